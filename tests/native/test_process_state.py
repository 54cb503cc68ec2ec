"""What the JDK's native libraries keep once for a process, each task has for itself.

Each test runs one probe in two tasks that are set up differently, first side by side and then one after the
other, and compares both with `java` processes that are set up alike.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from tests import support
from tests.support import Word, fixture


@dataclass
class Setup:
    options: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)


class ProcessState(support.TestCase):
    def task(self, probe: str, setup: Setup, number: int, *other: str) -> list[Word]:
        variables = [word for item in setup.variables.items() for word in ("--env", "=".join(item))]
        program = fixture("ProcessState", probe, str(number), *other)
        home = self.scratch / f"home{number}"
        return ["--cwd", home, f"-Dmeeting={self.scratch}", *variables, *setup.options, *program]

    def check(self, probe: str, setups: Sequence[Setup] = (Setup(), Setup())) -> None:
        expected = []
        for number, setup in enumerate(setups, 1):
            home = self.scratch / f"home{number}"
            home.mkdir(exist_ok=True)
            command = [*setup.options, *fixture("ProcessState", probe, str(number))]
            expected.append(support.run_checked(support.JAVA, *command, cwd=home, env=setup.variables).stdout)
        together = [self.task(probe, setups[0], 1, "2"), self.task(probe, setups[1], 2, "1")]
        in_turn = [self.task(probe, setups[1], 2), self.task(probe, setups[0], 1)]
        results = support.run_tasks(together) + support.run_tasks(in_turn, "-j", "1")[::-1]
        for result, stdout in zip(results, expected * 2):
            self.assert_result(result, stdout)

    def test_cached_classes(self) -> None:
        self.check("classes")

    def test_address_classes_are_initialised_in_each_task(self) -> None:
        self.check("addresses")

    def test_encoding_of_file_names(self) -> None:
        self.check("encoding", [Setup(variables={"LC_ALL": "C"}), Setup()])

    def test_origins_of_flags(self) -> None:
        self.check("origins")

    def test_closing_a_socket_under_a_reader(self) -> None:
        self.check("close")

    def test_legacy_sockets_are_refused_only_in_the_task_that_asks(self) -> None:
        program = fixture("ProcessState", "legacy", "1")
        legacy, usual = support.run_tasks([["-Djdk.net.usePlainSocketImpl=true", *program], program])
        self.assertIn("ExceptionInInitializerError", legacy.stdout)
        self.assert_result(usual, "true\ntrue\n")

    def test_preference_for_ipv4(self) -> None:
        self.check("ip", [Setup(), Setup(["-Djava.net.preferIPv4Stack=true"])])

    def test_platform_properties(self) -> None:
        self.check("properties", [Setup(variables={"LC_ALL": "C"}), Setup()])

    def test_search_path(self) -> None:
        setups = []
        for name in ["first", "second"]:
            tool = self.scratch / name / "own-tool"
            tool.parent.mkdir()
            tool.write_text(f"echo {name}\n")
            tool.chmod(0o755)
            setups.append(Setup(variables={"PATH": f"{os.environ['PATH']}:{tool.parent}"}))
        self.check("path", setups)

    def test_environment(self) -> None:
        zones = {"one": "Asia/Tokyo", "two": "America/Lima"}
        self.check("environment", [Setup(variables={"WORD": word, "TZ": zone}) for word, zone in zones.items()])

    def test_time_zones_that_are_spelt_out(self) -> None:
        zones = ["JST-9", "<-0330>3:30", "CET-1CEST,M3.5.0,M10.5.0/3"]
        zones += ["AEST-10AEDT,M10.1.0,M4.1.0/3", "AAA2BBB,J1/0,364"]
        program = fixture("ProcessState", "environment", "1")
        results = support.run_tasks([["--env", "WORD=", "--env", f"TZ={zone}", *program] for zone in zones])
        for zone, result in zip(zones, results):
            self.assert_result(result, support.java(*program, env={"WORD": "", "TZ": zone}).stdout)

    def test_image_of_the_library(self) -> None:
        self.check("image")

    def test_signal_handlers(self) -> None:
        self.check("signals")

    def test_children(self) -> None:
        self.check("children")

    def test_descriptors_by_path(self) -> None:
        self.check("descriptors")

    def test_management_beans(self) -> None:
        self.check("beans", [Setup(["-Xmx64m"]), Setup(["-Xmx192m"])])
