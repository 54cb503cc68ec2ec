"""Each task sees a JVM and a process of its own, whatever another has done or is doing."""

import os
from pathlib import Path

from tests import support
from tests.support import Word, fixture

OPENS = ["--add-opens", "java.base/java.lang=ALL-UNNAMED"]
ENDINGS = [
    "return", "exit", "exit-negative", "halt", "halt-in-hook", "uncaught", "overflow", "exit-in-thread",
    "uncaught-in-thread",
]


class Neighbours(support.TestCase):
    def task(self, main_class: str, *arguments: str) -> list[Word]:
        return [f"-Dmeeting={self.scratch}", *fixture(main_class, *arguments)]


class FreshJvm(Neighbours):
    def check(self, spoiler: list[Word], *options: str) -> None:
        observer = self.task("FreshState", "observe")
        spoilt, observed = support.run_tasks([[*OPENS, *spoiler], observer], *options)
        self.assert_result(spoilt, "")
        self.assert_result(observed, support.java(*observer).stdout)

    def test_beside_a_spoiler(self) -> None:
        self.check(self.task("FreshState", "spoil", "and-stay"))

    def test_beside_a_spoiler_in_shared_compiled_code(self) -> None:
        self.check(self.task("FreshState", "spoil", "and-stay"), "-Xcomp")

    def test_after_a_spoiler(self) -> None:
        self.check(self.task("FreshState", "spoil"), "-j", "1")


class Ending(Neighbours):
    def test_ends_only_its_own_task_as_on_java(self) -> None:
        ways = ["outlive", *ENDINGS, "announce"]
        results = support.run_tasks([self.task("WaysToEnd", way) for way in ways], "-j", "2")
        for way, result in zip(ways, results):
            with self.subTest(way):
                expected = support.java(*self.task("WaysToEnd", way))
                self.assert_result(result, expected.stdout, expected.status)
                self.assertEqual(result.stderr.splitlines()[:3], expected.stderr.splitlines()[:3])
                self.assertEqual(result.row["reason"], "exit")


class Surroundings(Neighbours):
    ZONES = {"café au lait": "Europe/Paris", "thé vert": "Asia/Tokyo"}

    def furnish(self, name: str) -> Path:
        folder = self.scratch / "homes" / name
        folder.mkdir(parents=True)
        (folder / "note").write_text(f"note of {name}")
        (folder / "input").write_text(name)
        (folder / "own-tool").write_text(f"#!/bin/sh\necho ', tool of {name}'\n")
        (folder / "own-tool").chmod(0o755)
        return folder

    def test_directory_environment_and_streams(self) -> None:
        names = list(self.ZONES)
        folders = [self.furnish(name) for name in names]
        tasks: list[list[Word]] = []
        for name, other, folder in zip(names, reversed(names), folders):
            variables = [f"WORD={name}", f"TZ={self.ZONES[name]}", f"PATH={folder}:{os.environ['PATH']}"]
            settings = [word for variable in variables for word in ("--env", variable)]
            program = self.task("OwnSurroundings", name, other)
            tasks.append(["--cwd", folder, "--stdin", folder / "input", *settings, *program])
        results = support.run_tasks(tasks, env={"INHERITED": "inherited"})
        for name, folder, result in zip(names, folders, results):
            expected = [
                f"{folder}",
                f"{folder} {folder}/note {folder}",
                f"note of {name} note of {name}",
                f"{name} inherited {self.ZONES[name]}",
                name[0],
                "by descriptor",
                f"{folder}",
                name,
                f"{name[1:]}note of {name}, tool of {name}",
                "by name",
            ]
            self.assert_result(result, "".join(f"{line}\n" for line in expected))
            self.assertEqual(result.stderr, f"{name} child")
            self.assertEqual((folder / "written").read_text(), name)
