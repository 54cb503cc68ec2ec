"""`mvm serve` and its clients, which a shell must not be able to tell from processes."""

import json
import os
import random
import shutil
import signal
import socket
import stat
import struct
import subprocess
import threading
import unittest
from pathlib import Path
from typing import Any

from tests import support
from tests.command import processes
from tests.command.processes import Process, connect, errand, expect, finish, is_listening, read_until, wait_until
from tests.support import Result, Word, fixture, mvm

GREETING, REFUSED, RUN = 1, 2, 5
NOBODY = 65534


def frame(kind: int, payload: bytes, value: int = 0, length: int | None = None) -> bytes:
    return struct.pack("4sIiI", b"mvm", kind, value, len(payload) if length is None else length) + payload


def server_process_id(path: Path) -> int:
    """The process that serves `path`, from its command line."""
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = file.read_bytes().split(b"\0")
        except OSError:
            continue
        if words[1:2] == [b"serve"] and bytes(path) in words:
            return int(file.parent.name)
    return 0


class WithServer(processes.TestCase):
    def setUp(self) -> None:
        super().setUp()
        self.socket = self.scratch / "socket"
        self.server = self.serve()

    def serve(self, *options: Word) -> Process:
        server = self.start("serve", "--socket", self.socket, *options, env={"ONLY_IN_SERVER": "1"})
        wait_until(lambda: is_listening(self.socket), "the server listens")
        return server

    def client(self, *arguments: Word, **settings: Any) -> Result:
        return mvm("--server", self.socket, *arguments, **settings)

    def start_task(self, name: str, *steps: str) -> Process:
        """A client whose task has added a shutdown hook, and goes on with `steps`."""
        task = errand("hook", "hook ran", "say", "ready", *steps)
        client = self.start("--server", self.socket, "--name", name, *task)
        expect(client, "ready\n")
        return client

    def names(self) -> list[str]:
        return [task["name"] for task in json.loads(self.client("ps", "--json").stdout)]


