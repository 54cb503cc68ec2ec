"""A limit ends a task wherever it is, leaves nothing of it behind, and harms no neighbour."""

import os
import random
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from tests import support
from tests.support import Word, fixture
from tests.workloads.workload import Workload, files_under

BUSY = [
    "spin", "counted-loops", "catch", "finally", "recursion", "allocation", "initializer", "spinning-hook",
    "many-threads",
]
BLOCKED = [
    "parked-initializer", "sleeping-hook", "deadlock", "sleep", "wait", "park", "join", "suspended", "read", "open",
    "write", "accept", "socket-read", "receive", "select", "child", "child-output",
]
HERE = Path(__file__).parent


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class StuckTasks(support.TestCase):
    def check(self, tasks: dict[str, list[Word]], reason: str, *options: str) -> dict[str, support.TaskResult]:
        *results, neighbour = support.run_tasks([*tasks.values(), fixture("Hello")], *options)
        self.assert_result(neighbour, support.java(*fixture("Hello")).stdout)
        for way, result in zip(tasks, results):
            with self.subTest(way):
                self.assert_result(result, "stuck\n", 124)
                self.assertEqual(result.row["reason"], reason)
        return dict(zip(tasks, results))

    def check_busy(self, *options: str) -> None:
        tasks = {way: ["--cpu-limit", "400ms", *fixture("Stuck", way)] for way in BUSY}
        for way, result in self.check(tasks, "cpu-limit", *options).items():
            self.assertEqual(result.stderr, "", way)
            self.assertGreaterEqual(result.row["cpu_ms"], 400, way)

    def test_busy(self) -> None:
        self.check_busy()

    def test_busy_in_the_interpreter(self) -> None:
        self.check_busy("-Xint")

    def test_blocked(self) -> None:
        silent, unopened = self.scratch / "silent", self.scratch / "unopened"
        os.mkfifo(silent)
        os.mkfifo(unopened)
        self.addCleanup(os.close, os.open(silent, os.O_RDWR))
        limit: list[Word] = ["--timeout", "3s", "--stdin", silent]
        tasks = {way: limit + fixture("Stuck", way, unopened) for way in BLOCKED}
        for way, result in self.check(tasks, "timeout").items():
            self.assertGreaterEqual(result.row["wall_ms"], 3000, way)
            if way.startswith("child"):
                self.assertFalse(is_running(int(result.stderr)), way)
            else:
                self.assertEqual(result.stderr, "", way)

    def test_in_native_code_that_never_returns(self) -> None:
        library = support.compile_c(HERE / "stuck_native.c", self.scratch / "libstuck.so", "-shared")
        ways = ["spin", "sleep"]
        limit: list[Word] = ["--timeout", "2s"]
        tasks = {way: limit + fixture("Stuck", "native", library, way) for way in ways}
        for result in self.check(tasks, "timeout").values():
            self.assertFalse(is_running(int(result.stderr)), "its child process")

    def test_before_its_streams_are_open(self) -> None:
        os.mkfifo(self.scratch / "unopened")
        result = support.mvm("--timeout", "100ms", "--stdin", self.scratch / "unopened", *fixture("Hello"))
        self.assert_result(result, "", 124)

    def test_at_each_stage_of_the_boot(self) -> None:
        # A property that the boot may read gives each task a boot of its own.
        tasks = [[f"-Djdk.boot={n}", "--timeout", f"{n}ms", *fixture("Stuck", "sleep")] for n in range(1, 60, 2)]
        for result in support.run_tasks(tasks, "-j", "1"):
            self.assertEqual((result.status, result.stderr), (124, ""))


class Threads(support.TestCase):
    def test_max_threads_counts_main_but_not_the_librarys_helpers(self) -> None:
        result = support.mvm("--max-threads", "20", *fixture("ThreadBomb"))
        message = "unable to create native thread: the task is at --max-threads 20"
        self.assert_result(result, f"19 started, then NEW: {message}\none more\n")


