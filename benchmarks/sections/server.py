"""A whole client process against a resident server, beside `java` and beside Nailgun."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Settings, await_success, background, process_time, program
from benchmarks.nailgun import nailgun
from benchmarks.table import Table
from tests.support import JAVA, MVM, Word


def measure(settings: Settings) -> Iterator[Table]:
    columns = ["program", "java ms", "Nailgun ms", "mvm --server ms", "java / mvm", "Nailgun / mvm"]
    table = Table("Through a server", columns)
    runs = settings.choose(30, 200)
    with tempfile.TemporaryDirectory() as scratch, nailgun() as nailgun_client:
        socket = Path(scratch, "socket")
        client: list[Word] = [MVM, "--server", socket]
        with background(MVM, "serve", "--socket", socket):
            await_success([*client, *program("Hello")])
            for name in ("Hello", "ModernHello"):
                java = process_time([JAVA, *program(name)], runs // 10)
                peer = process_time([*nailgun_client, name], runs)
                mvm = process_time([*client, *program(name)], runs)
                table.add(name, java, peer, mvm, java / mvm, peer / mvm)
    table.at_least("Speed of Hello against `java`", table.numbers("java / mvm")[0], 10)
    yield table
