"""What native code can do to a stack, and what the VM says when the process is lost."""

import signal
from pathlib import Path

from tests import support
from tests.support import Word, fixture


class NativeFaults(support.TestCase):
    def program(self, fault: str) -> list[Word]:
        library = support.compile_c(Path(__file__).with_name("deep_native.c"), self.scratch / "libdeep.so", "-shared")
        return fixture("NativeFaults", library, fault)

    def test_overflow_through_large_native_frames(self) -> None:
        for tier in ("default", "interpreter"):
            self.assert_result(support.mvm(*support.TIERS[tier], *self.program("overflow")), "100\n")

    def test_crash_report_has_the_java_stack_and_goes_to_the_process(self) -> None:
        task: list[Word] = ["--name", "victim", "--stderr", self.scratch / "own", *self.program("crash")]
        done = support.batch([task], cwd=self.scratch)
        self.assertEqual(done.status, -signal.SIGSEGV)
        self.assertRegex(done.stderr, r'crashed: SIGSEGV at address 0x8,.*\n.* task "victim":\n +at NativeFaults.crash')
        self.assertIn("at NativeFaults.main", done.stderr)

    def test_overflow_within_native_code_is_reported(self) -> None:
        result = support.mvm(*self.program("recurse"), cwd=self.scratch)
        self.assertEqual(result.status, -signal.SIGSEGV)
        self.assertIn("at NativeFaults.recurse", result.stderr)
