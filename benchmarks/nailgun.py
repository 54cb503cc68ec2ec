"""Nailgun as a peer: one long-lived HotSpot that runs every program, with no isolation between them."""

import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measuring import await_success, background, classes
from tests import support

HOST = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((HOST, 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def nailgun(cwd: Path | None = None) -> Iterator[list[support.Word]]:
    """Starts a server, and gives the command of its client. Programs see the server's directory."""
    port = free_port()
    server = ["-cp", f"/usr/share/java/nailgun-server.jar:{classes()}", "com.martiansoftware.nailgun.NGServer", f"{HOST}:{port}"]
    client: list[support.Word] = ["ng-nailgun", "--nailgun-server", HOST, "--nailgun-port", str(port)]
    with background(support.JAVA, *server, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        await_success([*client, "Hello"])
        yield client
