#!/usr/bin/env python3
"""Builds what the chosen tests need, and runs them.

A test's name is a path. A pattern chooses the tests whose names hold its parts in a row:

    tests/run.py unit                   a group
    tests/run.py Arithmetic             a program of tests/java, in every tier
    tests/run.py 'java/*/interpreter'   every such program in one tier
    tests/run.py javac/alone            one workload
"""

import argparse
import os
import signal
import subprocess
import sys
import time
import traceback
import unittest
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent)

from tests import support
from tests.harness import java_cases, python_cases, unit_cases, workload_cases
from tests.harness.case import Case


@dataclass
class Verdict:
    name: str
    word: str  # passed, failed or skipped
    seconds: float
    account: str


def choose(patterns: list[str], include_slow: bool) -> list[Case]:
    """A slow test is also chosen when a pattern gives its whole name."""
    cases = [case for kind in (unit_cases, java_cases, workload_cases, python_cases) for case in kind.cases()]
    chosen: dict[str, Case] = {}
    for pattern in patterns or ["*"]:
        matches = [case for case in cases if fnmatchcase(f"/{case.name}/", f"*/{pattern.strip('/')}/*")]
        matches = [case for case in matches if include_slow or not case.slow or case.name == pattern]
        if not matches:
            sys.exit(f"no test matches '{pattern}': see --list, and --all for the slow tests")
        chosen.update((case.name, case) for case in matches)
    return list(chosen.values())


def build(cases: list[Case], jobs: int) -> None:
    goals = sorted({case.goal for case in cases})
    folder = os.path.relpath(support.BUILD, support.ROOT)
    command = ["make", "--silent", "--no-print-directory", f"--jobs={jobs}", f"BUILD={folder}", *goals]
    if subprocess.run(command, cwd=support.ROOT).returncode != 0:
        sys.exit("the build failed")


def judge(case: Case) -> Verdict:
    start = time.perf_counter()
    word, account = "passed", ""
    try:
        case.check()
    except unittest.SkipTest:
        word = "skipped"
    except AssertionError as failure:
        word, account = "failed", str(failure)
    except Exception:
        word, account = "failed", traceback.format_exc()
    return Verdict(case.name, word, time.perf_counter() - start, account)


def show(verdict: Verdict) -> None:
    print(f"{verdict.word:7} {verdict.seconds:6.1f} s  {verdict.name}")
    for line in verdict.account.encode(errors="replace").decode().rstrip().splitlines():
        print(f"    {line}")
    sys.stdout.flush()


def run(cases: list[Case], jobs: int, quiet: bool) -> list[Verdict]:
    verdicts = []
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(judge, case) for case in cases]):
            verdicts.append(future.result())
            if not quiet or verdicts[-1].word != "passed":
                show(verdicts[-1])
    finally:
        pool.shutdown(cancel_futures=True)
    return verdicts


def stop_ignoring_signals() -> None:
    """A background job or `nohup` ignores these, and so would the programs that tests send them to."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)


def main() -> int:
    stop_ignoring_signals()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("patterns", nargs="*", help="tests to run (default: all but the slow ones)")
    parser.add_argument("--all", action="store_true", help="include the slow tests")
    parser.add_argument("--list", action="store_true", help="only print the names")
    parser.add_argument("--no-build", action="store_true", help="use the build as it is")
    parser.add_argument("-j", "--jobs", type=int, default=2, help="how many tests at once (default: 2)")
    parser.add_argument("-q", "--quiet", action="store_true", help="do not list the tests that pass")
    options = parser.parse_args()

    cases = choose(options.patterns, options.all)
    if options.list:
        print("\n".join(case.name for case in cases))
        return 0
    if not options.no_build:
        build(cases, options.jobs)
    verdicts = run(cases, options.jobs, options.quiet)
    for name in sorted(verdict.name for verdict in verdicts if verdict.word == "failed"):
        print(f"failed: {name}")
    counts = Counter(verdict.word for verdict in verdicts)
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    print(f"{counts['passed']} passed, {counts['failed']} failed{skipped}")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
