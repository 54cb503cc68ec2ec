"""Two processes that trade objects through XMem, beside two `java` processes over loopback."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import MEGABYTE, Settings, background, classes
from benchmarks.table import Table
from tests import support
from tests.support import JAVA, MVM, MVM_JAR, Word

NODE_BYTES = 48  # with the two words before a shared object


def exchange(vm: Path, way: str, millis: int, sizes: list[int], *options: str) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch:
        segment = f"-Dipc.shm.file={scratch}/segment"
        command: list[Word] = [vm, segment, *options, "-cp", f"{classes()}:{MVM_JAR}", "Exchange", way]
        with background(*command, "serve", stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            assert server.stdout
            port = server.stdout.readline().decode().strip()
            lines = support.run_checked(*command, port, str(millis), *map(str, sizes)).stdout.split()
    return [float(line) for line in lines]


def trees(millis: int, sizes: list[int]) -> Table:
    ratios = ["XMem / serialisation", "XMem / RMI"]
    columns = ["nodes", "serialisation", "RMI", "XMem", "with copyToShared", *ratios]
    table = Table("Trees sent and answered, a second", columns)
    ways = [(JAVA, "serialisation"), (JAVA, "rmi"), (MVM, "direct"), (MVM, "copy")]
    for nodes, serial, rmi, direct, copied in zip(sizes, *(exchange(vm, way, millis, sizes) for vm, way in ways)):
        table.add(str(nodes), serial, rmi, direct, copied, direct / serial, direct / rmi)
    means = table.add_means(ratios)
    table.at_least("Against serialisation", means[ratios[0]], 20)
    table.at_least("Against RMI", means[ratios[1]], 6)
    return table


def byte_streams(millis: int, sizes: list[int]) -> Table:
    table = Table("Bytes through a socket, MB a second", ["message bytes", "TCP", "XMem sockets", "XMem / TCP"])
    rates = exchange(JAVA, "bytes", millis, sizes), exchange(MVM, "shared-bytes", millis, sizes)
    for size, tcp, shared in zip(sizes, *rates):
        table.add(f"{size:,}", tcp * size / MEGABYTE, shared * size / MEGABYTE, shared / tcp)
    table.at_least("Against TCP", table.add_means(["XMem / TCP"])["XMem / TCP"], 2)
    return table


def pauses(sizes: list[int]) -> Table:
    table = Table("Collections of the segment by two processes", ["live nodes", "live MB", "pause ms"])
    for nodes, pause in zip(sizes, exchange(MVM, "pauses", 0, sizes, "-Dipc.shm.size=256m")):
        table.add(f"{nodes:,}", nodes * NODE_BYTES / MEGABYTE, pause)
    return table


def measure(settings: Settings) -> Iterator[Table]:
    if not settings.only:
        millis = settings.choose(150, 400)
        yield trees(millis, settings.choose([1, 32, 1024], [1, 4, 16, 64, 256, 1024]))
        yield byte_streams(millis, settings.choose([1024, 65536], [64, 1024, 16384, 65536, MEGABYTE]))
        yield pauses(settings.choose([1000, 100_000], [1000, 10_000, 100_000, 1_000_000]))
