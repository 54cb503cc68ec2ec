"""Mixed programs through one server, with random kills, limits and GC stress.

It fails if the server dies or writes anything, if a program that ran to its end differs from `java`, or if the
server grows. The work comes in rounds, and the idle server is measured after each.
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tests import support
from tests.command.processes import is_listening, wait_until
from tests.soak import jobs

ROUNDS = 20
CLIENTS = 3
SETTLING_S = 4  # free heap goes back to the kernel only after it has lain idle
# The caches are small, so that they fill early and are swept often.
SERVER_OPTIONS = ["--gc-stress=20000", "--code-cache=16m", "--class-cache=32m"]


@dataclass
class Census:
    megabytes: int
    mappings: int
    threads: int
    descriptors: int


# How far the last quarter of the rounds may lie above the third.
ALLOWED_GROWTH = Census(megabytes=32, mappings=64, threads=1, descriptors=0)


def take_census(pid: int) -> Census:
    process = Path(f"/proc/{pid}")
    resident_pages, file_pages = map(int, (process / "statm").read_text().split()[1:3])
    return Census(
        megabytes=(resident_pages - file_pages) * os.sysconf("SC_PAGE_SIZE") >> 20,
        mappings=len((process / "maps").read_bytes().splitlines()),
        threads=len(os.listdir(process / "task")),
        descriptors=len(os.listdir(process / "fd")),
    )


def growth(censuses: list[Census]) -> list[str]:
    """The first half is left out: the caches are still filling."""
    quarter = len(censuses) // 4
    complaints = []
    for name, allowed in vars(ALLOWED_GROWTH).items():
        values = [getattr(census, name) for census in censuses]
        before, after = statistics.median(values[-2 * quarter : -quarter]), statistics.median(values[-quarter:])
        if after - before > allowed:
            complaints.append(f"the server's {name} grew from {before} to {after}")
    return complaints


class Soak:
    def __init__(self, server: subprocess.Popen[bytes], socket: Path, programs: list[jobs.Program], seed: int) -> None:
        self.server = server
        self.socket = socket
        self.programs = programs
        self.draws = [random.Random(f"{seed} {client}") for client in range(CLIENTS)]
        self.failures: list[str] = []

    def fail(self, account: str) -> None:
        self.failures.append(account)
        print(f"FAILED: {account}", flush=True)

    def run_jobs(self, draw: random.Random, until: float) -> Counter[str]:
        counts: Counter[str] = Counter()
        while time.monotonic() < until and self.server.poll() is None:
            job = jobs.draw_job(draw, self.programs)
            counts["tasks"] += 1
            try:
                counts["compared"] += job.run(self.socket)
            except AssertionError as failure:
                self.fail(f"{job.name} ({' '.join([job.fate.name, *job.options])}): {failure}")
        return counts

    def is_idle(self) -> bool:
        return not json.loads(support.run_checked(support.MVM, "--server", self.socket, "ps", "--json").stdout)

    def run(self, seconds: float) -> list[Census]:
        start = time.monotonic()
        counts: Counter[str] = Counter()
        censuses = []
        print("seconds    tasks compared       MB mappings  threads descriptors")
        for number in range(1, ROUNDS + 1):
            ends = [start + seconds * number / ROUNDS] * CLIENTS
            with ThreadPoolExecutor(CLIENTS) as pool:
                counts = sum(pool.map(self.run_jobs, self.draws, ends), counts)
            if self.server.poll() is not None:
                break
            wait_until(self.is_idle, "every task has ended")
            time.sleep(min(SETTLING_S, seconds / ROUNDS / 10))
            censuses.append(take_census(self.server.pid))
            row = [round(time.monotonic() - start), counts["tasks"], counts["compared"], *vars(censuses[-1]).values()]
            print(" ".join(f"{value:8}" for value in row)[1:], flush=True)
        return censuses


def soak(programs: list[jobs.Program], seconds: float, seed: int, options: list[str]) -> tuple[list[str], list[Census]]:
    """Returns what went wrong, and the server's size after each round."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as log:
        socket = Path(scratch, "socket")
        command: list[support.Word] = [support.MVM, "serve", "--socket", socket, *SERVER_OPTIONS, *options]
        server = subprocess.Popen(command, env=support.environment(), stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        run = Soak(server, socket, programs, seed)
        try:
            wait_until(lambda: is_listening(socket), "the server listens")
            censuses = run.run(seconds)
            support.mvm("--server", socket, "stop")
            if status := server.wait(support.TIME_LIMIT_S):
                run.fail(f"the server gave status {status}")
        finally:
            server.kill()
            server.wait()
            log.seek(0)
            if written := log.read():
                run.fail(f"the server wrote:\n{support.decode(written)}")
        return run.failures, censuses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to the server.", allow_abbrev=False)
    parser.add_argument("--seconds", type=float, default=1200)
    parser.add_argument("--seed", type=int, default=random.randrange(1 << 20))
    settings, server_options = parser.parse_known_args()
    print(f"--seed={settings.seed}", flush=True)
    programs = jobs.java_tests() + jobs.real_programs()
    failures, censuses = soak(programs, settings.seconds, settings.seed, server_options)
    complaints = growth(censuses) if len(censuses) == ROUNDS else []
    print("\n".join([*complaints, f"{len(failures) + len(complaints)} failures"]))
    return 1 if failures or complaints else 0


if __name__ == "__main__":
    sys.exit(main())
