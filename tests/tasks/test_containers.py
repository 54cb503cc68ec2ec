"""Where the kernel refuses `unshare`, tasks get what can be given, and the rest is refused by name."""

from pathlib import Path

from tests import support
from tests.support import Word, fixture


class Forbidden(support.TestCase):
    def mvm_without(self, calls: str, *arguments: Word, stdin: str = "") -> support.Result:
        forbid = support.compile_c(Path(__file__).with_name("forbid.c"), self.scratch / "forbid")
        return support.run(forbid, calls, support.MVM, *arguments, stdin=stdin)

    def check_own_streams(self, calls: str) -> None:
        outputs = [self.scratch / f"{n}.out" for n in range(4)]
        lines = "".join(support.task_line(["--stdout", out, *fixture("Hello", out.name)]) + "\n" for out in outputs)
        self.assert_result(self.mvm_without(calls, "batch", "-", stdin=lines), "")
        for out in outputs:
            self.assertEqual(out.read_text(), support.java(*fixture("Hello", out.name)).stdout)

    def test_streams_without_unshare(self) -> None:
        self.check_own_streams("unshare")

    def test_streams_without_close_range(self) -> None:
        self.check_own_streams("close_range")

    def test_directory_is_refused_without_unshare(self) -> None:
        result = self.mvm_without("unshare", "--cwd", self.scratch, *fixture("Hello"))
        self.assert_result(result, "", 1)
        self.assertIn("its own directory (--cwd): unshare(2) is not allowed", result.stderr)

    def test_without_either(self) -> None:
        calls = "unshare,close_range"
        self.assert_result(self.mvm_without(calls, *fixture("Hello")), support.java(*fixture("Hello")).stdout)
        result = self.mvm_without(calls, "--stdout", self.scratch / "out", *fixture("Hello"))
        self.assert_result(result, "", 1)
        self.assertIn("its own standard output: unshare(2) is not allowed", result.stderr)
