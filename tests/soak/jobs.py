"""One client of the soak: a program, something that befalls it, and the ends that are then allowed."""

import random
import signal
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tests import support
from tests.harness import java_cases
from tests.harness.case import require_same
from tests.support import Word
from tests.workloads.workload import TIME_LIMIT_S, Workload, all_workloads, files_under

Client = subprocess.Popen[bytes]


class JavaTest:
    """A program of tests/java."""

    def __init__(self, program: java_cases.Program) -> None:
        self.program = program
        self.name = program.source.stem

    def prepare(self, scratch: Path) -> list[Word]:
        return ["--cwd", scratch, f"-Djava.io.tmpdir={scratch}", *self.program.command_line()]

    def check(self, result: support.Result, scratch: Path) -> None:
        require_same(self.program.expected(), result, "it differs from java")


class RealProgram:
    """A program of tests/workloads."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.name = workload.name

    def prepare(self, scratch: Path) -> list[Word]:
        return [f"-Djava.io.tmpdir={scratch}", *self.workload.task_in(self.workload.copy_into(scratch))]

    def check(self, result: support.Result, scratch: Path) -> None:
        require_same(self.workload.expected(), result, "it differs from java")
        if files_under(next(scratch.glob("*/run/out"))) != self.workload.expected().files:
            raise AssertionError("its files differ from those that it writes on java")


Program = JavaTest | RealProgram


def java_tests() -> list[Program]:
    """Those that need no VM of their own."""
    programs = map(java_cases.Program, sorted(java_cases.FOLDER.glob("*.java")))
    return [JavaTest(each) for each in programs if not each.setting("mvm-options") and not each.setting("skip-tiers")]


def real_programs() -> list[Program]:
    return [RealProgram(workload) for workload in all_workloads()]


@dataclass
class Fate:
    name: str
    weight: int
    options: Callable[[random.Random], list[str]] = lambda draw: []
    strike: Callable[[Client, Path, str], object] | None = None  # given the socket and the task's name
    statuses: tuple[int, ...] = ()  # with any other, the result must be that of `java`
    may_fail: bool = False  # the program may meet an error, and can then end as it likes


def moment_s(draw: random.Random) -> float:
    """Spread evenly over the orders of magnitude, so that the boot is hit as often as the program."""
    return float(10 ** draw.uniform(-3, 0.5))


def duration(draw: random.Random) -> str:
    return f"{1000 * moment_s(draw):.0f}ms"


def kill_by_name(client: Client, socket: Path, name: str) -> None:
    support.mvm("--server", socket, "kill", name)


def starved(option: str, least: int, most: int, unit: str = "") -> Callable[[random.Random], list[str]]:
    """A program that loses a thread to an error may wait for it for ever, hence the timeout."""
    return lambda draw: ["--timeout", "5s", f"{option}{draw.randint(least, most)}{unit}"]


FATES = [
    Fate("left alone", 5),
    Fate("small nursery", 1, lambda draw: [f"-Xmn{draw.choice([256, 512, 1024])}k"]),
    Fate("timeout", 2, lambda draw: ["--timeout", duration(draw)], statuses=(124,)),
    Fate("cpu limit", 2, lambda draw: ["--cpu-limit", duration(draw)], statuses=(124,)),
    Fate("mvm kill", 2, strike=kill_by_name, statuses=(137,)),
    Fate("client killed", 2, strike=lambda client, *_: client.kill(), statuses=(-signal.SIGKILL,)),
    Fate("terminated", 1, strike=lambda client, *_: client.terminate(), may_fail=True),
    Fate("little heap", 1, starved("-Xmx", 2, 8, "m"), may_fail=True),
    Fate("little metadata", 1, starved("-XX:MaxMetaspaceSize=", 64, 2048, "k"), may_fail=True),
    Fate("few threads", 1, starved("--max-threads=", 1, 4), may_fail=True),
]


@dataclass
class Job:
    name: str
    program: Program
    fate: Fate
    options: list[str]
    strike_s: float

    def run(self, socket: Path) -> bool:
        """Returns whether the result was compared with that of `java`. Raises AssertionError if it is wrong."""
        with tempfile.TemporaryDirectory(dir=socket.parent, ignore_cleanup_errors=True) as scratch:
            result = self.run_client(socket, self.program.prepare(Path(scratch)))
            if self.fate.may_fail or result.status in self.fate.statuses:
                return False
            self.program.check(result, Path(scratch))
            return True

    def run_client(self, socket: Path, task: list[Word]) -> support.Result:
        command: list[Word] = [support.MVM, "--server", socket, "--name", self.name, *self.options, *task]
        with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
            client = Client(command, env=support.environment(), stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
            try:
                if self.fate.strike:
                    with suppress(subprocess.TimeoutExpired):
                        client.wait(self.strike_s)
                    self.fate.strike(client, socket, self.name)
                client.wait(TIME_LIMIT_S)
            except subprocess.TimeoutExpired:
                raise AssertionError(f"it has not ended after {TIME_LIMIT_S} s") from None
            finally:
                client.kill()
            stdout.seek(0)
            stderr.seek(0)
            return support.Result(client.wait(), support.decode(stdout.read()), support.decode(stderr.read()))


def draw_job(draw: random.Random, programs: list[Program]) -> Job:
    program = draw.choice(programs)
    (fate,) = draw.choices(FATES, [fate.weight for fate in FATES])
    return Job(f"{program.name}-{draw.getrandbits(32):08x}", program, fate, fate.options(draw), moment_s(draw))
