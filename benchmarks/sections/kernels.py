"""Small programs at steady state: the JIT beside HotSpot's two compilers, and the two interpreters."""

from collections.abc import Iterator

from benchmarks.measuring import Settings, kernel_times
from benchmarks.table import Table
from tests.support import JAVA, MVM, Word

C1: list[Word] = [JAVA, "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
FIRST_PEERS: list[list[Word]] = [[MVM], C1]
OTHER_PEERS: list[list[Word]] = [[JAVA], [JAVA, "-Xint"], [MVM, "-Xint"]]
OTHER_RATIOS = ["mvm / java", "java -Xint / mvm", "mvm -Xint / java -Xint"]


def measure(settings: Settings) -> Iterator[Table]:
    ratios = ["mvm / C1"] + ([] if settings.quick else OTHER_RATIOS)
    table = Table("Kernels at steady state", ["kernel", "mvm ms", "C1 ms", *ratios], plotted="mvm / C1")
    for name in settings.kernels():
        mvm, c1, *others = kernel_times(name, FIRST_PEERS + settings.choose([], OTHER_PEERS), settings.quick)
        table.add(name, mvm, c1, mvm / c1)
        if others:
            java, java_interpreted, mvm_interpreted = others
            table.rows[-1] += [mvm / java, java_interpreted / mvm, mvm_interpreted / java_interpreted]
    if not table.rows:
        return
    worst = max(table.numbers("mvm / C1"))
    means = table.add_means(ratios)
    table.at_most("Time against C1", means["mvm / C1"], 1.2)
    table.at_most("The worst kernel against C1", worst, 2.5)
    if not settings.quick:
        table.at_least("Speed against HotSpot's interpreter", means["java -Xint / mvm"], 4)
        table.at_most("The interpreter's time against HotSpot's", means["mvm -Xint / java -Xint"], 1.5)
    yield table
