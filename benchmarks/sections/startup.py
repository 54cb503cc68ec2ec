"""What one more task costs, in time and in memory, beside one more `java` process."""

import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.measuring import Settings, background, checked_batch, milliseconds_of, process_time, program
from benchmarks.table import Table
from tests import support
from tests.support import JAVA, MVM
from tests.workloads.workload import Workload

WARMING_TASKS = 100
IDLE_JVMS = 8


def task_time(name: str, count: int) -> float:
    """Milliseconds for one more task of a batch, from its line being read to its row being written."""

    def batch_time(tasks: int) -> float:
        return min(milliseconds_of(lambda: checked_batch([program(name)] * tasks, "-j", "1")) for _ in range(2))

    return (batch_time(WARMING_TASKS + count) - batch_time(WARMING_TASKS)) / count


def start_times(settings: Settings) -> Table:
    columns = ["program", "java ms", "cold mvm ms", "task ms", "cold / java", "java / task"]
    table = Table("Starting a program", columns)
    for name in ("Hello", "ModernHello"):
        java, cold = (process_time([vm, *program(name)], settings.choose(5, 21)) for vm in (JAVA, MVM))
        task = task_time(name, settings.choose(200, 2000))
        table.add(name, java, cold, task, cold / java, java / task)
    plain, modern = table.numbers("java / task")
    table.at_least("Speed of a Hello task against a `java` process", plain, 50)
    table.at_least("The same with streams, lambdas, a record and `String.format`", modern, 30)
    table.at_most("Time of a cold `mvm Hello` against `java`", table.numbers("cold / java")[0], 1.25)
    return table


def megabytes_of(process: subprocess.Popen[bytes]) -> float:
    return int(re.findall(r"^Pss:\s*(\d+)", Path(f"/proc/{process.pid}/smaps_rollup").read_text(), re.M)[0]) / 1024


def await_idle(process: subprocess.Popen[bytes], count: int) -> None:
    assert process.stdout
    if len(process.stdout.read(count)) != count:
        raise AssertionError(f"fewer than {count} idle programs started")


def idle_batch(count: int) -> tuple[float, float]:
    """The milliseconds until so many tasks of one process are idle, and its megabytes then."""
    with tempfile.NamedTemporaryFile("w") as tasks:
        print(f"{support.task_line(program('Idle'))}\n" * count, file=tasks, flush=True)
        start = time.perf_counter()
        with background(MVM, "batch", tasks.name, stdout=subprocess.PIPE) as process:
            await_idle(process, count)
            return (time.perf_counter() - start) * 1000, megabytes_of(process)


def megabytes_of_jvms(count: int) -> float:
    with ExitStack() as stack:
        jvms = [stack.enter_context(background(JAVA, *program("Idle"), stdout=subprocess.PIPE)) for _ in range(count)]
        for jvm in jvms:
            await_idle(jvm, 1)
        total = sum(map(megabytes_of, jvms))
    return total


def idle_tasks(settings: Settings) -> Table:
    jvm = (megabytes_of_jvms(IDLE_JVMS) - megabytes_of_jvms(1)) / (IDLE_JVMS - 1)
    table = Table("One more idle program", ["among", "ms to start", "MB (PSS)", "java MB / task MB"])
    base_time, base_size = idle_batch(WARMING_TASKS)
    for count in settings.choose([500, 2000], [500, 2000, 10_000]):
        total_time, total_size = idle_batch(count)
        size = (total_size - base_size) / (count - WARMING_TASKS)
        table.add(f"{count:,} tasks", (total_time - base_time) / (count - WARMING_TASKS), size, jvm / size)
    table.at_most("Megabytes for a task among 2,000", table.numbers("MB (PSS)")[1], 1)
    table.add(f"{IDLE_JVMS} java processes", "", jvm, "")
    return table


def class_counts(workload: Workload, runs: int) -> list[int]:
    """How many classes `--stats` says were parsed and were shared, after so many runs."""
    with tempfile.TemporaryDirectory() as scratch:
        tasks = [workload.task_in(workload.copy_into(Path(scratch))) for _ in range(runs)]
        stats = checked_batch(tasks, "-j", "1", "--stats").stderr
    return [int(re.findall(rf"classes.{kind}\D+(\d+)", stats)[0]) for kind in ("parsed", "shared")]


def class_sharing(workloads: list[Workload]) -> Table:
    table = Table("Classes of the third run in one process", ["workload", "parsed", "from the cache", "% from the cache"])
    for workload in workloads:
        parsed, shared = (three - two for two, three in zip(class_counts(workload, 2), class_counts(workload, 3)))
        table.add(workload.name, parsed, shared, 100 * shared / (parsed + shared))
    table.at_least("The lowest share, in per cent", min(table.numbers("% from the cache")), 98)
    return table


def measure(settings: Settings) -> Iterator[Table]:
    if not settings.only:
        yield start_times(settings)
        yield idle_tasks(settings)
    if workloads := settings.workloads():
        yield class_sharing(workloads)