class LikeAProcess(WithServer):
    def test_status_and_streams(self) -> None:
        result = mvm(*errand("say", "out", "warn", "err", "exit", "201"), env={"MVM_SERVER": str(self.socket)})
        self.assertEqual(result, Result(201, "out\n", "err\n"))
        self.assert_refused(self.client("--frobnicate"), 1, "unrecognized option")
        self.assert_refused(self.client("-Xint", "Hello"), 1, "-Xint is an option of the whole VM")
        self.assert_result(self.client("-Xmixed", *fixture("Hello")), "Hello\n")

    def test_directory_umask_and_environment(self) -> None:
        directory = self.write("a b/args", "-Dfrom=argfile").parent
        steps = errand("property", "user.dir", "property", "from", "zone", "locale", "property", "file.encoding")
        steps += ["say", "é", "environment", "touch", "made", "shell", "pwd; umask; echo $TZ $ONLY_IN_SERVER"]
        self.addCleanup(os.umask, os.umask(0o027))
        for variables in [{"TZ": "Asia/Tokyo"}, {"LC_ALL": "C", "JAVA_TOOL_OPTIONS": "-Duser.language=fr"}]:
            through_server = self.client("--report", "report", "@args", *steps, cwd=directory, env=variables)
            self.assertEqual(stat.S_IMODE((directory / "made").stat().st_mode), 0o640)
            self.assertEqual(through_server, support.java("@args", *steps, cwd=directory, env=variables))
        self.assertEqual(json.loads((directory / "report").read_text())["exit"], 0)

    def test_ten_megabytes_of_binary(self) -> None:
        data = random.Random(1).randbytes(10 << 20) + b"\0"
        self.assertTrue(self.client(*errand("cat"), stdin=data) == Result(0, support.decode(data), ""))

    def test_reader_that_leaves(self) -> None:
        shell = ["bash", "-o", "pipefail", "-c", '"$@" | head -n 1', "-"]
        self.assert_result(support.run(*shell, support.MVM, "--server", self.socket, *errand("yes")), "y\n")

    def test_process_substitution(self) -> None:
        shell = ["bash", "-c", '"$@" @<(echo Errand) show <(echo substituted)', "-"]
        for server in [str(self.socket), ""]:
            result = support.run(*shell, support.MVM, "-cp", support.fixtures(), env={"MVM_SERVER": server})
            self.assert_result(result, "substituted\n")

    def test_closing_output_ends_the_pipe(self) -> None:
        client = self.start_task("closer", "close", "cat")
        assert client.stdout
        self.assertEqual(client.stdout.read(), b"")
        self.assertEqual(self.names(), ["closer"])

    def test_password_prompt(self) -> None:
        """The server is a background job of the same terminal, which the kernel would stop for reading it."""
        screen, terminal = os.openpty()
        script = """set -m; "$1" serve --socket "$2" --idle-exit 1m &
            until [ -S "$2" ]; do sleep 0.01; done
            "$1" --server "$2" "${@:3}" && "$1" --server "$2" stop"""
        shell = ["setsid", "--ctty", "--wait", "bash", "-c", script, "-", str(support.MVM), str(self.scratch / "job")]
        command = [*shell, *map(str, errand("password"))]
        client = self.enterContext(subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal))
        self.addCleanup(os.close, screen)
        read_until(screen, b"Password: ")
        os.write(screen, b"secret\n")
        self.assertNotIn(b"secret", read_until(screen, b"6\r\n"))
        self.assertEqual(finish(client).status, 0)

    def test_signals(self) -> None:
        for number, status in [(signal.SIGINT, 130), (signal.SIGTERM, 143)]:
            client = self.start_task("signalled", "hang")
            client.send_signal(number)
            self.assert_result(finish(client), "hook ran\n", status)

    def test_ctrl_c_reaches_child_processes(self) -> None:
        screen, terminal = os.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        grandchild = "sh -c 'trap \"echo interrupted; exit\" INT; echo ready; read line'; exit"
        command: list[Word] = ["setsid", "--ctty", support.MVM, "--server", self.socket, *errand("shell", grandchild, "hang")]
        client = self.enterContext(subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal))
        read_until(screen, b"ready")
        os.write(screen, b"\x03")
        read_until(screen, b"interrupted")
        self.assertEqual(finish(client).status, 130)

    def test_signal_to_the_client_alone_spares_child_processes(self) -> None:
        client = self.start("--server", self.socket, *errand("shell", "echo ready; read line; echo $line"))
        expect(client, "ready\n")
        client.send_signal(signal.SIGINT)
        self.assertEqual(client.wait(), 130)
        self.assertEqual(client.communicate(b"spared\n")[0], b"spared\n")

    def test_isolates_belong_to_the_command(self) -> None:
        """Each way in waits for an isolate that its task left running, and passes Ctrl-C on to it."""
        task = errand("spawn", "hook bye say ready hang")
        ways: list[list[Word]] = [task, ["--server", self.socket, *task], ["batch", "--task", support.task_line(task)]]
        for arguments in ways:
            process = self.start(*arguments)
            expect(process, "ready\n")
            process.send_signal(signal.SIGINT)
            self.assertEqual(finish(process).stdout, "bye\n")

    def test_killed_client_ends_its_task(self) -> None:
        client = self.start_task("orphan", "hang")
        client.kill()
        self.assert_result(finish(client), "", -signal.SIGKILL)
        wait_until(lambda: not self.names(), "the task has gone")

    def test_dead_server_and_its_stale_socket(self) -> None:
        client = self.start_task("bereft", "hang")
        self.server.kill()
        self.assert_refused(finish(client), 1, str(self.socket), "died")
        self.server.wait()
        self.assert_refused(self.client("Hello"), 1, str(self.socket), "is not running")
        self.serve()
        self.assert_result(self.client(*fixture("Hello")), "Hello\n")

    def test_client_does_not_load_the_vm(self) -> None:
        client = self.start_task("light", "hang")
        self.assertNotIn("libjvm", Path(f"/proc/{client.pid}/maps").read_text())


