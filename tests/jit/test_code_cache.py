"""Compiled code is shared by tasks, stays within its bound, and can be named by perf."""

import re
import subprocess
from pathlib import Path

from tests import support
from tests.support import Word

HOT = """
public class Hot {
    static int step(int x) { return x * 31 + (x >> 3); }

    public static void main(String[] args) {
        int x = 1;
        for (int i = 0; i < 100_000; i++) x = step(x + i);
        System.out.println(x);
    }
}"""


def hot() -> list[Word]:
    return ["-cp", support.compile_java({"Hot.java": HOT}), "Hot"]


class CodeCache(support.TestCase):
    def test_later_tasks_run_the_first_ones_code(self) -> None:
        result = support.batch([hot()] * 3, "-j", "1", "--jit-log")
        self.assertEqual(result.stdout, support.java(*hot()).stdout * 3)
        self.assertEqual(len(re.findall(r"compiled Hot\.step:", result.stderr)), 1)
        self.assertEqual(len(re.findall(r"compiled Hot\.main@", result.stderr)), 1)

    def test_the_interpreter_compiles_nothing(self) -> None:
        self.assertEqual(support.mvm("-Xint", "--jit-log", *hot()).stderr, "")

    def test_a_full_cache_makes_room(self) -> None:
        task: list[Word] = ["-m", "jdk.jdeps/com.sun.tools.javap.Main", "-c", "java.util.TreeMap"]
        results = support.run_tasks([task] * 4, "-j", "2", "-Xcomp", "--code-cache=1m", "--jit-log")
        self.assertEqual([result.stdout for result in results], [support.java(*task).stdout] * 4)
        compiled = sum(int(size) for result in results for size in re.findall(r": (\d+) bytes at", result.stderr))
        self.assertGreater(compiled, 1 << 20)

    def test_perf_map_names_methods(self) -> None:
        with subprocess.Popen([support.MVM, "--perf-map", *hot()], stdout=subprocess.DEVNULL) as process:
            path = Path(f"/tmp/perf-{process.pid}.map")
        self.addCleanup(path.unlink)
        self.assertRegex(path.read_text(), r"(?m)^[0-9a-f]+ [0-9a-f]+ Hot\.step$")
