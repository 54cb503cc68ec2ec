"""A short, seeded run of each fuzzer. `make fuzz` is the long one."""

from tests import support
from tests.verifier.fuzz_seeds import write_seeds


class Fuzz(support.TestCase):
    def fuzz(self, name: str, runs: int) -> None:
        build = support.BUILD.relative_to(support.ROOT)
        with support.locked(support.BUILD / "fuzz/obj"):
            support.run_checked("make", "-s", "-C", support.ROOT, f"BUILD={build}", f"{build}/fuzz/{name}", timeout=500)
        options = ["-seed=1", f"-runs={runs}", "-close_fd_mask=3", f"-artifact_prefix={support.BUILD}/fuzz/{name}-"]
        seeds = support.ROOT / "tests/fuzz/seeds" / name
        result = support.run(support.BUILD / "fuzz" / name, *options, self.scratch, seeds)
        self.assertEqual(result.status, 0, result.stderr[-5000:])

    def test_task_file(self) -> None:
        self.fuzz("task_file", 10000)

    def test_request(self) -> None:
        self.fuzz("request", 10000)

    def test_class_file(self) -> None:
        write_seeds(self.scratch)
        self.fuzz("class_file", 30000)