class Control(WithServer):
    def test_ps_top_and_kill(self) -> None:
        clients = [self.start_task(name, "hang") for name in ["one\x1b", "twin", "twin"]]
        tasks = json.loads(self.client("ps", "--json").stdout)
        self.assertEqual(self.names(), ["one\x1b", "twin", "twin"])
        self.assertEqual({task["state"] for task in tasks}, {"running"})
        self.assertTrue(all(task[key] > 0 for task in tasks for key in ["threads", "cpu_ms", "heap_bytes"]))
        for command in ["ps", "top"]:
            self.assertRegex(self.client(command).stdout, r"THREADS.*CPU.*HEAP.*PAUSE(.|\n)* running .* one\\x1B\n")

        self.assert_refused(self.client("kill", "nobody"), 1, "no task is named nobody")
        self.assert_refused(self.client("kill", "twin"), 1, "2 tasks are named twin")
        self.assert_result(self.client("kill", "one\x1b"), "")
        self.assert_result(self.client("kill", str(tasks[2]["id"])), "")
        self.assertEqual([finish(client).status for client in clients[::2]], [137, 137])
        self.assertEqual(self.names(), ["twin"])

    def test_stop_lets_tasks_finish(self) -> None:
        client = self.start_task("last", "cat")
        self.assertEqual(self.client("stop").status, 0)
        wait_until(lambda: "stopping" in self.client(*errand()).stderr, "the server refuses tasks")
        self.assert_result(finish(client), "hook ran\n")
        self.assert_result(finish(self.server), "")
        self.assertFalse(self.socket.exists())

    def test_stop_now(self) -> None:
        client = self.start_task("last", "hang")
        self.assert_result(self.client("stop", "--now"), "")
        self.assertFalse(self.socket.exists())
        self.assert_result(finish(client), "", 137)

    def test_stop_now_does_not_wait_for_a_stuck_request(self) -> None:
        os.mkfifo(self.scratch / "fifo")
        client = self.start("--server", self.socket, f"@{self.scratch}/fifo")
        with open(self.scratch / "fifo", "w"):
            self.assert_result(self.client("stop", "--now"), "")
            self.assert_result(finish(self.server), "")
        self.assertEqual(finish(client).status, 1)

    def test_terminated_server_runs_hooks(self) -> None:
        client = self.start_task("last", "hang")
        self.server.terminate()
        self.assert_result(finish(client), "hook ran\n", 143)
        self.assert_result(finish(self.server), "")

    def test_idle_exit(self) -> None:
        self.assert_result(mvm("serve", "--socket", self.scratch / "idle", "--idle-exit", "100ms"), "")
        self.assertFalse((self.scratch / "idle").exists())

    def test_socket_in_use(self) -> None:
        self.assert_refused(mvm("serve", "--socket", self.socket), 1, "already listening")
        self.assert_refused(mvm("serve", "--socket", self.write("file", "precious")), 1, "not a socket")
        self.assertEqual((self.scratch / "file").read_text(), "precious")


class BadRequests(WithServer):
    def answer_to(self, request: bytes) -> str:
        with connect(self.socket) as connection:
            if request:
                connection.sendall(request)
            answer = connection.recv(4096)
        self.assertEqual(struct.unpack_from("4sI", answer), (b"mvm\0", REFUSED))
        return answer[16:].decode()

    def test_harm_no_one_else(self) -> None:
        neighbour = self.start_task("neighbour", "cat")
        stalled = self.enterContext(connect(self.socket))
        stalled.sendall(frame(GREETING, b"", length=100))
        self.assertIn("malformed", self.answer_to(b"GET / HTTP/1.1\r\n\r\n"))
        self.assertIn("larger than 8 MiB", self.answer_to(frame(GREETING, b"", length=1 << 31)))
        other_version = self.answer_to(frame(GREETING, b"0.0\0\0"))
        self.assertIn("client of version 0.0", other_version)
        greeting = frame(GREETING, other_version.split("version ")[1].split(",")[0].encode() + b"\0\0")
        for request in [frame(RUN, b"22\0/\0Hello\0", 9), frame(RUN, b"", -1), frame(99, b"")]:
            self.assertIn("malformed", self.answer_to(greeting + request))
        self.assert_result(self.client(*fixture("Hello")), "Hello\n")
        self.assert_result(finish(neighbour), "hook ran\n")

    def test_socket_is_private(self) -> None:
        self.assertEqual(stat.S_IMODE(self.socket.stat().st_mode), 0o600)

    @unittest.skipUnless(os.geteuid() == 0, "only root can act as another user")
    def test_other_user(self) -> None:
        self.scratch.chmod(0o755)
        self.socket.chmod(0o666)
        command = shutil.copy(support.MVM, self.scratch)
        done = subprocess.run([command, "--server", self.socket, "ps"], user=NOBODY, capture_output=True, text=True)
        self.assertIn("cannot be used: it belongs to another user", done.stderr)
        os.seteuid(NOBODY)
        try:
            self.assertIn("belongs to another user", self.answer_to(b""))
        finally:
            os.seteuid(0)

    def test_stranger_on_the_socket(self) -> None:
        stranger = self.enterContext(socket.create_server(str(self.scratch / "other"), family=socket.AF_UNIX))

        def greet() -> None:
            with stranger.accept()[0] as connection:
                connection.sendall(b"220 a mail server, perhaps\r\n")

        threading.Thread(target=greet, daemon=True).start()
        self.assert_refused(mvm("--server", self.scratch / "other", "Hello"), 1, "is no mvm server")


