"""A copy of a start image cannot be told from a JVM that has just booted."""

import re
from pathlib import Path

from tests import support
from tests.support import Word, fixture


def counter(result: support.Result, name: str) -> int:
    return int(re.findall(rf"^{name} +(\d+)$", result.stderr, re.M)[0])


class Choice(support.TestCase):
    def test_one_task_builds_no_image(self) -> None:
        self.assertEqual(counter(support.mvm("--stats", *fixture("Hello")), "start_images"), 0)

    def test_all_but_the_first_of_a_kind_are_copies(self) -> None:
        kinds: list[list[Word]] = [[], ["--add-modules", "java.sql"]]
        done = support.batch([[*kind, f"-Dn={n}", *fixture("Hello")] for n in range(5) for kind in kinds], "--stats")
        self.assertEqual((done.status, counter(done, "start_images"), counter(done, "tasks_from_image")), (0, 2, 8))

    def test_images_are_evicted_while_copies_run(self) -> None:
        def kind(n: int, *task: Word) -> list[Word]:
            return [f"-Djdk.kind={n}", f"-Dmeeting={self.scratch}", *task]

        tasks = [kind(0, *fixture("Hello")), kind(0, *fixture("WaysToEnd", "outlive"))]
        tasks += [kind(n, *fixture("Hello")) for n in range(1, 20)] + [kind(0, *fixture("WaysToEnd", "announce"))]
        done = support.batch(tasks, "-j", "2", "--stats")
        self.assertEqual((done.status, counter(done, "start_images")), (0, 0), done.stderr)

    def test_a_boot_that_fails_does_so_for_each_task(self) -> None:
        task = ["--add-modules", "no.such", *fixture("Hello")]
        expected = support.java(*task)
        for result in support.run_tasks([task] * 4):
            self.assert_result(result, expected.stdout, expected.status)


class Copies(support.TestCase):
    def test_twenty_tasks_draw_twenty_values(self) -> None:
        draws = [result.stdout.split() for result in support.run_tasks([fixture("Draws")] * 20)]
        self.assertEqual([len(set(values)) for values in zip(*draws)], [20] * 7)

    def test_each_has_its_own_surroundings(self) -> None:
        variants: list[tuple[list[str], dict[str, str], Path]] = [
            (["-Dcolour=red", "-Duser.language=tr", "-Duser.home=/red"], {"TZ": "Asia/Tokyo"}, self.scratch),
            (["-Duser.language=de", "-Duser.country=DE", "-Djava.io.tmpdir=/t"], {"COLOUR": "blue"}, Path("/")),
            ([], {}, support.ROOT),
            (["-ea"], {"TZ": "America/Lima"}, self.scratch),
            (["-Dfile.encoding=ISO-8859-1"], {}, self.scratch),
            ([], {"LC_ALL": "C"}, self.scratch),
            (["-Djava.lang.Integer.IntegerCache.high=1000", "--limit-modules", "java.base"], {}, self.scratch),
        ]
        program = fixture("BootState")
        expected = [support.java(*options, *program, env=env, cwd=cwd).stdout for options, env, cwd in variants]
        tasks: list[list[Word]] = [
            [*options, *(f"--env={name}={value}" for name, value in env.items()), "--cwd", cwd, *program]
            for options, env, cwd in variants
        ]
        for result, stdout in zip(support.run_tasks(tasks * 3, "-j", "1"), expected * 3):
            self.assert_result(result, stdout)

    def test_helpers_have_no_native_thread_until_they_have_work(self) -> None:
        idle = ["--timeout", "2s", *fixture("Stuck", "sleep")]
        alone, *_ = support.run_tasks([fixture("Census", "0")])
        *_, crowded = support.run_tasks([*[idle] * 50, fixture("Census", "0")])
        self.assertLessEqual(int(crowded.stdout.split()[1]) - int(alone.stdout.split()[1]), 50 + 1)
