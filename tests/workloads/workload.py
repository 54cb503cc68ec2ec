"""Real Java programs, to run on `java` and on mvm.

A workload is a folder: `args` (the command line, one argument a line), and optionally `packages`
(the Debian packages that it needs), `stdin`, `driver/*.java` and input files. It runs in a scratch
copy of the folder. Its result is the exit status, standard output and every file under `out/`.
"""

import hashlib
import json
import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

from tests import support

FOLDER = Path(__file__).resolve().parent
TIME_LIMIT_S = 600


@dataclass
class Outcome(support.Result):
    files: dict[str, str]  # the digest of each file under out/
    seconds: float
    row: support.Row = field(default_factory=dict)  # from the report, if it ran as a task


def files_under(folder: Path) -> dict[str, str]:
    files = (path for path in sorted(folder.glob("**/*")) if path.is_file())
    return {str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


class Workload:
    def __init__(self, name: str, parent: Path = FOLDER) -> None:
        self.name = name
        self.folder = parent / name
        self.arguments = (self.folder / "args").read_text().splitlines()

    @cached_property
    def prepared(self) -> Path:
        """The folder as a run finds it, with the driver compiled."""
        jars = [Path(entry) for word in self.arguments for entry in word.split(":") if entry.endswith(".jar")]
        if missing := [str(jar) for jar in jars if jar.is_absolute() and not jar.exists()]:
            raise AssertionError(f"{missing[0]} is missing: install {self.folder}/packages")
        inputs = files_under(self.folder), files_under(self.folder / "src")
        return support.cached((inputs, [jar.stat().st_size for jar in jars if jar.is_absolute()]), self.prepare)

    def prepare(self, copy: Path) -> None:
        shutil.copytree(self.folder, copy, dirs_exist_ok=True)
        (copy / "out").mkdir()
        (copy / "stdin").touch()
        if drivers := sorted(copy.glob("driver/*.java")):
            class_path = self.arguments[self.arguments.index("-cp") + 1]
            support.javac(drivers, copy / "classes", "-cp", class_path)

    def copy_into(self, scratch: Path) -> Path:
        return Path(shutil.copytree(self.prepared, Path(tempfile.mkdtemp(dir=scratch), "run")))

    def task_in(self, copy: Path) -> list[support.Word]:
        return ["--cwd", copy, "--stdin", copy / "stdin", *self.arguments]

    def run_as_process(self, *command: support.Word) -> Outcome:
        with tempfile.TemporaryDirectory() as scratch:
            copy = self.copy_into(Path(scratch))
            stdin = (copy / "stdin").read_bytes()
            start = time.perf_counter()
            result = support.run(*command, *self.arguments, cwd=copy, stdin=stdin, timeout=TIME_LIMIT_S)
            seconds = time.perf_counter() - start
            return Outcome(result.status, result.stdout, result.stderr, files_under(copy / "out"), seconds)

    def record_java(self, folder: Path) -> None:
        outcome = self.run_as_process(support.JAVA)
        if outcome.status != 0:
            raise AssertionError(f"{self.name} fails on java:\n{outcome.stderr}")
        (folder / "outcome").write_text(json.dumps(asdict(outcome)))

    def expected(self) -> Outcome:
        folder = support.cached(("on java", self.prepared), self.record_java)
        return Outcome(**json.loads((folder / "outcome").read_text()))


def all_workloads(parent: Path = FOLDER) -> list[Workload]:
    return [Workload(path.parent.name, parent) for path in sorted(parent.glob("*/args"))]


def run_as_tasks(workloads: Sequence[Workload], *options: support.Word) -> list[Outcome]:
    """Runs the workloads as the tasks of one `mvm batch`, each in a copy of its folder."""
    with tempfile.TemporaryDirectory() as scratch:
        copies = [workload.copy_into(Path(scratch)) for workload in workloads]
        tasks = [workload.task_in(copy) for workload, copy in zip(workloads, copies)]
        results = support.run_tasks(tasks, *options, timeout=TIME_LIMIT_S)
        return [
            Outcome(task.status, task.stdout, task.stderr, files_under(copy / "out"), task.row["wall_ms"] / 1000, task.row)
            for task, copy in zip(results, copies)
        ]