class Level(WithServer):
    def usage_after(self, runs: int) -> tuple[int, int, int]:
        for _ in range(runs):
            self.assert_result(self.client(*fixture("Hello")), "Hello\n")
        process = Path(f"/proc/{self.server.pid}")
        resident_kib = int((process / "statm").read_text().split()[1]) * 4
        return resident_kib, len(list(process.glob("task/*"))), len(list(process.glob("fd/*")))

    def assert_level(self, runs: int) -> None:
        before = self.usage_after(runs // 4)
        after = self.usage_after(runs)
        for name, old, new, slack in zip(["KiB", "threads", "descriptors"], before, after, [4096, 3, 3]):
            self.assertLessEqual(new, old + slack, name)

    def test_after_200_runs(self) -> None:
        self.assert_level(200)

    @support.slow
    def test_after_2000_runs(self) -> None:
        self.assert_level(2000)


class OnDemand(processes.TestCase):
    def setUp(self) -> None:
        super().setUp()
        self.variables = {"MVM_SERVER": "auto", "XDG_RUNTIME_DIR": str(self.scratch)}
        self.socket = self.scratch / f"mvm-{os.geteuid()}/server.sock"
        self.addCleanup(mvm, "stop", "--now", env=self.variables)

    def test_racing_clients_share_one_server_that_holds_no_pipe(self) -> None:
        reader, writer = os.pipe()
        steps = errand("say", "ready", "cat")
        clients = [self.start(*steps, env=self.variables, pass_fds=[writer]) for _ in range(4)]
        os.close(writer)
        for client in clients:
            expect(client, "ready\n")
        self.assertEqual(len(json.loads(mvm("ps", "--json", env=self.variables).stdout)), 4)
        self.assertEqual([finish(client) for client in clients], [Result(0, "", "")] * 4)
        self.assertEqual(os.read(reader, 1), b"")
        self.assertTrue(is_listening(self.socket))

    def test_stale_socket_and_other_build(self) -> None:
        self.socket.parent.mkdir(0o700)
        socket.create_server(str(self.socket), family=socket.AF_UNIX).close()
        self.assert_result(mvm(*fixture("Hello"), env=self.variables), "Hello\n")
        first = server_process_id(self.socket)
        self.assertNotEqual(first, 0)
        other_jdk = {**self.variables, "JAVA_HOME": f"{support.JAVA_HOME}/."}
        self.assert_result(mvm(*fixture("Hello"), env=other_jdk), "Hello\n")
        wait_until(lambda: server_process_id(self.socket) not in [0, first], "the first server has made way")

    def test_runs_by_itself_what_the_server_cannot(self) -> None:
        self.assert_result(mvm("-Xint", *fixture("Hello"), env=self.variables), "Hello\n")

    def test_where_unshare_is_forbidden(self) -> None:
        forbid = support.compile_c(support.ROOT / "tests/tasks/forbid.c", self.scratch / "forbid")
        for directory in [self.scratch, self.write("other/file", "").parent]:
            task = errand("property", "user.dir")
            result = support.run(forbid, "unshare", support.MVM, *task, cwd=directory, env=self.variables)
            self.assert_result(result, f"{directory}\n")
            self.assertTrue(is_listening(self.socket))

    def test_directory_that_others_can_enter(self) -> None:
        self.socket.parent.mkdir()
        self.socket.parent.chmod(0o777)
        self.assert_refused(mvm("Hello", env=self.variables), 1, "mode 700")
