"""`mvm batch`: its task files, order, report, tags, and the ways in which it stops."""

import codecs
import fcntl
import json
import os
import signal
import struct
import termios
from pathlib import Path

from tests import support
from tests.command import processes
from tests.command.processes import errand, expect, finish, read_until
from tests.support import Row, batch, fixture, mvm, task_line

FIGURES = ["wall_ms", "cpu_ms", "allocated_bytes", "peak_heap_bytes", "minor_gcs", "major_gcs", "max_pause_ms"]


def outcomes(rows: list[Row]) -> dict[str, tuple[int | None, str]]:
    return {row["name"]: (row["exit"], row["reason"]) for row in rows}


def read_rows(report: Path) -> list[Row]:
    return [json.loads(line) for line in report.read_text().splitlines()]


class Running(processes.TestCase):
    def test_tasks_run_all_at_once(self) -> None:
        tasks = [errand("touch", "a", "await", "b"), errand("touch", "b", "await", "a")]
        self.assert_result(batch(tasks, cwd=self.scratch), "")

    def test_one_job_keeps_the_order(self) -> None:
        lines = [word for n in range(5) for word in ["--task", f"Hello {n}"]]
        result = mvm("batch", "-cp", support.fixtures(), "-j1", *lines)
        self.assert_result(result, "".join(f"Hello {n}\n" for n in range(5)))

    def test_defaults_and_empty_input(self) -> None:
        steps = errand("property", "a", "variable", "K", "cat")
        file = self.write("tasks", f"{task_line(steps)}\n-Da=own --env K=own {task_line(steps)}")
        result = mvm("batch", "-j", "1", "-Da=default", "--env", "K=default", file, stdin="not for the tasks")
        self.assert_result(result, "default\ndefault\nown\nown\n")

    def test_one_output_file_for_all(self) -> None:
        self.assert_result(batch([fixture("Hello")] * 3, "-j1", "--stdout", self.scratch / "out"), "")
        self.assertEqual((self.scratch / "out").read_text(), "Hello\n" * 3)

    def test_tasks_joined_by_a_fifo(self) -> None:
        os.mkfifo(self.scratch / "fifo")
        tasks = [["--stdin", "fifo", *errand("cat")], ["--stdout", "fifo", *fixture("Hello")]]
        self.assert_result(batch(tasks, cwd=self.scratch), "Hello\n")

    def test_report_and_failures(self) -> None:
        odd_name = 'a "b"\\\n\x1b é'
        done = batch(
            [
                ["--name", odd_name, *errand()],
                ["--name", "three", *errand("exit", "3")],
                ["--name", "slow", "--timeout", "300ms", *errand("hang")],
                ["--name", "lost", "--cwd", "/nowhere", *errand()],
                errand(),
            ],
            "-j1",
        )
        expected = {odd_name: (0, "exit"), "three": (3, "exit"), "slow": (124, "timeout"), "lost": (1, "error")}
        self.assertEqual(outcomes(done.rows), {**expected, "Errand": (0, "exit")})
        self.assertEqual([row["line"] for row in done.rows], [1, 2, 3, 4, 5])
        self.assertTrue(all(row[figure] >= 0 for row in done.rows for figure in FIGURES))
        self.assertGreaterEqual(done.row("slow")["wall_ms"], 300)
        self.assert_result(done, "", 1)
        self.assertEqual(
            done.stderr.splitlines(),
            [
                "mvm: <stdin>:2: three failed with exit status 3",
                "mvm: <stdin>:3: slow failed with exit status 124 (timeout)",
                "mvm: <stdin>:4: lost could not start: cannot use the directory /nowhere: No such file or directory",
            ],
        )

    def test_full_disk_under_the_report(self) -> None:
        result = mvm("batch", "--report", "/dev/full", "-", stdin=f"{task_line(fixture('Hello'))}\n" * 2)
        self.assert_result(result, "Hello\n" * 2, 1)
        self.assertEqual(result.stderr, "mvm: cannot write the report /dev/full: No space left on device\n")

    def test_tags_keep_lines_whole(self) -> None:
        first = ["--name", "a", *errand("mumble", "be", "touch", "1", "await", "2", "say", "gun", "mumble", "open")]
        second = errand("await", "1", "say", "between", "warn", "careful", "touch", "2")
        done = batch([first, second], "--tag", cwd=self.scratch)
        self.assertEqual(sorted(done.stdout.splitlines(True)), ["[Errand:2] between\n", "[a] begun\n", "[a] open\n"])
        self.assertEqual((done.status, done.stderr), (0, "[Errand:2] careful\n"))

    def test_tags_behind_a_closed_pipe(self) -> None:
        process = self.start("batch", "--tag", "--task", task_line(["--name", "n", *errand("yes")]))
        expect(process, "[n] y\n")
        assert process.stdout
        process.stdout.close()
        self.assertEqual(process.wait(processes.PATIENCE_S), 0)

    def test_progress_on_a_terminal(self) -> None:
        screen, terminal = os.openpty()
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        tasks = ["--task", task_line(errand()), "--task", task_line(errand("await", "go"))]
        process = self.start("batch", *tasks, stderr=terminal, cwd=self.scratch, env={"TERM": "xterm"})
        self.assertIn(b"\x1b[1;23r", read_until(screen, b"1/2 done, 1 running, 0 failed"))
        self.write("go", "")
        read_until(screen, b"\x1b[r")
        self.assert_result(finish(process), "")


