"""libgas outside the VM: under ThreadSanitizer, and in CPython."""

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
