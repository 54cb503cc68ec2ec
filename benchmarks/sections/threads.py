"""What threads cost beside `java`, and how promptly a limit ends a task that is stuck."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Settings, program
from benchmarks.table import Table
from tests import support
from tests.tasks.test_limits import BLOCKED, BUSY

LIMIT_MS = 300


def operation_times(vm: Path) -> dict[str, float]:
    lines = support.run_checked(vm, *program("Threading")).stdout.splitlines()
    return {name: float(time) for name, time in (line.split("\t") for line in lines)}


def operations() -> Table:
    table = Table("Operations of threads", ["operation", "java µs", "mvm µs", "mvm / java"])
    java, mvm = operation_times(support.JAVA), operation_times(support.MVM)
    for name in java:
        table.add(name, java[name], mvm[name], mvm[name] / java[name])
    return table


def overruns(settings: Settings) -> Table:
    table = Table("How long a stuck task outlives its `--timeout`", ["stuck in", "worst ms"])
    with tempfile.TemporaryDirectory() as scratch:
        silent, unopened = Path(scratch, "silent"), Path(scratch, "unopened")
        os.mkfifo(silent)
        os.mkfifo(unopened)
        library = support.compile_c(support.ROOT / "tests/tasks/stuck_native.c", Path(scratch, "stuck.so"), "-shared")
        ways = {way: support.fixture("Stuck", way, unopened) for way in BUSY + BLOCKED}
        ways["native code that never returns"] = support.fixture("Stuck", "native", library, "sleep")
        with open(silent, "r+b", buffering=0):
            for way, task in ways.items():
                options: list[support.Word] = ["-j", "1", "--timeout", f"{LIMIT_MS}ms", "--stdin", silent]
                rows = support.batch([task] * settings.choose(1, 3), *options).rows
                if {row["reason"] for row in rows} != {"timeout"}:
                    raise AssertionError(f"{way} did not run into its limit: {rows}")
                table.add(way, max(float(row["wall_ms"]) for row in rows) - LIMIT_MS)
    table.at_most("The longest, in milliseconds", max(table.numbers("worst ms")), 100)
    return table


def measure(settings: Settings) -> Iterator[Table]:
    yield operations()
    yield overruns(settings)
