"""Z-rays save the memory that they promise, and are right with each optimisation off."""

from tests import support
from tests.support import fixture

MB = 1 << 20
TINY = ["--first-n=16", "--arraylet=64"]


def program(name: str, *arguments: str) -> list[support.Word]:
    return ["-cp", support.compile_folder(support.ROOT / "tests/java"), name, *arguments]


class Savings(support.TestCase):
    def test_sparse_copied_and_zeroed_arrays_fit_a_small_heap(self) -> None:
        self.assert_result(support.mvm("-Xmx96m", *fixture("HeapWork", "roomy")), "502451\n")

    def test_each_switch_takes_its_saving_away(self) -> None:
        for switch in "--no-lazy-arraylets", "--no-zero-compression", "--no-copy-on-write", "--arrays=contiguous":
            # Zero compression alone can make up for eager allocation.
            also = ["--no-zero-compression"] if switch == "--no-lazy-arraylets" else []
            result = support.mvm(switch, *also, "-Xmx96m", *fixture("HeapWork", "roomy"))
            self.assertEqual(result.status, 1, switch)
            self.assertIn("java.lang.OutOfMemoryError: Java heap space", result.stderr)

    def test_storing_zeros_allocates_only_spines(self) -> None:
        for tier in "interpreter", "compiler":
            (task,) = support.run_tasks([fixture("HeapWork", "store-zeros")], *support.TIERS[tier])
            self.assert_result(task, "")
            self.assertLess(task.row["allocated_bytes"], 16 * MB)

    def test_a_scavenge_frees_the_arraylets_of_young_arrays(self) -> None:
        (task,) = support.run_tasks([["-Xmn2m", *fixture("HeapWork", "drop-young")]])
        self.assert_result(task, "null\n")
        self.assertEqual(task.row["major_gcs"], 0)
        self.assertLess(task.row["peak_heap_bytes"], 6 * MB)

    def test_a_store_without_an_arraylet_throws_and_changes_nothing(self) -> None:
        tasks = [["-Xmx12m", *fixture("HeapWork", "exhaust", road)] for road in ["store", "copy", "unsafe", "jni"]]
        for tier in "interpreter", "compiler":
            for task in support.run_tasks(tasks, *support.TIERS[tier]):
                self.assert_result(task, "Java heap space true\n")


class Model(support.TestCase):
    def check(self, seed: int, *options: str) -> None:
        words = program("ArrayModel", str(seed), "2")
        self.assert_result(support.mvm(*options, *words), support.java(*words).stdout)

    def test_tiny_arraylets_interpreted(self) -> None:
        self.check(10, *TINY, "-Xint")

    def test_tiny_arraylets_compiled(self) -> None:
        self.check(20, *TINY, "-Xcomp")

    def test_tiny_arraylets_under_stress(self) -> None:
        self.check(30, *TINY, "--gc-stress", "--verify-heap")

    def test_no_first_n(self) -> None:
        self.check(40, "--first-n=0", "--arraylet=512")

    def test_largest_arraylets(self) -> None:
        self.check(50, "--first-n=1024", "--arraylet=32k", "--verify-heap")

    def test_no_optimisation(self) -> None:
        switches = ["--no-lazy-arraylets", "--no-zero-compression", "--no-copy-on-write", "--no-fast-array-copy"]
        self.check(60, *switches, "--verify-heap")

    def test_eager_arraylets_that_are_shared_and_compressed(self) -> None:
        self.check(70, *TINY, "--no-lazy-arraylets", "--verify-heap")

    def test_contiguous(self) -> None:
        self.check(80, "--arrays=contiguous", "--gc-stress", "--verify-heap")
