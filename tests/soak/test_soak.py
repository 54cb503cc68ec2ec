"""A short, seeded soak, too brief to judge the server's size. `make soak` is the long one."""

import unittest
from dataclasses import replace

from tests.soak import jobs, soak


class Soak(unittest.TestCase):
    def test_a_few_seconds(self) -> None:
        names = {"Exceptions", "Lambdas", "Monitors", "Strings"}
        programs = [program for program in jobs.java_tests() if program.name in names]
        failures, censuses = soak.soak(programs, seconds=3, seed=1, options=[])
        self.assertEqual((failures, len(censuses)), ([], soak.ROUNDS))

    def test_growth_is_told_from_caches_that_fill(self) -> None:
        idle = soak.Census(megabytes=0, mappings=200, threads=4, descriptors=5)
        filling = [replace(idle, megabytes=min(30 * n, 300)) for n in range(soak.ROUNDS)]
        leaking = [replace(idle, megabytes=10 * n) for n in range(soak.ROUNDS)]
        self.assertEqual(soak.growth(filling), [])
        self.assertEqual(soak.growth(leaking), ["the server's megabytes grew from 120 to 170"])
