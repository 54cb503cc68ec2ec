"""Past a limit of size or nesting that the manual states, the one task is refused, and the cause is named."""

from tests import support
from tests.support import fixture


class Sizes(support.TestCase):
    def check(self, arguments: str, expected: str, *options: str) -> None:
        outsize, neighbour = support.run_tasks([[*options, *fixture("Outsize", *arguments.split())], fixture("Hello")])
        self.assert_result(outsize, expected + "\n")
        self.assert_result(neighbour, "Hello\n")

    def test_class_file(self) -> None:
        self.check("class 7", "class Large", "-XX:MaxMetaspaceSize=8m")
        self.check("class 9", "java.lang.OutOfMemoryError: Metaspace", "-XX:MaxMetaspaceSize=8m")

    def test_endless_superclasses(self) -> None:
        self.check("superclasses", "java.lang.StackOverflowError")

    def test_array_dimensions(self) -> None:
        self.check("dimensions 255", "256")
        self.check("dimensions 256", f"java.lang.ClassNotFoundException: {'[' * 256}I")

    def test_nested_isolates(self) -> None:
        result = support.mvm(*fixture("Outsize", "isolates", "0"))
        self.assert_result(result, "1000 isolates cannot be nested more than 1000 deep\n")

    def test_tasks_in_a_batch(self) -> None:
        result = support.mvm("batch", "-", stdin="Hello\n" * 1_000_001)
        self.assert_result(result, "", 2)
        self.assertIn("1000000 tasks", result.stderr)
