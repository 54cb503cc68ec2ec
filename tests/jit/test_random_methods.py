"""Random methods give one result: compiled, interpreted and on `java`. MVM_SEEDS=100-150 tries other programs."""

import os
import re
from collections.abc import Callable

from tests import support
from tests.jit.random_loops import random_loops
from tests.jit.random_program import METHODS, random_program

FEW_SEEDS = [int(seed) for seed in os.environ.get("MVM_SEEDS", "1-3").split("-")]
VARIANTS: list[list[str]] = [
    *(support.TIERS[tier] for tier in ["interpreter", "default", "compiler", "eager"]),
    ["--arrays=contiguous"],
    [*support.TIERS["arraylets"], *support.TIERS["stress"]],
    ["--first-n=72", "--arraylet=512", "--gc=gas", "-Xcomp"],
]


class RandomMethods(support.TestCase):
    def check(self, write: Callable[[int], str], rounds: int, first: int, last: int) -> None:
        seeds = range(first, last + 1)
        sources = {f"seed{seed}/RandomMethods.java": f"package seed{seed}; {write(seed)}" for seed in seeds}
        classes = support.compile_java(sources)
        for seed in seeds:
            program: list[support.Word] = ["-cp", classes, f"seed{seed}.RandomMethods", str(rounds)]
            expected = support.run_checked(support.JAVA, *program).stdout
            for options in VARIANTS:
                with self.subTest(command=" ".join(map(str, [support.MVM, *options, *program]))):
                    self.assert_result(support.mvm(*options, *program), expected)

    def test_a_few_programs(self) -> None:
        self.check(random_program, 2500, *FEW_SEEDS)

    def test_a_few_programs_of_loops(self) -> None:
        self.check(random_loops, 120, *FEW_SEEDS)

    @support.slow
    def test_many_programs(self) -> None:
        self.check(random_program, 2500, 4, 40)

    @support.slow
    def test_many_programs_of_loops(self) -> None:
        self.check(random_loops, 120, 4, 40)

    def test_most_of_the_loops_run_in_strips(self) -> None:
        classes = support.compile_java({"RandomMethods.java": random_loops(1)})
        log = support.mvm("-Xcomp", "--jit-log", "-cp", classes, "RandomMethods", "2").stderr
        self.assertGreater(len(re.findall(r"compiled RandomMethods.method.* 1 loops in strips", log)), METHODS // 2)
