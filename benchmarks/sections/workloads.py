"""Real programs: a cold mvm process and a warm task, beside a `java` process and beside Nailgun."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Settings, checked, milliseconds_of, runs_in_one_process
from benchmarks.nailgun import nailgun
from benchmarks.table import Table
from tests import support
from tests.workloads.workload import Workload

WARM_RUN = 6


def cold_and_warm(settings: Settings, workloads: list[Workload]) -> Table:
    ratios = ["cold / java", "warm / java"]
    columns = ["workload", "java ms", "cold mvm ms", "sixth run ms", *ratios]
    table = Table("Workloads", columns, plotted="warm / java")
    for workload in workloads:
        times = [
            (
                checked(workload, workload.run_as_process(support.JAVA)).seconds,
                checked(workload, workload.run_as_process(support.MVM)).seconds,
                runs_in_one_process(workload, WARM_RUN)[-1].seconds,
            )
            for _ in range(settings.choose(1, 2))
        ]
        java, cold, warm = (min(column) * 1000 for column in zip(*times))
        table.add(workload.name, java, cold, warm, cold / java, warm / java)
    means = table.add_means(ratios)
    table.at_most("A cold process against `java`", means["cold / java"], 1.5)
    table.at_most("The sixth run in one process against `java`", means["warm / java"], 0.5)
    return table


def javac_beside_nailgun(runs: int) -> Table:
    javac = Workload("javac")
    in_mvm = [outcome.seconds * 1000 for outcome in runs_in_one_process(javac, runs)]
    main_class, *arguments = javac.arguments[1:]
    with tempfile.TemporaryDirectory() as scratch, nailgun(javac.copy_into(Path(scratch))) as client:
        command = [*client, main_class.partition("/")[2], *arguments]
        in_nailgun = [milliseconds_of(lambda: support.run_checked(*command)) for _ in range(runs)]
    table = Table("javac again and again", ["run", "mvm ms", "Nailgun ms", "mvm / Nailgun"])
    for run in sorted({1, 2, WARM_RUN, runs}):
        table.add(str(run), in_mvm[run - 1], in_nailgun[run - 1], in_mvm[run - 1] / in_nailgun[run - 1])
    table.notes.append("Nailgun keeps every static from run to run. In mvm each run initialises its classes anew.")
    return table


def measure(settings: Settings) -> Iterator[Table]:
    if workloads := settings.workloads():
        yield cold_and_warm(settings, workloads)
    if not settings.only:
        yield javac_beside_nailgun(settings.choose(WARM_RUN, 30))
