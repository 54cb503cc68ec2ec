"""What a program that collects hard does to its neighbours.

The last two tables repeat the experiments of "Task-Aware Garbage Collection in a Multi-Tasking Virtual
Machine", with --global-safepoints standing in for its baseline."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median

from benchmarks.measuring import Settings, background, checked_batch, milliseconds_of, program
from benchmarks.table import Table
from tests import support
from tests.support import JAVA, Word
from tests.workloads.workload import Workload

LIVE_MEGABYTES = 150
HEAP = "-Xmx512m"
BASELINE = "--global-safepoints"
WARMING_RUNS = 3


def worst_stalls(seconds: int) -> dict[str, str]:
    churn = [LIVE_MEGABYTES, "seconds", seconds]
    churner: list[Word] = [HEAP, *program("Churn", *churn)]
    sleeper = program("Sleeper", seconds)
    worst = {
        "mvm, two tasks": checked_batch([churner, sleeper]).stdout,
        f"mvm {BASELINE}": checked_batch([churner, sleeper], BASELINE).stdout,
    }
    for collector in ("G1", "Shenandoah", "Serial"):
        both = program("Sleeper", seconds, *churn)
        worst[f"{collector}, two threads"] = support.run_checked(JAVA, HEAP, f"-XX:+Use{collector}GC", *both).stdout
    with background(JAVA, *churner):
        worst["two java processes"] = support.run_checked(JAVA, *sleeper).stdout
    return worst


def stalls(seconds: int, runs: int) -> Table:
    """The machine alone stalls a thread now and then, so one run says little."""
    samples = [worst_stalls(seconds) for _ in range(runs)]
    worst = {arrangement: median(float(sample[arrangement]) for sample in samples) for arrangement in samples[0]}
    title = f"A sleeper beside {LIVE_MEGABYTES} MB of churn, median of {runs} runs"
    table = Table(title, ["arrangement", "worst stall ms", "against G1"], plotted="against G1")
    for arrangement, stall in worst.items():
        table.add(arrangement, stall, stall / worst["G1, two threads"])
    table.at_most("A task's worst stall against G1's", table.numbers("against G1")[0], 0.1)
    return table


def response_time(workload: Workload, runs: int, *options: str) -> float:
    """The mean milliseconds of a warm short task, run again and again while one long task churns."""
    with tempfile.TemporaryDirectory() as scratch:
        stop = Path(scratch, "stop")
        short: list[list[Word]] = [
            ["--name", "short", *workload.task_in(workload.copy_into(Path(scratch)))] for _ in range(WARMING_RUNS + runs)
        ]
        rows = checked_batch([program("Churn", 20, "until", stop), *short, program("Touch", stop)], "-j", "2", *options).rows
    return mean([float(row["wall_ms"]) for row in rows if row["name"] == "short"][WARMING_RUNS:])


def short_tasks(runs: int) -> Table:
    table = Table("Short tasks beside one that collects hard", ["short task", "mvm ms", f"{BASELINE} ms", "% gained"])
    for workload in map(Workload, ("javac", "javap")):
        own, baseline = response_time(workload, runs), response_time(workload, runs, BASELINE)
        table.add(workload.name, own, baseline, 100 * (1 - own / baseline))
    return table


def copies(turnovers: int, runs: int) -> Table:
    table = Table("Copies of one program that collects hard, best run", ["copies", "mvm ms", f"{BASELINE} ms", "% gained"])
    for count in range(1, 6):
        tasks = [program("Churn", 20, "turnovers", turnovers)] * count
        pairs = [
            (milliseconds_of(lambda: checked_batch(tasks)), milliseconds_of(lambda: checked_batch(tasks, BASELINE)))
            for _ in range(runs)
        ]
        own, baseline = (min(pair[side] for pair in pairs) for side in (0, 1))
        table.add(str(count), own, baseline, 100 * (1 - own / baseline))
    return table


def measure(settings: Settings) -> Iterator[Table]:
    yield stalls(3, settings.choose(1, 3))
    yield short_tasks(settings.choose(3, 15))
    yield copies(settings.choose(10, 40), settings.choose(1, 5))
