"""javax.isolate, through the scenes of tests/fixtures/Isolates.java."""

from tests import support
from tests.support import Result, fixture


class Scenes(support.TestCase):
    def play(self, scene: str, *options: str) -> Result:
        return support.mvm(*options, *fixture("Isolates", *scene.split()), cwd=self.scratch)


class Manual(support.TestCase):
    def test_example(self) -> None:
        support.javac([support.ROOT / "docs/examples/Greeter.java"], self.scratch, "-cp", support.MVM_JAR)
        self.assert_result(support.mvm("-cp", self.scratch, "Greeter"), "Hello, world\nIMPLICIT_EXIT 0\n")


class Links(Scenes):
    def test_every_kind_of_message_arrives_whole(self) -> None:
        expected = (
            "true true 0\n"
            "true true true 0 STARTING false IllegalStateException\n"
            f"true true{' UnsupportedOperationException' * 3}\n"
            "EXITED (IMPLICIT_EXIT, 0) false ClosedLinkException ClosedLinkException\n"
        )
        for tier, options in support.TIERS.items():
            with self.subTest(tier):
                self.assert_result(self.play("messages", *options), expected)

    def test_senders_wait_in_order_until_received_interrupted_or_closed(self) -> None:
        expected = "from 0 from 2\ndone InterruptedIOException done ClosedLinkException\n"
        self.assert_result(self.play("meeting"), expected)

    def test_streams_and_sockets_outlive_the_sender_s(self) -> None:
        self.assert_result(self.play("streams"), "QUIET error\nLOUD\nIOException\n2 42 -1\n")


class Lives(Scenes):
    def test_what_a_child_inherits_and_what_stops_its_start(self) -> None:
        home = self.scratch / "home"
        home.mkdir()
        (home / "note").write_text("here")
        failures = [
            "Isolates: java.lang.ClassNotFoundException: Isolates",
            "-version: java.lang.ClassNotFoundException: -version",
            "java.lang.Object: java.lang.NoSuchMethodException: java.lang.Object.main([Ljava.lang.String;)",
        ]
        expected = [
            "[1, true, true, null, own, here, fr, 1]",
            *(f"cannot run {failure} STARTING EXITING IllegalStateException" for failure in failures),
            "IllegalStateException IllegalArgumentException IllegalArgumentException",
        ]
        result = self.play("surroundings", "--cwd", "home", "--env", "WORD=own", "--env", "LC_ALL=C")
        self.assert_result(result, "".join(line + "\n" for line in expected))

    def test_status_links_tell_how_it_ended(self) -> None:
        ends = [
            ("hook ", "IMPLICIT_EXIT, 0"), ("hook ", "SELF_EXIT, 1000"), ("hook ", "SELF_EXIT, -1"),
            ("", "SELF_HALT, 4"), ("hook ", "UNCAUGHT_EXCEPTION, 1"), ("hook ", "OTHER_EXIT, 5"), ("", "OTHER_HALT, 6"),
        ]
        lines = [f"{hook}[STARTING, STARTED, EXITING ({end}), EXITED ({end})] EXITED\n" for hook, end in ends]
        self.assert_result(self.play("endings"), "".join(lines))

    def test_control_reaches_only_descendants_and_what_was_sent(self) -> None:
        expected = "4 1SecurityExceptionSecurityException truedone\nEXITED (OTHER_HALT, 7) EXITING (OTHER_HALT, 7)\n"
        for result in support.run_tasks([fixture("Isolates", "control")] * 2):
            self.assert_result(result, expected)

    def test_halting_at_random_moments_leaves_nothing_behind(self) -> None:
        self.assert_result(self.play("churn 100"), "alive 2 true true\n")

    def test_the_command_waits_for_a_child_that_outlives_its_parent(self) -> None:
        self.assert_result(self.play("leave"), "after the parent\n")


class Limits(Scenes):
    def shares(self, scene: str, *options: str) -> list[int]:
        result = self.play(scene, *options)
        self.assertEqual(result.status, 0, result.stderr)
        return [int(word) for word in result.stdout.split()]

    def test_heap_is_shared(self) -> None:
        first, second = self.shares("shares heap -Xmx32m", "-Xmx64m")
        self.assertTrue(20 <= first < 32 and 20 <= second < 64 - first, (first, second))

    def test_native_memory_is_shared(self) -> None:
        self.assertEqual(self.shares("shares native -Xmx16m", "-Xmx64m"), [47, 48])

    def test_threads_are_shared(self) -> None:
        self.assertEqual(self.shares("shares threads --max-threads=3", "--max-threads=10"), [2, 5])
        self.assert_result(self.play("crowd", "--max-threads=5"), "IsolateStartupException 4\n")

    def test_a_child_has_time_limits_of_its_own(self) -> None:
        self.assert_result(self.play("timeLimits"), "EXITED (OTHER_HALT, 124) EXITED (OTHER_HALT, 124)\n")

    def test_time_limits_reach_children_whether_or_not_their_parent_stays(self) -> None:
        for limit in ["--timeout=2s", "--cpu-limit=2s"]:
            self.assert_result(self.play("delegate and-stay", limit), "", 124)
            self.assert_result(self.play("delegate", limit), "")
