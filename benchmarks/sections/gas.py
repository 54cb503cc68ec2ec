"""GaS beside the generational heap, G1 and Shenandoah; and in CPython, beside that runtime's own collector.

A pause is any gap above 0.2 ms that the program itself sees, so it includes those of the operating system."""

import subprocess
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import mean

from benchmarks.measuring import Settings, checked, checked_batch, program
from benchmarks.table import Cell, Table
from tests import support
from tests.gas.test_gas import PYTHON, built
from tests.support import JAVA, MVM, Word

LIVE_MEGABYTES = 150
HEAP = "-Xmx2g"
THRASHING_S = 15
WINDOWS_MS = (10, 100, 1000)
PAUSE_COLUMNS = ["longest pause ms", "mean pause ms", *(f"MMU % in {window} ms" for window in WINDOWS_MS)]
COLLECTORS: dict[str, list[Word]] = {
    "mvm --gc=gas": [MVM, "--gc=gas"],
    "mvm, generational": [MVM],
    "G1": [JAVA, "-XX:+UseG1GC"],
    "Shenandoah": [JAVA, "-XX:+UseShenandoahGC"],
}


@dataclass
class Timeline:
    total: float
    starts: list[float]
    ends: list[float]

    @staticmethod
    def parse(output: str) -> "Timeline":
        total, *edges = map(float, output.split())
        return Timeline(total, edges[0::2], edges[1::2])

    def pauses(self) -> list[float]:
        return [end - start for start, end in zip(self.starts, self.ends)]

    def second_half(self) -> "Timeline":
        first = bisect_left(self.starts, self.total / 2)
        return Timeline(self.total, self.starts[first:], self.ends[first:])

    def minimum_utilisation(self, window: float) -> float:
        """The least share of any window that was left to the program. The worst one begins with a pause."""
        paused_before = [0.0, *accumulate(self.pauses())]
        worst = 0.0
        for first, start in enumerate(self.starts):
            last = bisect_left(self.starts, start + window)
            overhang = max(0.0, self.ends[last - 1] - start - window)
            worst = max(worst, paused_before[last] - paused_before[first] - overhang)
        return max(0.0, 100 * (1 - worst / window))

    def cells(self) -> list[Cell]:
        pauses = self.pauses() or [0.0]
        return [max(pauses), mean(pauses), *map(self.minimum_utilisation, WINDOWS_MS)]


def fits(command: Sequence[Word], megabytes: int) -> bool:
    """A collector that neither finishes nor gives up counts as out of memory."""
    try:
        churning = program("Churn", LIVE_MEGABYTES, "turnovers", 2)
        return support.run(*command, f"-Xmx{megabytes}m", *churning, timeout=THRASHING_S).status == 0
    except subprocess.TimeoutExpired:
        return False


def smallest_heap(command: Sequence[Word], step: int) -> int:
    fails, suffices = 100, 500
    while suffices - fails > step:
        size = (fails + suffices) // 2
        fails, suffices = (fails, size) if fits(command, size) else (size, suffices)
    return suffices


def churn(turnovers: int, heap_step: int) -> Iterator[Table]:
    columns = ["collector", *PAUSE_COLUMNS, "MB churned a second", "smallest heap MB"]
    table = Table(f"{LIVE_MEGABYTES} MB live and churning, {HEAP}", columns)
    grown = Table("The second half of the same runs, when the heaps have grown", ["collector", *PAUSE_COLUMNS])
    task: list[Word] = [HEAP, *program("Pauses", LIVE_MEGABYTES, turnovers)]
    reported = []
    for name, command in COLLECTORS.items():
        if command[0] == MVM:
            batch = checked_batch([task], *command[1:])
            reported.append(float(batch.rows[0]["max_pause_ms"]))
            timeline = Timeline.parse(batch.stdout)
        else:
            timeline = Timeline.parse(support.run_checked(*command, *task).stdout)
        rate = LIVE_MEGABYTES * turnovers * 1000 / timeline.total
        table.add(name, *timeline.cells(), rate, smallest_heap(command, heap_step))
        grown.add(name, *timeline.second_half().cells())
    gas, generational = table.numbers("longest pause ms")[:2]
    table.at_most("GaS's longest pause against the generational heap's", gas / generational, 0.05)
    table.at_most("The same by `max_pause_ms`", reported[0] / reported[1], 0.05)
    yield table
    yield grown


def workloads(settings: Settings) -> Table:
    table = Table("The workloads under GaS", ["workload", "generational s", "gas s", "ratio"], plotted="ratio")
    for workload in settings.workloads():
        runs = [
            [checked(workload, workload.run_as_process(MVM, collector)).seconds for collector in ("--gc=generational", "--gc=gas")]
            for _ in range(settings.choose(2, 5))
        ]
        generational, gas = (min(run[side] for run in runs) for side in (0, 1))
        table.add(workload.name, generational, gas, gas / generational)
    table.at_most("GaS against the generational heap", table.add_means(["ratio"])["ratio"], 1.15)
    return table


def search_tree(iterations: int) -> Table:
    table = Table("A search tree in CPython", ["nodes", *PAUSE_COLUMNS, "µs an iteration"])
    variables = {"PYTHONPATH": str(built("python/gas.so").parent)}
    script = support.ROOT / "benchmarks/search_tree.py"
    for name, collector in (("in a GaS heap", "gas"), ("Python objects", "cpython")):
        timeline = Timeline.parse(support.run_checked(PYTHON, script, collector, str(iterations), env=variables).stdout)
        table.add(name, *timeline.cells(), timeline.total * 1000 / iterations)
    table.notes.append("The first tree is written in C and the second in Python, which explains most of the last column.")
    return table


def measure(settings: Settings) -> Iterator[Table]:
    yield from churn(settings.choose(10, 200), settings.choose(50, 8))
    yield workloads(settings)
    yield search_tree(settings.choose(200_000, 1_000_000))