@unittest.skipUnless(os.geteuid() == 0, "the kernel would count the user's other threads against the limit")
class ThreadsOfTheProcess(support.TestCase):
    def test_a_task_cannot_take_all_of_the_process(self) -> None:
        meeting = f"-Dmeeting={self.scratch}"
        tasks = [fixture("ThreadBomb", "served"), fixture("Exhaust", "serve-after", "exhausted")]
        lines = "".join(support.task_line([meeting, *task]) + "\n" for task in tasks)
        result = support.run("prlimit", "--nproc=1600", support.MVM, "batch", "-", stdin=lines)
        self.assertEqual(result.status, 0, result.stderr)
        self.assertRegex(result.stdout, r"^1\d{3} started, then NEW: unable to create .*\nserved\none more\n$")

    def test_tasks_past_the_limit_are_refused(self) -> None:
        tasks = self.scratch / "tasks"
        tasks.write_text((support.task_line(["--timeout", "60s", *fixture("Stuck", "sleep")]) + "\n") * 130)
        command: list[Word] = ["prlimit", "--nproc=128", support.MVM, "batch", tasks]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr
            complaint = process.stderr.readline()
            process.kill()
        self.assertIn("the process is near its limit of 128 threads", complaint)


class Exhaustion(support.TestCase):
    """The task at fault gets an error that names the resource, and its neighbour goes on meanwhile."""

    def check(self, resource: str, message: str, *options: str) -> None:
        tasks = [[*options, *fixture("Exhaust", resource)], fixture("Exhaust", "serve-after", "exhausted")]
        greedy, neighbour = support.run_tasks(tasks, f"-Dmeeting={self.scratch}")
        self.assert_result(neighbour, "served\n")
        self.assertEqual(greedy.status, 0, greedy.stderr)
        self.assertIn(message, greedy.stdout)

    def test_descriptors(self) -> None:
        self.check("descriptors", "Too many open files")

    def test_heap(self) -> None:
        self.check("heap", "OutOfMemoryError: Java heap space", "-Xmx16m")

    def test_stack(self) -> None:
        self.check("stack", "StackOverflowError")

    def test_direct_buffers(self) -> None:
        self.check("direct", "direct buffer memory", "-Xmx16m")

    def test_total_heap_while_tasks_boot(self) -> None:
        tasks = [[f"-Djdk.boot={n}", "--timeout", "2s", *fixture("Exhaust", "heap")] for n in range(48)]
        done = support.batch(tasks, "--total-heap", "16m", f"-Dmeeting={self.scratch}")
        self.assertEqual((done.status, len(done.rows)), (1, len(tasks)), done.stderr)
        self.assertIn("Error occurred during initialization of VM\njava.lang.OutOfMemoryError", done.stderr)

    def test_smallest_heap_serves_a_boot_and_a_copy(self) -> None:
        self.assert_result(support.batch([["-Xmx2m", *fixture("Hello")]] * 2, "-j", "1"), "Hello\n" * 2)


class Signals(support.TestCase):
    def test_hooks_run_with_the_tasks_own_streams_wherever_its_only_thread_is(self) -> None:
        os.mkfifo(self.scratch / "silent")
        self.addCleanup(os.close, os.open(self.scratch / "silent", os.O_RDWR))
        outputs = {way: self.scratch / way for way in ["spin", "sleep", "read", "accept", "select", "write"]}
        common: list[Word] = ["-Dhook=true", "--stdin", self.scratch / "silent"]
        tasks = self.scratch / "tasks"
        lines = [support.task_line([*common, "--stdout", out, *fixture("Stuck", way)]) for way, out in outputs.items()]
        tasks.write_text("\n".join(lines))
        with subprocess.Popen([support.MVM, "batch", tasks], stderr=subprocess.DEVNULL) as process:
            self.addCleanup(process.kill)
            while process.poll() is None and not all(out.exists() and out.read_text() for out in outputs.values()):
                time.sleep(0.02)
            time.sleep(0.3)
            process.terminate()
            process.wait(support.TIME_LIMIT_S)
        self.assertEqual({way: out.read_text() for way, out in outputs.items()}, dict.fromkeys(outputs, "stuck\nhook\n"))


