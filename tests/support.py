"""What tests and benchmarks share: running mvm and `java`, batches and their reports, and fixtures."""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("MVM_BUILD", "build")
MVM = BUILD / "bin/mvm"
MVM_JAR = BUILD / "lib/mvm.jar"
FIXTURES = ROOT / "tests/fixtures"
CACHE = BUILD / "tests/cache"
JAVA_HOME = Path(os.environ.get("JAVA_HOME") or Path(shutil.which("javac") or "/usr/bin/javac").resolve().parents[1])
JAVA = JAVA_HOME / "bin/java"
TIME_LIMIT_S = 120

# The ways to run Java code, which must all give one result.
TIERS: dict[str, list[str]] = {
    "default": [],
    "interpreter": ["-Xint"],
    "compiler": ["-Xcomp"],
    "eager": ["--compile-after=3"],
    "stress": ["--gc-stress", "--verify-heap"],
    "arraylets": ["--first-n=64", "--arraylet=256"],
    "gas": ["--gc=gas", "--gc-stress", "--verify-heap"],
}

# Test programs may use these of the JDK's internal packages, with --add-exports when they run.
INTERNAL_PACKAGES = [
    "jdk.internal.misc",
    "jdk.internal.org.objectweb.asm",
    "sun.security.tools.keytool",
    "sun.security.x509",
]
# The caller's settings would change what both VMs print.
OPTION_VARIABLES = ["CLASSPATH", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS", "MVM_SERVER"]

Word = str | Path
Row = dict[str, Any]
Decorated = TypeVar("Decorated")


@dataclass
class Result:
    """What a process or a task did. Bytes that are not UTF-8 are kept as surrogate escapes."""

    status: int
    stdout: str
    stderr: str


@dataclass
class Batch(Result):
    """What `mvm batch` did. `rows` is its report, in the order in which the tasks ended."""

    rows: list[Row]

    def row(self, name: str) -> Row:
        return next(row for row in self.rows if row["name"] == name)


@dataclass
class TaskResult(Result):
    row: Row


def decode(data: bytes) -> str:
    return data.decode(errors="surrogateescape")


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in OPTION_VARIABLES}
    return {**kept, "LC_ALL": "C.UTF-8", **(extra or {})}


def run(
    *command: Word,
    stdin: str | bytes = b"",
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
    timeout: float = TIME_LIMIT_S,
) -> Result:
    """Runs a command to its end. `env` is added to the environment."""
    data = stdin.encode() if isinstance(stdin, str) else stdin
    done = subprocess.run(command, input=data, capture_output=True, cwd=cwd, env=environment(env), timeout=timeout)
    return Result(done.returncode, decode(done.stdout), decode(done.stderr))


def run_checked(*command: Word, **settings: Any) -> Result:
    result = run(*command, **settings)
    if result.status != 0:
        raise AssertionError(f"{command[0]} gave status {result.status}:\n{result.stdout}{result.stderr}")
    return result


def mvm(*arguments: Word, **settings: Any) -> Result:
    return run(MVM, *arguments, **settings)


def java(*arguments: Word, **settings: Any) -> Result:
    return run(JAVA, *arguments, **settings)


def task_line(words: Sequence[Word]) -> str:
    """Quotes a task's command line for a task file."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
    return " ".join(f'"{str(word).translate(escapes)}"' for word in words)


def batch(tasks: Sequence[Sequence[Word]], *options: Word, **settings: Any) -> Batch:
    """Runs one `mvm batch`. Each task is the list of words on its line."""
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "report"
        lines = "".join(task_line(task) + "\n" for task in tasks)
        result = mvm("batch", *options, "--report", report, "-", stdin=lines, **settings)
        rows = [json.loads(line) for line in report.read_text().splitlines()] if report.exists() else []
    return Batch(result.status, result.stdout, result.stderr, rows)


def run_tasks(tasks: Sequence[Sequence[Word]], *options: Word, **settings: Any) -> list[TaskResult]:
    """Runs a batch with each task's output kept apart. The results are in the order of `tasks`."""
    with tempfile.TemporaryDirectory() as scratch:
        files = [(Path(scratch, f"{n}.out"), Path(scratch, f"{n}.err")) for n in range(len(tasks))]
        lines: list[list[Word]] = [
            ["--name", str(n), "--stdout", out, "--stderr", err, *task]
            for n, (task, (out, err)) in enumerate(zip(tasks, files))
        ]
        done = batch(lines, *options, **settings)
        if len(done.rows) != len(tasks):
            raise AssertionError(f"{len(done.rows)} of {len(tasks)} tasks ended; status {done.status}:\n{done.stderr}")
        rows = sorted(done.rows, key=lambda row: int(row["name"]))
        return [
            TaskResult(row["exit"], decode(out.read_bytes()), decode(err.read_bytes()), row)
            for row, (out, err) in zip(rows, files)
        ]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other threads and test processes away from `path` while it is being made."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@cache
