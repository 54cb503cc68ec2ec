"""The programs of tests/java, drawn at random into one process, where half are killed at random moments.

The others then run on classes, profiles and code that strangers left behind, and must still agree with `java`."""

import random
import tempfile

from tests import support
from tests.harness.java_cases import FOLDER, Program
from tests.support import Word


class Medley(support.TestCase):
    def check(self, seed: int, program_count: int | None, task_count: int, *options: str) -> None:
        draw = random.Random(seed)
        programs = [Program(source) for source in sorted(FOLDER.glob("*.java"))]
        programs = [each for each in programs if not each.setting("mvm-options") and not each.setting("skip-tiers")]
        plan = draw.choices(draw.sample(programs, program_count or len(programs)), k=task_count)
        tasks: list[list[Word]] = []
        for program in plan:
            limit = ["--cpu-limit", f"{int(10 ** draw.uniform(0, 2))}ms"] if draw.random() < 0.5 else []
            folder = tempfile.mkdtemp(dir=self.scratch)
            tasks.append([*limit, "--cwd", folder, f"-Djava.io.tmpdir={folder}", *program.command_line()])
        results = support.run_tasks(tasks, *options, "-j", "3", timeout=1800)
        self.assertIn("cpu-limit", [result.row["reason"] for result in results])
        for program, result in zip(plan, results):
            if result.row["reason"] != "cpu-limit":
                with self.subTest(program.source.stem):
                    self.assert_result(result, program.expected().stdout, program.expected().status)

    def test_some_programs(self) -> None:
        self.check(1, 12, 48)

    def test_under_gas(self) -> None:
        self.check(3, 8, 24, "--gc=gas", "--gc-stress")

    @support.slow
    def test_all_programs(self) -> None:
        self.check(2, None, 500)
