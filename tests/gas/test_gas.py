"""libgas outside the VM: under ThreadSanitizer, and in CPython."""

import re
from pathlib import Path

from tests import support

# The interpreter that python3-dev belongs to.
PYTHON = "/usr/bin/python3"


def built(path: str) -> Path:
    build = support.BUILD.relative_to(support.ROOT)
    support.run_checked("make", "-s", "-C", support.ROOT, f"BUILD={build}", build / path, timeout=500)
    return support.BUILD / path


class Library(support.TestCase):
    def test_stress_is_free_of_data_races(self) -> None:
        settings = {"CK_FORK": "no", "TSAN_OPTIONS": "halt_on_error=1"}
        support.run_checked(built("tests/gas_under_tsan"), env=settings, timeout=500)

    def test_python_extension(self) -> None:
        module = built("python/gas.so")
        checks = Path(__file__).with_name("tree_checks.py")
        support.run_checked(PYTHON, "-X", "dev", checks, env={"PYTHONPATH": str(module.parent)})


class Manual(support.TestCase):
    def examples(self, language: str) -> str:
        text = (support.ROOT / "docs/gas.md").read_text()
        return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE))

    def test_command(self) -> None:
        self.assertIn("void run()", support.mvm(*self.examples("sh").split()[1:]).stdout)

    def test_c(self) -> None:
        folder = built("lib/libgas.so.1").parent
        options = [f"-I{support.ROOT}/gc/gas", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lgas"]
        program = support.compile_c(support.ROOT / "docs/examples/gas_list.c", self.scratch / "list", "-O2", *options)
        self.assert_result(support.run(program), "1000 cells are live\n")

    def test_python(self) -> None:
        result = support.run(PYTHON, "-c", self.examples("python"), cwd=built("python/gas.so").parent)
        self.assert_result(result, "['a'] [1] False 1\n1\n")
