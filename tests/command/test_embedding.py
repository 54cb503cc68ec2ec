"""The C API, through the scenarios of host.c and the example in the manual, and the JNI invocation API."""

import shutil
import signal
from functools import partial
from pathlib import Path

from tests import support
from tests.command import processes
from tests.command.processes import errand, expect, finish
from tests.command.test_launcher import MODULE

LIBRARY = support.BUILD / "lib"
ALTERNATIVE = f"-XXaltjvm={LIBRARY}"
REVERSER = """
import javax.isolate.*;

public class Reverser {
    public static void main(String[] args) throws Exception {
        Link[] links = Isolate.getLinks();
        byte[] request = links[0].receive().extractData();
        byte[] reply = new byte[request.length];
        for (int i = 0; i < reply.length; i++) reply[i] = request[request.length - 1 - i];
        links[1].send(LinkMessage.newDataMessage(reply));
    }
}
"""


class WithHost(processes.TestCase):
    def build(self, source: str) -> Path:
        linking = [f"-L{LIBRARY}", f"-Wl,-rpath,{LIBRARY}", "-ljvm"]
        return support.compile_c(support.ROOT / source, self.scratch / "host", *linking)


class Embedding(WithHost):
    def check(self, scenario: str, class_path: Path | None = None) -> None:
        host = self.build("tests/command/host.c")
        self.assert_result(support.run(host, scenario, class_path or support.fixtures()), "ok\n")

    def test_example(self) -> None:
        result = support.run(self.build("docs/examples/embed.c"), *errand("say", "hi", "exit", "3"))
        self.assertEqual(result.status, 3, result.stderr)
        self.assertRegex(result.stdout, r"^hi\nErrand: exit 3, [\d.]+ ms wall, .* [1-9]\d* bytes allocated")

    def test_waiting(self) -> None:
        self.check("waiting")

    def test_threads(self) -> None:
        self.check("threads")

    def test_errors(self) -> None:
        self.check("errors")

    def test_messages(self) -> None:
        self.check("messages", support.compile_java({"Reverser.java": REVERSER}, "-cp", support.MVM_JAR))

    def test_attaching(self) -> None:
        self.check("attaching")

    def test_faults(self) -> None:
        self.check("faults")


class Invocation(WithHost):
    def test_host(self) -> None:
        host = [str(self.build("tests/command/jni_host.c")), f"-Djava.class.path={support.fixtures()}"]
        self.assert_result(support.run(*host, "hook", "hook ran", "say", "hi"), "hi\nhook ran\ndestroyed\n")
        self.assert_result(support.run(*host, "hook", "hook ran", "exit", "5"), "hook ran\nexit hook 5\n", 5)

    def test_java_launcher(self) -> None:
        self.assertIn("mvm", support.java(ALTERNATIVE, "-version").stderr)
        shutil.copytree(support.compile_java(MODULE), self.scratch / "greeter")
        command_lines: list[list[support.Word]] = [
            ["-Da=b", *errand("hook", "hook ran", "property", "a", "property", "sun.java.command", "options", "cat")],
            errand("hook", "hook ran", "exit", "7"),
            errand("throw"),
            ["Missing"],
            ["-p", ".", "-m", "greeter/greeter.Main"],
        ]
        java = partial(support.java, stdin="input", cwd=self.scratch, env={"JDK_JAVA_OPTIONS": "-ea"})
        for arguments in command_lines:
            self.assertEqual(java(ALTERNATIVE, *arguments), java(*arguments))

    def test_signal_to_the_java_launcher(self) -> None:
        process = self.start(ALTERNATIVE, *errand("hook", "hook ran", "say", "ready", "hang"), executable=support.JAVA)
        expect(process, "ready\n")
        process.send_signal(signal.SIGTERM)
        self.assert_result(finish(process), "hook ran\n", 143)
