"""Each task's heap is bounded, collected and given back by itself."""

import re

from tests import support
from tests.support import fixture

MB = 1 << 20
OUT_OF_MEMORY = "java.lang.OutOfMemoryError: Java heap space\n"
LOG_LINE = re.compile(r"\[gc [\d.]+s\] task \d+ \((.*)\): (minor|major) \(.*\) \d+K->\d+K, holds \d+K, nursery (\d+)K, .* ms")


class Limits(support.TestCase):
    def test_xmx_bounds_one_task_alone(self) -> None:
        leaker, neighbour = support.run_tasks(
            [["-Xmx16m", *fixture("HeapWork", "leak")], fixture("HeapWork", "keep", "30", "1")]
        )
        self.assert_result(leaker, OUT_OF_MEMORY)
        self.assert_result(neighbour, "")
        self.assertTrue(15 * MB < leaker.row["peak_heap_bytes"] <= 16 * MB, leaker.row)

    def test_nearly_all_of_xmx_can_be_live(self) -> None:
        (task,) = support.run_tasks([["-Xmx32m", *fixture("HeapWork", "keep", "28", "2")]], "--verify-heap")
        self.assert_result(task, "")
        self.assertLessEqual(task.row["peak_heap_bytes"], 32 * MB)

    def test_each_small_limit_ends_cleanly(self) -> None:
        sizes = range(2048, 4096, 160)
        tasks = support.run_tasks([[f"-Xmx{size}k", *fixture("HeapWork", "leak")] for size in sizes], "--verify-heap")
        for task in tasks:
            self.assert_result(task, OUT_OF_MEMORY)

    def test_total_heap_stops_a_leak_before_its_small_neighbours(self) -> None:
        small = [fixture("HeapWork", "churn", "30")] * 4
        leaker, *others = support.run_tasks([fixture("HeapWork", "leak"), *small], "--total-heap", "64m", "-j", "2")
        self.assert_result(leaker, OUT_OF_MEMORY)
        self.assertLessEqual(leaker.row["peak_heap_bytes"], 64 * MB)
        for task in others:
            self.assert_result(task, "")

    def test_an_ended_task_frees_its_heap_without_a_collection(self) -> None:
        tasks = support.run_tasks([["-Xmn28m", *fixture("HeapWork", "keep", "20", "0")]] * 8, "--total-heap=96m", "-j1")
        for task in tasks:
            self.assert_result(task, "")
            self.assertEqual((task.row["minor_gcs"], task.row["major_gcs"]), (0, 0))


class Nurseries(support.TestCase):
    def log(self, *arguments: support.Word) -> list[tuple[str, str, int]]:
        result = support.mvm("--gc-log", "--name", "worker", *arguments)
        self.assertEqual(result.status, 0, result.stderr)
        lines = [LOG_LINE.fullmatch(line) for line in result.stderr.splitlines()]
        self.assertTrue(all(lines), result.stderr)
        return [(line[1], line[2], int(line[3])) for line in lines if line and line[1] == "worker"]

    def test_a_busy_nursery_grows(self) -> None:
        log = self.log(*fixture("HeapWork", "keep", "8", "4"))
        self.assertGreater(max(size for _, _, size in log), 2048)

    def test_xmn_fixes_the_size(self) -> None:
        log = self.log("-Xmn2m", *fixture("HeapWork", "churn", "40"))
        self.assertEqual(set(log), {("worker", "minor", 2048)})
        self.assertIn(len(log), range(19, 24))

    def test_the_report_counts_what_was_allocated(self) -> None:
        (task,) = support.run_tasks([["-Xmn1m", *fixture("HeapWork", "churn", "50")]])
        self.assertTrue(50 * MB <= task.row["allocated_bytes"] < 54 * MB, task.row)
        self.assertLess(task.row["peak_heap_bytes"], 4 * MB)
        self.assertGreater(task.row["max_pause_ms"], 0)

    def test_tenuring_ages_and_pab_sizes(self) -> None:
        settings = [["--tenuring-age=1", "--pab-size=32k"], ["--tenuring-age=7", "--pab-size=4m"]]
        work = fixture("HeapWork", "keep", "3", "3")
        for task in support.run_tasks([[*words, "-Xmn1m", *work] for words in settings], "--verify-heap"):
            self.assert_result(task, "")

    def test_an_idle_nursery_goes_back_to_the_kernel(self) -> None:
        self.assert_result(support.mvm("-Xmn128m", *fixture("HeapWork", "rest")), "true\ntrue\n")


class Neighbours(support.TestCase):
    def test_tasks_collect_side_by_side_or_one_at_a_time(self) -> None:
        work = ["-Xmx12m", *fixture("HeapWork", "keep", "5", "6")]
        for options in ["--verify-heap"], ["--verify-heap", "--global-safepoints"]:
            for task in support.run_tasks([work] * 4, *options):
                self.assert_result(task, "")
                self.assertGreater(task.row["major_gcs"], 0)
