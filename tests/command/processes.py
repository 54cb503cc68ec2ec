"""Commands that run beside a test: started, watched, and always ended."""

import os
import select
import socket
import subprocess
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tests import support
from tests.support import Word

PATIENCE_S = 60
Process = subprocess.Popen[bytes]


def errand(*steps: Word) -> list[Word]:
    return support.fixture("Errand", *steps)


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting until {what}")
        time.sleep(0.01)


def read_until(descriptor: int, text: bytes) -> bytes:
    """Reads up to and including `text`, and no further."""
    seen = b""
    while not seen.endswith(text):
        byte = os.read(descriptor, 1) if select.select([descriptor], [], [], PATIENCE_S)[0] else b""
        if not byte:
            raise AssertionError(f"no {text!r} in {seen!r}")
        seen += byte
    return seen


def expect(process: Process, text: str) -> None:
    assert process.stdout
    read_until(process.stdout.fileno(), text.encode())


def finish(process: Process) -> support.Result:
    stdout, stderr = process.communicate(timeout=PATIENCE_S)
    return support.Result(process.returncode, support.decode(stdout or b""), support.decode(stderr or b""))


def connect(path: Path) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(PATIENCE_S)
    try:
        connection.connect(str(path))
    except OSError:
        connection.close()
        raise
    return connection


def is_listening(path: Path) -> bool:
    try:
        connect(path).close()
    except OSError:
        return False
    return True


class TestCase(support.TestCase):
    def start(self, *arguments: Word, env: Mapping[str, str] | None = None, **settings: Any) -> Process:
        """Starts mvm with its streams on pipes. It is killed when the test ends."""
        settings = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **settings}
        process = subprocess.Popen([support.MVM, *arguments], env=support.environment(env), **settings)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.scratch / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def assert_refused(self, result: support.Result, status: int, *phrases: str) -> None:
        self.assert_result(result, "", status)
        for phrase in phrases:
            self.assertIn(phrase, result.stderr)
