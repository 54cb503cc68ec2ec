"""What z-rays cost and save against contiguous arrays, in all and for each optimisation."""

from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.measuring import Settings, checked_batch, kernel_times, program, runs_in_one_process
from benchmarks.table import Table
from tests import support
from tests.support import JAVA, MVM
from tests.workloads.workload import Workload

CONTIGUOUS, Z_RAYS = "contiguous", "z-rays"
LAYOUTS = {
    CONTIGUOUS: ["--arrays=contiguous"],
    Z_RAYS: ["--arrays=z-rays"],
    "without first-N": ["--first-n=0"],
    "without lazy allocation": ["--no-lazy-arraylets"],
    "without zero compression": ["--no-zero-compression"],
    "without copy-on-write": ["--no-copy-on-write"],
    "without fast copying": ["--no-fast-array-copy"],
}
# A small fixed nursery, so that a task's peak shows what it holds and not how fast it allocates.
SMALL_NURSERY = "-Xmn1m"

Figures = dict[str, dict[str, float]]  # by program, then by layout


def kernel_figures(settings: Settings, layouts: list[str]) -> tuple[Figures, Figures]:
    names = settings.kernels()
    commands = [[str(MVM), *LAYOUTS[layout]] for layout in layouts]
    times = {name: dict(zip(layouts, kernel_times(name, commands, quick=True))) for name in names}
    peaks: Figures = {name: {} for name in names}
    for layout in layouts if names else []:
        tasks = [program("Kernels", name) for name in names]
        done = checked_batch(tasks, "-j", "1", "-Dwarm=0", "-Drounds=0", SMALL_NURSERY, *LAYOUTS[layout])
        for name, row in zip(names, done.rows):
            peaks[name][layout] = row["peak_heap_bytes"]
    return times, peaks


def workload_figures(workloads: list[Workload], layouts: list[str]) -> tuple[Figures, Figures]:
    times: Figures = {workload.name: {} for workload in workloads}
    peaks: Figures = {workload.name: {} for workload in workloads}
    for workload in workloads:
        for layout in layouts:
            warm = runs_in_one_process(workload, 3, *LAYOUTS[layout])
            times[workload.name][layout] = min(run.seconds for run in warm) * 1000
            (small,) = runs_in_one_process(workload, 1, SMALL_NURSERY, *LAYOUTS[layout])
            peaks[workload.name][layout] = small.row["peak_heap_bytes"]
    return times, peaks


def against_contiguous(title: str, times: Figures, peaks: Figures) -> Table:
    ratios = ["time / contiguous", "peak heap / contiguous"]
    table = Table(title, ["program", "contiguous ms", "z-rays ms", *ratios], plotted=ratios[0])
    for name, time in times.items():
        shares = (figures[name][Z_RAYS] / figures[name][CONTIGUOUS] for figures in (times, peaks))
        table.add(name, time[CONTIGUOUS], time[Z_RAYS], *shares)
    table.at_most("Time against contiguous arrays", table.add_means(ratios)[ratios[0]], 1.08)
    return table


def by_optimisation(layouts: list[str], columns: dict[str, Figures]) -> Table:
    table = Table("Each optimisation, against contiguous arrays", ["layout", *columns])
    for layout in layouts[1:]:
        shares = ([figure[layout] / figure[CONTIGUOUS] for figure in figures.values()] for figures in columns.values())
        table.add(layout, *map(geometric_mean, shares))
    return table


def large_arrays() -> Table:
    kinds = ["sparse", "copied", "zeroed"]
    table = Table("Heap for 32 lightly edited arrays of 4 MB", ["layout", *(f"{kind} MB" for kind in kinds)])
    commands = {"java, serial collector": [str(JAVA), "-XX:+UseSerialGC"], **{layout: [str(MVM), *options] for layout, options in LAYOUTS.items()}}
    for label, command in commands.items():
        table.add(label, *(float(support.run_checked(*command, *program("LargeArrays", kind)).stdout) for kind in kinds))
    return table


def deflating(megabytes: int) -> Table:
    table = Table(f"{megabytes} MB through zlib in one call", ["step", "java ms", "mvm ms", "mvm / java"])
    java, mvm = (support.run_checked(vm, *program("Deflating", megabytes)).stdout.split() for vm in (JAVA, MVM))
    for step, peer, own in zip(("deflate", "inflate"), map(float, java), map(float, mvm)):
        table.add(step, peer, own, own / peer)
    table.at_most("Time of both against `java`", sum(table.numbers("mvm ms")) / sum(table.numbers("java ms")), 1.5)
    return table


def measure(settings: Settings) -> Iterator[Table]:
    layouts = settings.choose([CONTIGUOUS, Z_RAYS], list(LAYOUTS))
    groups = {"kernels": kernel_figures(settings, layouts), "workloads": workload_figures(settings.workloads(), layouts)}
    columns = {}
    for group, (times, peaks) in groups.items():
        if times:
            yield against_contiguous(f"Z-rays on the {group}", times, peaks)
            columns.update({f"{group}: time": times, f"{group}: peak heap": peaks})
    yield by_optimisation(layouts, columns)
    if not settings.only:
        yield large_arrays()
        yield deflating(settings.choose(16, 64))
