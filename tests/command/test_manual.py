"""The shell examples in the manual's pages on the command, run as they stand."""

import json
import os
import re

from tests import support


class Manual(support.TestCase):
    def run_examples(self, page: str) -> str:
        text = (support.ROOT / "docs" / page).read_text()
        examples = re.findall(r"^```sh\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
        variables = {"PATH": f"{support.MVM.parent}:{os.environ['PATH']}", "XDG_RUNTIME_DIR": str(self.scratch)}
        self.addCleanup(support.mvm, "stop", "--now", env=variables)
        return support.run_checked("sh", "-ec", "".join(examples), cwd=self.scratch, env=variables).stdout

    def test_command(self) -> None:
        output = self.run_examples("command.md")
        self.assertIn("[list] public interface java.lang.Runnable", output)
        self.assertIn("[the compiler] javac 17", output)
        rows = map(json.loads, (self.scratch / "report.jsonl").read_text().splitlines())
        self.assertEqual([row["exit"] for row in rows], [0, 0])

    def test_server(self) -> None:
        self.assertRegex(self.run_examples("server.md"), r"^javac 17.*\n +ID STATE")

    def test_readme(self) -> None:
        output = self.run_examples("../README.md")
        self.assertEqual(len(re.findall(r"(?m)^(javac|jar) 17", output)), 3)
        self.assertIn("public interface java.lang.Runnable", output)
