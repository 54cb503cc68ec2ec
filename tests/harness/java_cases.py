"""The programs of tests/java: in every tier, each must print what it prints on `java`, and exit alike.

The extra tier `tasks` runs three copies in one process: two side by side, and then a third.
A program runs in an empty folder. Comment lines at its top may change how:

    // options: -Xmx32m         for both VMs
    // mvm-options: --stats     for mvm alone
    // arguments: a b
    // slow-tiers: stress       left to `make test-all`
    // skip-tiers: stress       never run

A program that cannot run on `java` has its output in NAME.expected beside it.
"""

import json
import re
import shlex
import tempfile
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache, partial
from pathlib import Path

from tests import support
from tests.harness.case import Case, require_same, run_contained

FOLDER = support.ROOT / "tests/java"
SETTING = re.compile(r"^// (options|mvm-options|arguments|slow-tiers|skip-tiers):(.*)$", re.MULTILINE)


@cache
def classes() -> Path:
    return support.compile_folder(FOLDER)


def run_in_scratch(command: list[str]) -> support.Result:
    with tempfile.TemporaryDirectory() as scratch:
        return run_contained(command, Path(scratch), support.TIME_LIMIT_S)


class Program:
    def __init__(self, source: Path) -> None:
        self.source = source
        self.text = source.read_text()

    def setting(self, name: str) -> list[str]:
        return [word for key, value in SETTING.findall(self.text) if key == name for word in shlex.split(value)]

    def command_line(self) -> list[str]:
        return [*self.setting("options"), "-cp", str(classes()), self.source.stem, *self.setting("arguments")]

    def record_java(self, folder: Path) -> None:
        result = run_in_scratch([str(support.JAVA), "-XX:-OmitStackTraceInFastThrow", *self.command_line()])
        if result.status < 0 or not result.stdout or 'Exception in thread "main"' in result.stderr:
            raise AssertionError(f"on java, the program itself fails or prints nothing:\n{result.stderr}")
        (folder / "result").write_text(json.dumps(asdict(result)))

    def expected(self) -> support.Result:
        written = self.source.with_suffix(".expected")
        if written.exists():
            return support.Result(0, written.read_text(), "")
        shared = [path.read_text() for path in sorted(FOLDER.glob("*/**/*.java"))]
        folder = support.cached((self.text, shared), self.record_java)
        return support.Result(**json.loads((folder / "result").read_text()))

    def check(self, tier: str) -> None:
        command = [str(support.MVM), *support.TIERS[tier], *self.setting("mvm-options"), *self.command_line()]
        require_same(self.expected(), run_in_scratch(command), shlex.join(command))

    def check_as_tasks(self) -> None:
        expected = self.expected()
        with tempfile.TemporaryDirectory() as scratch:
            tasks = [["--cwd", tempfile.mkdtemp(dir=scratch), *self.command_line()] for _ in range(3)]
            results = support.run_tasks(tasks, *self.setting("mvm-options"), "-j", "2")
        for number, result in enumerate(results):
            require_same(expected, result, f"task {number} of `mvm batch -j 2`: {shlex.join(self.command_line())}")


def cases() -> Iterator[Case]:
    for program in map(Program, sorted(FOLDER.glob("*.java"))):
        checks = {tier: partial(program.check, tier) for tier in support.TIERS}
        for tier, check in {**checks, "tasks": partial(program.check_as_tasks)}.items():
            if tier not in program.setting("skip-tiers"):
                yield Case(f"java/{program.source.stem}/{tier}", check, slow=tier in program.setting("slow-tiers"))
