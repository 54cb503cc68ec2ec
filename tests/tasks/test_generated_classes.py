"""Classes that are made at run time cost a later task little."""

import re

from tests import support


class GeneratedClasses(support.TestCase):
    def test_javacs_call_sites_need_no_method_handles(self) -> None:
        result = support.mvm("-verbose:class", *support.fixture("GeneratedClasses"))
        self.assertIn("Point[x=6, y=3.0, name=p] true true\n", result.stdout)
        self.assertIn("GeneratedClasses$$Lambda$", result.stdout)
        self.assertNotIn("java.lang.invoke.MethodType ", result.stdout)

    def classes_parsed(self, runs: int) -> str:
        done = support.batch([support.fixture("GeneratedClasses", "all")] * runs, "-j", "1", "--stats")
        self.assertEqual((done.status, done.stdout.count("[9007]\n")), (0, runs), done.stderr)
        return str(re.findall(r"classes_parsed\s+(\d+)", done.stderr)[0])

    def test_a_third_run_parses_no_class(self) -> None:
        self.assertEqual(self.classes_parsed(3), self.classes_parsed(2))
