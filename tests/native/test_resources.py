"""What a task holds outside its heap is bounded, and goes when the task does."""

from pathlib import Path

from tests import support
from tests.support import fixture


def is_running(pid: str) -> bool:
    try:
        return Path("/proc", pid, "stat").read_text().split()[2] != "Z"
    except OSError:
        return False


class Resources(support.TestCase):
    def test_nothing_of_a_killed_task_remains(self) -> None:
        library = support.compile_c(Path(__file__).parent / "calls.c", self.scratch / "libcalls.so", "-shared")
        inspect = fixture("NativeHoard", "inspect")
        hoard = ["--timeout", "2s", *fixture("NativeHoard", "hoard", library)]
        before, killed, after = support.run_tasks([inspect, hoard, inspect], "-j1", cwd=self.scratch)
        self.assertEqual(killed.row["reason"], "timeout", killed.stderr)
        self.assertEqual([is_running(pid) for pid in killed.stdout.split()], [False, False])
        self.assertEqual(after.stdout.split()[:2], ["false", "false"])
        self.assertLess(int(after.stdout.split()[2]), int(before.stdout.split()[2]) + 35)

    def test_native_memory_is_bounded_for_each_task(self) -> None:
        kinds = ["unsafe", "unsafe", "growth", "zip", "garbage"]
        results = support.run_tasks([["-Xmx16m", *fixture("NativeHoard", kind)] for kind in kinds])
        expected = ["refused at 47\n", "refused at 47\n", "refused at 6\n", "refused at 46\n", "1000\n"]
        self.assertEqual([result.stdout for result in results], expected)

    def test_a_child_outlives_its_task_and_is_reaped(self) -> None:
        tasks = [fixture("NativeHoard", "orphan"), fixture("NativeHoard", "await-orphan")]
        self.assert_result(support.run_tasks(tasks, "-j1", cwd=self.scratch)[1], "reaped\n")

    def test_reading_a_truncated_mapping_throws(self) -> None:
        for tier in ["interpreter", "compiler"]:
            result = support.mvm(*support.TIERS[tier], *fixture("NativeHoard", "truncate"), cwd=self.scratch)
            self.assertRegex(result.stdout, "^java.lang.InternalError: a fault occurred in")
