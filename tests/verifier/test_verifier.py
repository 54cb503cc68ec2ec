"""The verifier against `java`: on real jars, on damaged classes, and on subroutines; and its sharing by tasks."""

import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from tests import support
from tests.verifier import finally_program
from tests.workloads.workload import Workload, all_workloads

QUICK_JAVA = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]


def jars_of(workload: Workload) -> list[str]:
    return [entry for word in workload.arguments for entry in word.split(":") if entry.endswith(".jar")]


def outcomes(arguments: Sequence[support.Word]) -> list[tuple[str, str]]:
    """Runs the fixture Linking, and pairs each line from `java` with that from mvm."""
    expected = support.run_checked(support.JAVA, *QUICK_JAVA, *arguments, timeout=500)
    actual = support.run_checked(support.MVM, *arguments, timeout=500)
    return list(zip(expected.stdout.splitlines(), actual.stdout.splitlines(), strict=True))


def compile_for_java_1(sources: Mapping[str, str]) -> Path:
    """Returns a jar. javac no longer writes jsr and ret, but ecj does."""

    def make(output: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            for name, text in sources.items():
                Path(scratch, f"{name}.java").write_text(text)
            compiler: list[support.Word] = [support.JAVA, *QUICK_JAVA, *Workload("ecj").arguments[:3]]
            support.run_checked(*compiler, "-1.3", "-g", "-nowarn", "-d", scratch, scratch)
            with zipfile.ZipFile(output / "old.jar", "w") as jar:
                for file in sorted(Path(scratch).glob("*.class")):
                    jar.write(file, file.name)

    return support.cached(("for Java 1", sources), make) / "old.jar"


def subroutine_jar() -> Path:
    def calls(count: int, size: int) -> list[str]:
        exits = "if (chance()) return h;" * count
        return [f"for (int i = 0; i < 3; i++) try {{ {exits} }} finally {{ {'h = mix(h, 1000);' * size} }}"]

    in_a_row = "try { if (chance()) throw new Error(); } catch (Error e) { h++; } finally { h = mix(h, 3); }" * 100
    return compile_for_java_1(
        {
            "Nests": finally_program.random_program("Nests", seed=1, methods=24),
            "InARow": finally_program.program("InARow", [in_a_row]),
            "FarJumps": finally_program.program("FarJumps", calls(48, 100)),
            "TooLarge": finally_program.program("TooLarge", calls(100, 100)),
        }
    )


class Jars(support.TestCase):
    def check(self, workloads: Sequence[Workload]) -> None:
        for workload in workloads:
            pairs = outcomes(support.fixture("Linking", "all", *jars_of(workload)))
            self.assertEqual([pair for pair in pairs if pair[0] != pair[1]], [], workload.name)
            kinds = Counter(actual.split()[-1] for _, actual in pairs)
            self.assertEqual(kinds["VerifyError"] + kinds["ClassFormatError"], 0)
            self.assertGreater(kinds["accepted"], len(pairs) / 2)

    def test_three_workloads(self) -> None:
        self.check([Workload(name) for name in ("clojure", "rhino", "xalan")])

    @support.slow
    def test_all_workloads(self) -> None:
        self.check([workload for workload in all_workloads() if jars_of(workload)])


class Mutations(support.TestCase):
    def check(self, count: int, jars: Sequence[support.Word], *options: str) -> None:
        pairs = outcomes([*options, *support.fixture("Linking", f"1:{count}", *jars)])
        kinds = Counter(expected.split()[-1] for expected, _ in pairs)
        self.assertGreater(min(kinds["accepted"], kinds["VerifyError"], kinds["ClassFormatError"]), count / 20)
        different = [pair for pair in pairs if pair[0] != pair[1]]
        disputed = [(a, b) for a, b in different if a.endswith("accepted") or b.endswith("accepted")]
        self.assertLessEqual(len(disputed), count / 1000, disputed)
        # Where one bit makes two faults, the VMs may report different ones.
        self.assertLessEqual(len(different), count / 200, different)

    def test_stack_maps(self) -> None:
        self.check(2000, jars_of(Workload("rhino")))

    def test_inference(self) -> None:
        self.check(2000, ["/usr/share/java/serializer.jar"], "-Dmajor=49")

    def test_subroutines(self) -> None:
        sources = {f"P{seed}": finally_program.random_program(f"P{seed}", seed, methods=2) for seed in range(6)}
        self.check(1000, [compile_for_java_1(sources)])

    @support.slow
    def test_many(self) -> None:
        for name in ("clojure", "h2", "lucene", "xalan"):
            self.check(10000, jars_of(Workload(name)))


class Subroutines(support.TestCase):
    def test_inlined_code_runs_alike_in_every_tier(self) -> None:
        for name in ("Nests", "InARow", "FarJumps"):
            expected = support.run_checked(support.JAVA, "-Xint", "-cp", subroutine_jar(), name).stdout
            for tier, options in support.TIERS.items():
                with self.subTest(name=name, tier=tier):
                    self.assert_result(support.mvm(*options, "-cp", subroutine_jar(), name), expected)

    def test_tasks_share_inlined_code(self) -> None:
        task: list[support.Word] = ["-cp", subroutine_jar(), "Nests"]
        expected = support.run_checked(support.JAVA, "-Xint", *task).stdout
        for result in support.run_tasks([task] * 4, "-j", "2"):
            self.assert_result(result, expected)

    def test_too_much_inlined_code_is_refused_by_name(self) -> None:
        result = support.mvm("-cp", subroutine_jar(), "TooLarge")
        self.assertEqual(result.status, 1)
        self.assertIn("with its subroutines inlined it passes 65535 bytes", result.stderr)


class Sharing(support.TestCase):
    def test_a_verdict_holds_only_for_the_same_hierarchy(self) -> None:
        """Both tasks have the same Main, which takes a Part for a Whole. Only for one of them is it one."""
        sound = support.compile_java(
            {
                "Whole.java": "class Whole { long secret = 7; }",
                "Part.java": "class Part extends Whole {}",
                "Main.java": """public class Main {
                    static long read(Whole whole) { return whole.secret; }
                    public static void main(String[] args) { System.out.println(read(new Part())); }
                }""",
            }
        )
        unsound = Path(shutil.copytree(sound, self.scratch / "unsound"))
        shutil.copy(support.compile_java({"Part.java": "class Part { Object other = this; }"}) / "Part.class", unsound)
        paths = [sound, unsound, sound, unsound]
        for order in (paths, paths[1:]):
            for path, result in zip(order, support.run_tasks([["-cp", path, "Main"] for path in order], "-j", "1")):
                self.assert_result(result, *(("7\n", 0) if path == sound else ("", 1)))
                self.assertEqual("VerifyError" in result.stderr, path == unsound)
