"""Limits, kills and reports under --gc=gas. The tier `gas` runs the Java programs and the workloads under it."""

from tests import support
from tests.heap.test_heap import MB, OUT_OF_MEMORY
from tests.support import fixture

GAS = "--gc=gas"


class Heaps(support.TestCase):
    def test_xmx_bounds_one_task_alone(self) -> None:
        leakers = [[f"-Xmx{size}m", *fixture("HeapWork", "leak")] for size in (4, 16)]
        *leaked, neighbour = support.run_tasks([*leakers, fixture("HeapWork", "keep", "30", "1")], GAS)
        self.assert_result(neighbour, "")
        for size, task in zip((4, 16), leaked):
            self.assert_result(task, OUT_OF_MEMORY)
            self.assertTrue((size - 1) * MB < task.row["peak_heap_bytes"] <= size * MB, task.row)

    def test_a_task_that_outruns_the_collector_waits(self) -> None:
        (task,) = support.run_tasks([["-Xmx32m", *fixture("HeapWork", "keep", "26", "4")]], GAS, "--verify-heap")
        self.assert_result(task, "")
        self.assertLessEqual(task.row["peak_heap_bytes"], 32 * MB)
        self.assertGreater(task.row["major_gcs"], 15)
        self.assertEqual(task.row["minor_gcs"], 0)
        self.assertGreater(task.row["max_pause_ms"], 0)

    def test_total_heap_stops_a_leak_before_its_small_neighbours(self) -> None:
        tasks = [fixture("HeapWork", "leak"), *[fixture("HeapWork", "churn", "30")] * 4]
        leaker, *others = support.run_tasks(tasks, GAS, "--total-heap=64m", "-j2")
        self.assert_result(leaker, OUT_OF_MEMORY)
        for task in others:
            self.assert_result(task, "")

    def test_an_ended_task_frees_its_heap_without_a_cycle(self) -> None:
        tasks = [["-Xmn40m", *fixture("HeapWork", "keep", "20", "0")]] * 8
        for task in support.run_tasks(tasks, GAS, "--total-heap=96m", "-j1"):
            self.assert_result(task, "")
            self.assertEqual(task.row["major_gcs"], 0)

    def test_tasks_are_killed_in_any_phase_of_a_cycle(self) -> None:
        work = ["-Xmx24m", *fixture("HeapWork", "keep", "16", "100000")]
        tasks = [[f"--cpu-limit={limit}ms", *work] for limit in range(10, 100, 6)]
        for task in support.run_tasks(tasks, GAS, "--total-heap=96m", "-j3"):
            self.assertEqual(task.row["reason"], "cpu-limit", task.stderr)

    def test_sparse_copied_and_zeroed_arrays_fit_a_small_heap(self) -> None:
        self.assert_result(support.mvm(GAS, "--verify-heap", "-Xmx96m", *fixture("HeapWork", "roomy")), "502451\n")

    def test_the_report_counts_what_was_allocated(self) -> None:
        (task,) = support.run_tasks([fixture("HeapWork", "churn", "50")], GAS)
        self.assertTrue(50 * MB <= task.row["allocated_bytes"] < 54 * MB, task.row)

    def test_an_idle_task_is_collected_and_hears_of_it(self) -> None:
        self.assert_result(support.mvm(GAS, "-Xmn200m", *fixture("HeapWork", "rest")), "true\ntrue\n")
        for task in support.run_tasks([fixture("HeapWork", "await-queue")] * 2, GAS):
            self.assert_result(task, "true\n")

    def test_heap_reports_are_refused_by_name(self) -> None:
        result = support.mvm(GAS, "--heap-report", self.scratch / "report.json", *fixture("Hello"))
        self.assertEqual(result.status, 1)
        self.assertIn("not supported with --gc=gas", result.stderr)
