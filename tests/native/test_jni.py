"""JNI, with third-party libraries of which each task has its own copy."""

import re
from pathlib import Path

from tests import support
from tests.support import Word, fixture

SOURCES = Path(__file__).parent


class Functions(support.TestCase):
    def test_agree_with_java_in_every_tier(self) -> None:
        library = support.compile_c(SOURCES / "calls.c", self.scratch / "libcalls.so", "-shared")
        program = ["-Xmx32m", *fixture("NativeCalls", library)]
        expected = support.run_checked(support.JAVA, *program).stdout
        for tier, options in support.TIERS.items():
            with self.subTest(tier):
                self.assert_result(support.mvm(*options, *program), expected)
        for result in support.run_tasks([program] * 3, "-j", "2"):
            self.assert_result(result, expected)


class Libraries(support.TestCase):
    def setUp(self) -> None:
        super().setUp()
        self.needed = self.scratch / "libcounter.so"
        self.library = self.scratch / "libstateful.so"
        support.compile_c(SOURCES / "counter.c", self.needed, "-shared", "-Wl,-soname,libcounter.so")
        support.compile_c(SOURCES / "stateful.c", self.library, "-shared", self.needed, "-Wl,-rpath,$ORIGIN")

    def program(self, *arguments: str) -> list[Word]:
        properties = [f"-Djava.library.path={self.scratch}", f"-Dmeeting={self.scratch}"]
        return [*properties, *fixture("StatefulLibrary", *arguments)]

    def test_each_task_has_its_own_globals(self) -> None:
        pairs = [("a", "b"), ("b", "a"), ("c", "a")]
        tasks: list[list[Word]] = [["--env", f"WORD={own}", *self.program(own, other)] for own, other in pairs]
        results = support.run_tasks(tasks, "-j2")
        for (own, _), result in zip(pairs, results):
            self.assert_result(result, f"1 1 {own} {self.library}\n{own} 1 2 {own} {self.library}\n")

    def test_a_dead_loader_unloads_its_library(self) -> None:
        lines = support.mvm(*self.program("reload")).stdout.splitlines()
        self.assertEqual([line.split()[0] for line in lines], ["1", "unloaded", "1"])

    def test_a_kill_ends_careless_callbacks(self) -> None:
        stuck, later = support.run_tasks([["--timeout", "2s", *self.program("spin")], self.program("gone")], "-j1")
        self.assertEqual((stuck.row["reason"], stuck.stdout[:3]), ("timeout", "1 1"))
        self.assert_result(later, "")

    def test_a_fatal_error_ends_only_its_task(self) -> None:
        fatal, later = support.run_tasks([self.program("give-up"), self.program("a", "a")], "-j1")
        self.assertEqual((fatal.status, later.status), (134, 0))
        self.assertIn("FATAL ERROR in native method: no way on", fatal.stdout)

    def test_buffered_output_and_exit_belong_to_the_task(self) -> None:
        results = support.run_tasks([["--env", f"WORD={word}", *self.program("leave")] for word in "abc"], "-j2")
        for word, result in zip("abc", results):
            self.assert_result(result, f"1 1 {word} {self.library}\nset {word}\n", 3)

    def assert_refused(self, cause: str, **settings: object) -> None:
        result = support.mvm(*self.program("a", "a"), **settings)
        self.assertEqual(result.status, 1)
        self.assertRegex(result.stderr, f"UnsatisfiedLinkError: .*{re.escape(cause)}")

    def test_what_cannot_be_loaded_is_named(self) -> None:
        self.assert_refused(f"unsupported JNI version 0x00000007 required by {self.library}", env={"VERSION": "7"})
        self.needed.unlink()
        self.assert_refused("libcounter.so: cannot open shared object file")
        whole = self.library.read_bytes()
        for content in [b"", b"not a library", whole[:100], whole[:5000]]:
            self.library.write_bytes(content)
            self.assert_refused(f"{self.library}: invalid ELF header")


class Memory(support.TestCase):
    def megabytes_seen(self, *flags: str) -> list[int]:
        library = support.compile_c(SOURCES / "hoarder.c", self.scratch / "libhoarder.so", "-shared", *flags)
        results = support.run_tasks([fixture("Hoarder", library, "16")] * 10, "-j1")
        self.assertEqual([result.status for result in results], [0] * 10)
        return [int(result.stdout) for result in results]

    def test_what_a_library_took_goes_with_its_task(self) -> None:
        seen = self.megabytes_seen()
        self.assertLess(min(seen[-3:]), seen[0] + 48)

    def test_it_stays_if_a_shared_library_may_have_taken_some_over(self) -> None:
        seen = self.megabytes_seen("-DLENDS")
        self.assertGreater(seen[-1], seen[0] + 128)


class Exports(support.TestCase):
    @staticmethod
    def symbols(option: str, *libraries: Path) -> set[str]:
        return set(re.findall(r"\b(?:JVM|jio)_\w+", support.run_checked("nm", "-D", option, *libraries).stdout))

    def test_every_import_of_the_jdk_is_there(self) -> None:
        libraries = [path for path in (support.JAVA_HOME / "lib").glob("*.so") if path.exists()]
        imported = self.symbols("--undefined-only", *libraries)
        self.assertGreater(len(imported), 150)
        self.assertEqual(imported - self.symbols("--defined-only", support.BUILD / "lib/libjvm.so"), set())

    def test_the_manual_lists_those_that_are_refused(self) -> None:
        refused = re.findall(r"UNSUPPORTED\(([A-Z]\w+)\)", (support.ROOT / "lib/jvm_unsupported.c").read_text())
        manual = (support.ROOT / "docs/compatibility.md").read_text()
        self.assertEqual(set(re.findall(r"`JVM_(\w+)`", manual)), set(refused))