class RandomKills(support.TestCase):
    def check(self, names: list[str], victim_count: int, seed: int) -> None:
        draw = random.Random(seed)
        workloads = [Workload(name) for name in names]
        plan = [(workload, 0) for workload in workloads]
        plan += [(draw.choice(workloads), int(10 ** draw.uniform(0, 3))) for _ in range(victim_count)]
        draw.shuffle(plan)
        copies = [workload.copy_into(self.scratch) for workload, _ in plan]
        tasks = [
            [*(["--timeout", f"{limit}ms"] if limit else []), *workload.task_in(copy)]
            for (workload, limit), copy in zip(plan, copies)
        ]
        results = support.run_tasks(tasks, "-j", "3", timeout=900)
        self.assertIn("timeout", [result.row["reason"] for result in results])
        for (workload, limit), copy, result in zip(plan, copies, results):
            if not limit or result.row["reason"] != "timeout":
                self.assert_result(result, workload.expected().stdout)
                self.assertEqual(files_under(copy / "out"), workload.expected().files)

    def test_compilers(self) -> None:
        self.check(["javac", "javap"], 30, seed=1)

    @support.slow
    def test_all_workloads(self) -> None:
        self.check([path.parent.name for path in sorted((HERE.parent / "workloads").glob("*/args"))], 200, seed=2)


class Levels(support.TestCase):
    def endings(self) -> list[list[Word]]:
        data = self.scratch / "data"
        data.write_bytes(bytes(1 << 16))
        ways = ["return", "exit", "halt", "uncaught", "exit-in-thread", "uncaught-in-thread"]
        stuck = ["sleep", "deadlock", "accept", "select", "child", "resources"]
        return [
            *(fixture("WaysToEnd", way) for way in ways * 5),
            *(["--timeout", "25ms", *fixture("Stuck", way, data)] for way in stuck),
            ["--cpu-limit", "5ms", *fixture("Stuck", "spin")],
            ["--timeout", "25ms", "-Xmx8m", *fixture("Stuck", "many-threads")],
            fixture("NoSuchClass"),
            ["--max-threads", "4", *fixture("ThreadBomb")],
        ]

    def check(self, count: int) -> None:
        endings = self.endings()
        census: list[Word] = ["--stdout", self.scratch / "census", *fixture("Census", "300")]
        before, after = self.scratch / "before", self.scratch / "after"
        tasks = [
            *endings * (count // 4 // len(endings)), census, [*census[:1], before, *census[2:]],
            *endings * (count // len(endings)), [*census[:1], after, *census[2:]],
        ]
        with tempfile.NamedTemporaryFile() as noise:
            done = support.batch(tasks, "-j", "1", "--stdout", noise.name, "--stderr", noise.name, timeout=900)
        self.assertEqual({row["reason"] for row in done.rows}, {"exit", "timeout", "cpu-limit"})
        self.assertEqual(len(done.rows), len(tasks))
        first, last = ([int(word) for word in path.read_text().split()] for path in (before, after))
        (first_kb, *first_counts, first_mappings, _), (last_kb, *last_counts, last_mappings, children) = first, last
        self.assertEqual((last_counts, children), (first_counts, 0), "threads and descriptors; children")
        self.assertLess(last_mappings - first_mappings, 40)
        self.assertLess(last_kb - first_kb, 16 * 1024)

    def test_after_600_tasks(self) -> None:
        self.check(600)

    @support.slow
    def test_after_10000_tasks(self) -> None:
        self.check(10_000)

    def test_ending_collects_nothing(self) -> None:
        rows = support.batch([fixture("Hello")] * 20, "-j", "2").rows
        self.assertEqual({(row["minor_gcs"], row["major_gcs"]) for row in rows[2:]}, {(0, 0)})
