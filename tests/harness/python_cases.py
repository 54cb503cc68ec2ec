"""The unittest files tests/GROUP/test_NAME.py. Each test method runs in a process of its own."""

import importlib
import sys
import traceback
import unittest
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tests import support
from tests.harness.case import Case, run_contained

TIME_LIMIT_S = 600


def check(test_id: str) -> None:
    result = run_contained([sys.executable, "-m", "unittest", test_id], support.ROOT, TIME_LIMIT_S)
    if result.status != 0:
        raise AssertionError(f"python3 -m unittest {test_id}\n{result.stdout}{result.stderr}")
    if result.stderr.endswith("OK (skipped=1)\n"):
        raise unittest.SkipTest(test_id)


def fail(message: str) -> None:
    raise AssertionError(message)


def cases_of(file: Path) -> Iterator[Case]:
    prefix = f"{file.parent.name}/{file.stem.removeprefix('test_')}"
    try:
        module = importlib.import_module(f"tests.{file.parent.name}.{file.stem}")
    except Exception:
        yield Case(prefix, partial(fail, traceback.format_exc()))
        return
    for name, member in vars(module).items():
        if isinstance(member, type) and issubclass(member, unittest.TestCase):
            for method in unittest.defaultTestLoader.getTestCaseNames(member):
                slow = hasattr(member, "slow") or hasattr(getattr(member, method), "slow")
                test_id = f"{module.__name__}.{name}.{method}"
                yield Case(f"{prefix}/{name}/{method.removeprefix('test_')}", partial(check, test_id), slow=slow)


def cases() -> Iterator[Case]:
    for file in sorted(support.ROOT.glob("tests/*/test_*.py")):
        yield from cases_of(file)
