"""The JVM_* functions that lead to a builtin, and the constant pool's natives."""

from pathlib import Path

from tests import support


class DirectCalls(support.TestCase):
    def test_agree_with_java(self) -> None:
        library = support.compile_c(Path(__file__).parent / "direct.c", self.scratch / "libdirect.so", "-shared")
        opens = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.lang", "jdk.internal.reflect")]
        program = [*opens, *support.fixture("DirectCalls", library)]
        self.assert_result(support.mvm(*program), support.run_checked(support.JAVA, *program).stdout)
