"""What the sections share: their settings, the programs, and ways to time them."""

import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from tests import support
from tests.support import Word
from tests.workloads.workload import Outcome, Workload, all_workloads, run_as_tasks

Value = TypeVar("Value")
MEGABYTE = 1 << 20
TIME_LIMIT_S = 600
START_LIMIT_S = 30


@dataclass
class Settings:
    quick: bool
    only: list[str]  # the kernels and workloads to run; empty for all

    def choose(self, quick: Value, full: Value) -> Value:
        return quick if self.quick else full

    def kernels(self) -> list[str]:
        names = support.run_checked(support.JAVA, *program("Kernels")).stdout.split()
        return [name for name in names if not self.only or name in self.only]

    def workloads(self) -> list[Workload]:
        names = self.only or self.choose(["javac", "javap", "rhino"], [])
        return [workload for workload in all_workloads() if not names or workload.name in names]


@cache
def classes() -> Path:
    return support.compile_folder(support.ROOT / "benchmarks/programs")


def program(main_class: str, *arguments: object) -> list[Word]:
    """The command line that runs a program of benchmarks/programs."""
    return ["-cp", classes(), main_class, *map(str, arguments)]


def kernel_times(name: str, commands: Sequence[Sequence[Word]], quick: bool) -> list[float]:
    """Milliseconds for one run of a kernel under each command, in a process of its own."""
    pace = ["-Dwarm=300", "-Dround=20", "-Drounds=8"] if quick else ["-Dwarm=600", "-Dround=80", "-Drounds=5"]
    lines = [support.run_checked(*command, *pace, *program("Kernels", name)).stdout.split() for command in commands]
    if len({checksum for _, _, checksum in lines}) != 1:
        raise AssertionError(f"the VMs disagree on the result of {name}: {lines}")
    return [float(milliseconds) for _, milliseconds, _ in lines]


def milliseconds_of(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return (time.perf_counter() - start) * 1000


def process_time(command: Sequence[Word], runs: int) -> float:
    """The median milliseconds of a command, with as little of Python's own time in it as can be."""
    variables = support.environment()

    def run() -> None:
        subprocess.run(command, env=variables, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)

    return median(milliseconds_of(run) for _ in range(runs))


def checked_batch(tasks: Sequence[Sequence[Word]], *options: Word) -> support.Batch:
    done = support.batch(tasks, *options, timeout=TIME_LIMIT_S)
    if done.status != 0:
        raise AssertionError(f"a batch gave status {done.status}:\n{done.stderr}")
    return done


def checked(workload: Workload, outcome: Outcome) -> Outcome:
    """A time counts only if the result is right."""
    expected = workload.expected()
    if (outcome.status, outcome.stdout, outcome.files) != (expected.status, expected.stdout, expected.files):
        raise AssertionError(f"{workload.name} gave another result than on java:\n{outcome.stderr}")
    return outcome


def runs_in_one_process(workload: Workload, count: int, *options: Word) -> list[Outcome]:
    return [checked(workload, outcome) for outcome in run_as_tasks([workload] * count, "-j", "1", *options)]


@contextmanager
def background(*command: Word, **settings: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Keeps a process running for the length of a `with` block."""
    with subprocess.Popen(command, env=support.environment(), stdin=subprocess.DEVNULL, **settings) as process:
        try:
            yield process
        finally:
            process.kill()


def await_success(command: Sequence[Word]) -> None:
    """Waits for a server, by trying one of its clients."""
    deadline = time.monotonic() + START_LIMIT_S
    while (result := support.run(*command)).status != 0:
        if time.monotonic() > deadline:
            raise AssertionError(f"{command[0]} found no server:\n{result.stderr}")
        time.sleep(0.05)