class Stopping(processes.TestCase):
    def start_batch(self, hook: str) -> processes.Process:
        running = task_line(errand(hook, "hook ran", "say", "ready", "hang"))
        file = self.write("tasks", f"--name running {running}\n--name next {task_line(errand())}")
        process = self.start("batch", "-j1", "--report", self.scratch / "report", file)
        expect(process, "ready\n")
        return process

    def test_interrupt(self) -> None:
        process = self.start_batch("hook")
        process.send_signal(signal.SIGINT)
        self.assert_result(finish(process), "hook ran\n", 130)
        rows = read_rows(self.scratch / "report")
        self.assertEqual(outcomes(rows), {"running": (130, "signal"), "next": (None, "skipped")})

    def test_second_interrupt_kills(self) -> None:
        process = self.start_batch("stuck-hook")
        process.send_signal(signal.SIGINT)
        expect(process, "hook ran\n")
        process.send_signal(signal.SIGINT)
        self.assert_result(finish(process), "", 130)
        self.assertEqual(outcomes(read_rows(self.scratch / "report"))["running"], (137, "killed"))

    def test_fail_fast(self) -> None:
        tasks = [
            ["--name", "waits", *errand("hook", "hook ran", "touch", "ready", "hang")],
            ["--name", "fails", *errand("await", "ready", "exit", "5")],
            ["--name", "next", *errand("say", "ran")],
        ]
        done = batch(tasks, "--fail-fast", "-j2", cwd=self.scratch)
        self.assert_result(done, "hook ran\n", 1)
        expected = {"fails": (5, "exit"), "waits": (143, "signal"), "next": (None, "skipped")}
        self.assertEqual(outcomes(done.rows), expected)


class TaskFiles(processes.TestCase):
    CLEAN = '# café\nHello "é 1"\n\nHello "con\\\n   tinued" # why\nHello \'#3\'\n'

    def run_file(self, content: str | bytes) -> support.Result:
        self.write("tasks", content)
        return mvm("batch", "-j1", "-cp", support.fixtures(), "tasks", cwd=self.scratch)

    def test_as_editors_save_them(self) -> None:
        clean = self.CLEAN
        variants = [
            clean.encode(),
            clean.replace("\n", "\r").encode(),
            clean.replace("Hello ", "\tHello\t").rstrip().encode(),
            clean.replace("\n", "\r\n").encode("utf-8-sig"),
            clean.replace("\n", "\r\n").encode("utf-16"),
            codecs.BOM_UTF16_BE + clean.encode("utf-16-be"),
            clean.encode("utf-16-le"),
            clean.encode().replace("café".encode(), "café".encode("cp1252")),
        ]
        for content in variants:
            with self.subTest(content):
                self.assert_result(self.run_file(content), "Hello é 1\nHello continued\nHello #3\n")

    def test_malformed_lines_stop_everything(self) -> None:
        causes = {
            b'Hello "open': "unclosed quote",
            b"--frobnicate Hello": "unrecognized option: --frobnicate",
            b"--timeout 5 Hello": "--timeout needs a duration",
            b"-Xmx64m": "no program to run",
            b"-Xint Hello": "-Xint is an option of the whole VM",
            b"Hello caf\xe9": "byte 0xE9 in 'caf\\xE9' is not UTF-8",
            "Hello “a b”".encode(): "a curly quote",
            "Hello\u00a0a".encode(): "a no-break space",
            b"Hello " + b"x" * (1 << 20): "the line is longer than 1 MiB",
        }
        result = self.run_file(b"Hello first\r\n" + b"\r\n".join(causes))
        self.assert_refused(result, 2, *(f"tasks:{n}: {cause}" for n, cause in enumerate(causes.values(), 2)))

    def test_damaged_utf16(self) -> None:
        self.assert_refused(self.run_file("Hello\nHello\n".encode("utf-16") + b"H"), 2, "tasks:3:", "UTF-16LE")

    def test_empty_file(self) -> None:
        self.assert_result(self.run_file("# nothing to do\n"), "")

    def test_bad_command_lines(self) -> None:
        self.assert_refused(mvm("batch"), 2, "needs a task file")
        self.assert_refused(mvm("batch", "/nowhere"), 2, "/nowhere", "No such file")
        self.assert_refused(mvm("batch", "-j", "0", "-"), 2, "-j needs a number")
        self.assert_refused(mvm("batch", "--task", "Hello", "--task", "'"), 2, "--task 2: unclosed quote")
        self.assert_refused(mvm("batch", "/dev/zero"), 2, "larger than 256 MiB")
