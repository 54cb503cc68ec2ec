"""The Check programs of tests/unit: one case each."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tests import support
from tests.harness.case import Case, run_contained


def check(program: Path) -> None:
    result = run_contained([program], support.ROOT, support.TIME_LIMIT_S)
    if result.status != 0:
        raise AssertionError(f"{program} gave status {result.status}\n{result.stdout}{result.stderr}")


def cases() -> Iterator[Case]:
    for source in sorted(support.ROOT.glob("tests/unit/*_test.c")):
        program = support.BUILD / "tests/unit" / source.stem
        goal = os.path.relpath(program, support.ROOT)
        yield Case(f"unit/{source.stem.removesuffix('_test')}", partial(check, program), goal)
