"""What the heap report and the cache model find in the workloads, and what real caches make of a nursery."""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

from benchmarks.measuring import MEGABYTE, Settings, background, kernel_times, program, runs_in_one_process
from benchmarks.table import Table
from tests.support import MVM, Word
from tests.workloads.workload import Workload

SHOWN_MODELS = ["lempel_ziv", "zero_bytes", "trailing_zeros", "bit_width", "deep_sharing", "combined_hybrid"]
ALLOCATING_KERNELS = ["vectors", "trees", "cache"]


def report_of(workload: Workload, option: str) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "report.json")
        runs_in_one_process(workload, 1, option, path)
        return json.loads(path.read_text())


def add_means(table: Table) -> None:
    table.add("mean", *(mean(table.numbers(column)) for column in table.columns[1:]))


def compressibility(workloads: list[Workload]) -> Table:
    columns = ["workload", "live MB", "in arrays", *(model.replace("_", " ") for model in SHOWN_MODELS)]
    table = Table("Per cent of the application's live heap that each model saves, halfway through", columns)
    for workload in workloads:
        snapshots = report_of(workload, "--heap-report")["snapshots"]
        snapshot = snapshots[len(snapshots) // 2]
        share = snapshot["application"]
        arrays = (row for row in snapshot["types"] if row["share"] == "application" and row["name"].endswith("[]"))
        parts = [sum(row["live_bytes"] for row in arrays), *(share["saved_bytes"][model] for model in SHOWN_MODELS)]
        table.add(workload.name, share["live_bytes"] / MEGABYTE, *(100 * part / share["live_bytes"] for part in parts))
    add_means(table)
    return table


def traffic(workloads: list[Workload]) -> Table:
    savings = {
        "write-backs saved: invalidation": ("invalidation", "write_backs"),
        "both": ("invalidation_and_zeroing", "write_backs"),
        "misses saved: zeroing": ("zeroing", "misses"),
        "bias on a hit": ("bias_hit_half", "misses"),
    }
    table = Table("The cache model, in per cent", ["workload", "scavenges", "write-backs useless", *savings])
    for workload in workloads:
        report = report_of(workload, "--cache-sim")
        policies = report["policies"]
        saved = (100 - 100 * policies[policy][count] / policies["baseline"][count] for policy, count in savings.values())
        table.add(workload.name, report["scavenges"], 100 * report["useless_write_backs"]["total"]["share"], *saved)
    add_means(table)
    return table


def seconds_and_megabytes(*arguments: Word) -> tuple[float, float]:
    start = time.perf_counter()
    with background(MVM, *arguments) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise AssertionError(f"mvm {arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def report_cost(sizes: list[int]) -> Table:
    columns = ["live MB", "seconds", "with the report", "peak resident MB", "with the report "]
    table = Table("What --heap-report costs a program whose heap grows to the end", columns)
    for size in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            plain = seconds_and_megabytes(*program("Hoard", size))
            reported = seconds_and_megabytes("--heap-report", Path(scratch, "report.json"), *program("Hoard", size))
        table.add(str(size), plain[0], reported[0], plain[1], reported[1])
    return table


def against_default(title: str, options: list[str]) -> Table:
    commands = [[str(MVM)], *([str(MVM), option] for option in options)]
    times = [kernel_times(name, commands, quick=True) for name in ALLOCATING_KERNELS]
    table = Table(f"{title}: time against the default", ["option", *ALLOCATING_KERNELS, "geometric mean"])
    for position, option in enumerate(options, start=1):
        ratios = [kernel[position] / kernel[0] for kernel in times]
        table.add(option, *ratios, geometric_mean(ratios))
    return table


def measure(settings: Settings) -> Iterator[Table]:
    if workloads := settings.workloads():
        yield compressibility(workloads)
        yield traffic(workloads)
    if not settings.only:
        yield report_cost(settings.choose([10, 100], [100, 1000]))
        sizes = settings.choose(["512k", "8m"], ["256k", "1m", "4m", "16m", "64m", "256m"])
        yield against_default("Fixed nurseries", [f"-Xmn{size}" for size in sizes])
        steps = settings.choose(["1k", "256k"], ["1k", "4k", "64k", "256k", "1m"])
        yield against_default("Zeroing ahead of allocation", [f"--tlab={step}" for step in steps])