def jdk_identity() -> str:
    return f"{JAVA_HOME} {(JAVA_HOME / 'release').read_text()}"


def digest(*inputs: object) -> str:
    """A name for whatever this JDK makes of `inputs`."""
    return hashlib.sha256(repr((jdk_identity(), inputs)).encode()).hexdigest()[:20]


def cached(inputs: object, make: Callable[[Path], object]) -> Path:
    """Returns a folder under build/ that `make` has filled, now or in an earlier run with equal `inputs`."""
    folder = CACHE / digest(inputs)
    with locked(folder):
        if not folder.exists():
            partial = Path(tempfile.mkdtemp(dir=CACHE))
            make(partial)
            partial.rename(folder)
    return folder


def javac(sources: Sequence[Path], output: Path, *options: Word) -> None:
    quick_start = ["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC"]
    common = ["-g", "-nowarn", "-XDignore.symbol.file", "-proc:none", "-encoding", "UTF-8"]
    run_checked(JAVA_HOME / "bin/javac", *quick_start, *common, "-d", output, *options, *sources)


def compile_folder(folder: Path) -> Path:
    """Compiles the changed programs of a folder in one run of javac, and returns their class path.

    Programs stand alone at the top of the folder. They share what is in its subfolders."""
    classes = BUILD / "classes" / folder.relative_to(ROOT)
    shared = sorted(folder.glob("*/**/*.java"))
    shared_text = [path.read_text() for path in shared]
    current = {path.name: digest(path.read_text(), shared_text) for path in folder.glob("*.java")}
    record = classes.with_suffix(".json")
    with locked(classes):
        compiled = json.loads(record.read_text()) if record.exists() else {}
        if stale := [folder / name for name in current if compiled.get(name) != current[name]]:
            exports = [f"--add-exports=java.base/{package}=ALL-UNNAMED" for package in INTERNAL_PACKAGES]
            javac(stale + shared, classes, "-parameters", "-cp", f"{classes}:{MVM_JAR}", *exports)
            record.write_text(json.dumps(current))
    return classes


@cache
def fixtures() -> Path:
    """The class path of the programs in tests/fixtures."""
    return compile_folder(FIXTURES)


def fixture(main_class: str, *arguments: Word) -> list[Word]:
    """The command line that runs a program of tests/fixtures."""
    return ["-cp", fixtures(), main_class, *arguments]


def compile_java(sources: Mapping[str, str], *options: Word) -> Path:
    """Compiles {"p/Main.java": text} and returns the folder of classes. Copy it before changing it."""

    def make(output: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            for name, text in sources.items():
                Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
                Path(scratch, name).write_text(text)
            javac([Path(scratch, name) for name in sources], output, *options)

    return cached((sources, options), make)


def compile_c(source: Path, output: Path, *options: Word) -> Path:
    """Compiles a C program, or with "-shared" a library, that may include jni.h and mvm.h."""
    includes = [ROOT, ROOT / "isolate", JAVA_HOME / "include", JAVA_HOME / "include/linux"]
    flags = ["-std=gnu11", "-D_GNU_SOURCE", "-g", "-Wall", "-Werror", "-fPIC", "-pthread"]
    run_checked("gcc", *flags, *(f"-I{folder}" for folder in includes), "-o", output, source, *options)
    return output


def slow(test: Decorated) -> Decorated:
    """Marks a test method or class that only `make test-all` runs."""
    setattr(test, "slow", True)
    return test


class TestCase(unittest.TestCase):
    """A test with an empty folder of its own, `self.scratch`."""

    maxDiff = None

    def setUp(self) -> None:
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()

    def assert_result(self, result: Result, stdout: str, status: int = 0) -> None:
        self.assertEqual((result.status, result.stdout), (status, stdout), result.stderr)
