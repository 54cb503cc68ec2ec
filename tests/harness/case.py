"""One thing that the runner can run."""

import difflib
import os
import signal
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from tests import support

DIFF_LINES = 40
STDERR_CHARACTERS = 4000


@dataclass
class Case:
    name: str
    check: Callable[[], object]  # raises AssertionError to fail, or unittest.SkipTest
    goal: str = "all"  # what make must build first
    slow: bool = False


def run_contained(command: Sequence[support.Word], cwd: Path, limit_s: float) -> support.Result:
    """Runs a command in a process group of its own, and leaves nothing of that group running."""
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        process = subprocess.Popen(
            command,
            cwd=cwd,
            env=support.environment(),
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
        try:
            process.wait(limit_s)
        except subprocess.TimeoutExpired:
            stderr.write(f"\nkilled after {limit_s} s\n".encode())
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        stdout.seek(0)
        stderr.seek(0)
        return support.Result(process.wait(), support.decode(stdout.read()), support.decode(stderr.read()))


def require_same(expected: support.Result, actual: support.Result, how_to_repeat: str) -> None:
    """Fails with a short account unless the exit status and standard output agree."""
    if (expected.status, expected.stdout) == (actual.status, actual.stdout):
        return
    lines = expected.stdout.split("\n"), actual.stdout.split("\n")
    diff = islice(difflib.unified_diff(*lines, "expected", "mvm", n=1, lineterm=""), DIFF_LINES)
    status = [f"exit status {actual.status}, not {expected.status}"] if actual.status != expected.status else []
    raise AssertionError("\n".join([how_to_repeat, *status, *diff, actual.stderr[:STDERR_CHARACTERS]]))
