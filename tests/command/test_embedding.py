"""The C API, through the scenarios of host.c and the example in the manual."""

from pathlib import Path

from tests import support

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


class Embedding(support.TestCase):
    def build(self, source: str) -> Path:
        library = support.BUILD / "lib"
        linking = [f"-L{library}", f"-Wl,-rpath,{library}", "-ljvm"]
        return support.compile_c(support.ROOT / source, self.scratch / "host", *linking)

    def check(self, scenario: str, class_path: Path | None = None) -> None:
        host = self.build("tests/command/host.c")
        self.assert_result(support.run(host, scenario, class_path or support.fixtures()), "ok\n")

    def test_example(self) -> None:
        result = support.run(self.build("docs/examples/embed.c"), *support.fixture("Errand", "say", "hi", "exit", "3"))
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
