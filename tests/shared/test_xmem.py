"""Objects shared between tasks and between processes."""

import random
import struct
import time

from tests import support
from tests.command import processes
from tests.command.processes import Process, expect, finish
from tests.support import Result, Word, fixture, mvm

PLAYED = "6000 100000 true 1\n"


class WithSegment(processes.TestCase):
    def setUp(self) -> None:
        super().setUp()
        self.file = self.scratch / "segment"

    def peer(self, *arguments: Word, main_class: str = "SharedPeers") -> list[Word]:
        return [f"-Dipc.shm.file={self.file}", *fixture(main_class, *arguments)]

    def ready(self, *arguments: Word) -> Process:
        process = self.start(*arguments)
        try:
            expect(process, "ready\n")
        except AssertionError:
            process.kill()
            self.fail(finish(process))
        return process


class Alone(WithSegment):
    def check(self, *options: str) -> None:
        self.assert_result(mvm(*options, *self.peer(main_class="SharedAlone")), "printed\nok\n")

    def test_default(self) -> None:
        self.check("--verify-heap", "-Xmn2m")

    def test_interpreted(self) -> None:
        self.check("-Xint", "--first-n=64", "--arraylet=256")

    def test_compiled(self) -> None:
        self.check("-Xcomp", "--arrays=contiguous")

    def test_after_code_was_compiled_without_it(self) -> None:
        tasks = [fixture("HeapWork", "keep", "2", "2"), self.peer(main_class="SharedAlone")]
        _, sharer = support.run_tasks(tasks, "-j", "1", "-Xcomp")
        self.assert_result(sharer, "printed\nok\n")

    def test_stores_by_jni(self) -> None:
        library = support.compile_c(support.ROOT / "tests/shared/store.c", self.scratch / "libstore.so", "-shared")
        refusal = "a shared object cannot refer to a private java.lang.String\n"
        self.assert_result(mvm(*self.peer(library, main_class="SharedByJni")), 2 * refusal + "true\n")


class Together(WithSegment):
    def test_two_processes(self) -> None:
        first = self.start("-Dipc.shm.size=2m", *self.peer("first"))
        self.assert_result(mvm("-Xint", "-Dipc.shm.size=2m", *self.peer("second")), PLAYED)
        self.assert_result(finish(first), PLAYED)

    def test_two_tasks_and_a_neighbour_that_is_never_stopped(self) -> None:
        tasks = [self.peer("first"), self.peer("second"), ["--timeout", "500ms", *processes.errand("hang")]]
        first, second, neighbour = support.run_tasks(tasks, "-Dipc.shm.size=2m", "--global-safepoints")
        self.assert_result(first, PLAYED)
        self.assert_result(second, PLAYED)
        self.assertGreater(first.row["minor_gcs"], 10)
        self.assertEqual((neighbour.status, neighbour.row["max_pause_ms"]), (124, 0))

    def test_peers_that_are_killed_at_random_leave_the_others_whole(self) -> None:
        chance = random.Random(1)
        host = self.ready("-Dipc.shm.size=12m", *self.peer("host"))
        visitors = [self.ready(*self.peer("visit", str(number))) for number in range(2)]
        for _ in range(20):
            time.sleep(chance.random() / 20)
            number = chance.randrange(len(visitors))
            visitors[number].kill()
            self.assertEqual(finish(visitors[number]), Result(-9, "", ""))
            visitors[number] = self.ready(*self.peer("visit", str(number)))
        self.assertEqual(host.communicate(b"\n", timeout=processes.PATIENCE_S), (b"2048\n", b""))

    def test_tasks_that_time_out_leave_the_others_whole(self) -> None:
        host = self.ready("-Dipc.shm.size=12m", *self.peer("host"))
        visits = [["--timeout", f"{100 + 37 * n}ms", *self.peer("visit", "0")] for n in range(6)]
        self.assertEqual({(task.status, task.stderr) for task in support.run_tasks(visits, "-j", "1")}, {(124, "")})
        self.assertEqual(host.communicate(b"\n", timeout=processes.PATIENCE_S), (b"2048\n", b""))

    def test_classes_must_match(self) -> None:
        source = (support.FIXTURES / "SharedPeers.java").read_text().replace("long counter;", "long counter, more;")
        changed = support.compile_java({"SharedPeers.java": source}, "-cp", support.MVM_JAR)
        stranger: list[Word] = [f"-Dipc.shm.file={self.file}", "-cp", changed, "SharedPeers", "touch"]
        for shares_first in list[str](), ["a board"]:
            holder = self.ready(*self.peer("hold", *shares_first))
            self.assert_refused(mvm(*stranger), 1, "SharedMemoryException: class mismatch: SharedPeers$Board")
            self.assert_result(mvm(*self.peer("touch")), "")
            self.assert_result(finish(holder), "")
        self.assert_result(mvm(*stranger), "")

        self.ready(*self.peer("hold", "a board"))
        self.ready(*stranger[:-1], "linger")
        self.assert_result(mvm(*self.peer("grow")), "")

    def test_sockets_and_rmi_with_a_peer_or_over_tcp(self) -> None:
        server = self.start(*self.peer("serve-sockets"))
        assert server.stdout
        port = server.stdout.readline().decode().strip()
        self.assert_result(mvm(*self.peer(port)), "true true 42\n")
        self.assert_result(mvm(*fixture("SharedPeers", port)), "false true 42\n")


class Files(WithSegment):
    def test_the_last_user_destroys_it(self) -> None:
        self.file.touch(mode=0o644)
        holder = self.ready(*self.peer("hold"))
        self.assert_result(mvm("-Dipc.shm.destroy", *self.peer("touch")), "")
        self.assertEqual(self.file.stat().st_mode & 0o777, 0o600)
        self.assert_result(finish(holder), "")
        self.assertFalse(self.file.exists())

    def test_what_will_not_do_is_refused_by_name_and_left_alone(self) -> None:
        self.assert_result(mvm("-Dipc.shm.size=1m", *self.peer("touch")), "")
        self.file.chmod(0o660)
        self.assert_refused(mvm(*self.peer("touch")), 1, "other users have access")
        self.file.chmod(0o600)
        for content, cause in (b"mvm XMem" + struct.pack("I", 999) + bytes(64), "layout version"), (b"x", "something else"):
            self.file.write_bytes(content)
            self.assert_refused(mvm(*self.peer("touch")), 1, "SharedMemoryException", cause)
            self.assertEqual(self.file.read_bytes(), content)

    def test_settings_that_will_not_do(self) -> None:
        self.assert_refused(mvm(*fixture("SharedPeers", "touch")), 1, "-Dipc.shm.file=PATH")
        self.assert_refused(mvm("-Dipc.shm.size=lots", *self.peer("touch")), 1, "ipc.shm.size", "lots")
        self.assert_refused(mvm("--gc=gas", *self.peer("touch")), 1, "--gc=gas")
