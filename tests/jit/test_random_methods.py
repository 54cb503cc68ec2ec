"""Random methods give one result: compiled, interpreted and on `java`. MVM_SEEDS=100-150 tries other programs."""

import os

from tests import support
from tests.jit.random_program import random_program

ROUNDS = "2500"
VARIANTS: list[list[str]] = [
    *(support.TIERS[tier] for tier in ["interpreter", "default", "compiler", "eager"]),
    ["--arrays=contiguous"],
    [*support.TIERS["arraylets"], *support.TIERS["stress"]],
]


class RandomMethods(support.TestCase):
    def check(self, first: int, last: int) -> None:
        seeds = range(first, last + 1)
        sources = {f"seed{seed}/RandomMethods.java": f"package seed{seed}; {random_program(seed)}" for seed in seeds}
        classes = support.compile_java(sources)
        for seed in seeds:
            program: list[support.Word] = ["-cp", classes, f"seed{seed}.RandomMethods", ROUNDS]
            expected = support.run_checked(support.JAVA, *program).stdout
            for options in VARIANTS:
                with self.subTest(command=" ".join(map(str, [support.MVM, *options, *program]))):
                    self.assert_result(support.mvm(*options, *program), expected)

    def test_a_few_programs(self) -> None:
        self.check(*map(int, os.environ.get("MVM_SEEDS", "1-3").split("-")))

    @support.slow
    def test_many_programs(self) -> None:
        self.check(4, 40)
