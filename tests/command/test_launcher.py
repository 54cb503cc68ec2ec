"""One task: the command line as `java` takes it, and what mvm adds."""

import json
import shutil
import signal
import zipfile
from collections.abc import Mapping
from pathlib import Path

from tests import support
from tests.command import processes
from tests.command.processes import errand, expect, finish
from tests.support import Word, mvm

MODULE = {
    "module-info.java": "module greeter { }",
    "greeter/Main.java": """package greeter;
        public class Main {
            public static void main(String[] args) { System.out.println(Main.class.getModule().getName()); }
        }""",
}


class LikeJava(processes.TestCase):
    def assert_like_java(self, *arguments: Word, env: Mapping[str, str] | None = None) -> None:
        expected = support.java(*arguments, cwd=self.scratch, env=env)
        self.assertEqual(mvm(*arguments, cwd=self.scratch, env=env), expected)

    def make_jar(self, name: str, manifest: str, *classes: Path) -> None:
        with zipfile.ZipFile(self.write(name, ""), "w") as jar:
            jar.writestr("META-INF/MANIFEST.MF", f"Manifest-Version: 1.0\n{manifest}\n")
            for file in classes:
                jar.write(file, file.name)

    def test_arguments_and_properties(self) -> None:
        steps = ["say", "", "say", "@file", "say", "-cp", "say", "é ü", "property", "a", "property", "empty"]
        steps += ["property", "sun.java.command", "exit", "7"]
        self.assert_like_java("-Da=1", "-Da=b=c", "-Dempty", *errand(*steps))

    def test_jar_with_class_path(self) -> None:
        self.make_jar("app.jar", "Main-Class: Errand\nClass-Path: lib/errand.jar")
        self.make_jar("lib/errand.jar", "Name: none", *support.fixtures().glob("Errand*.class"))
        self.assert_like_java("-cp", "unused", "-jar", "-Xmx64m", "app.jar", "property", "java.class.path")

    def test_wildcards_and_class_path_variable(self) -> None:
        self.make_jar("lib/errand.jar", "Name: none", *support.fixtures().glob("Errand*.class"))
        for name in ["lib/B.JAR", "lib/c.zip", "top.jar"]:
            self.make_jar(name, "Name: none")
        self.assert_like_java("Errand", "property", "java.class.path", env={"CLASSPATH": "lib/*:*:missing/*"})

    def test_argfile(self) -> None:
        self.write("args", f'# a comment\n-cp {support.fixtures()}\r\n"-Da=x \\\n   y\\t" \'-Db="\' -Dc=\\d\nErrand')
        self.assert_like_java("@args", "property", "a", "property", "b", "property", "c", "say", "@args")

    def test_option_variables(self) -> None:
        variables = {"JAVA_TOOL_OPTIONS": "-Da=1 -Db=1 -Dc=1", "JDK_JAVA_OPTIONS": "-Db='2 2' -Dc=2 -ea"}
        steps = ["property", "a", "property", "b", "property", "c", "asserts", "options"]
        self.assert_like_java("-Dc=3", *errand(*steps), env=variables)

    def test_assertion_rules(self) -> None:
        self.assert_like_java("-ea", "-da:Errand", *errand("asserts"))
        self.assert_like_java("-ea:...", *errand("asserts"))

    def test_module(self) -> None:
        shutil.copytree(support.compile_java(MODULE), self.scratch / "modules/greeter")
        self.assert_like_java("-p", "modules", "--add-modules=java.sql", "-m", "greeter/greeter.Main")
        self.assert_like_java("-p", "modules", "--describe-module", "greeter")
        self.assert_like_java("--limit-modules", "java.logging", "--list-modules")

    def test_source_file(self) -> None:
        self.write("Hello.java", (support.FIXTURES / "Hello.java").read_text())
        self.assert_like_java("Hello.java", "from", "source")

    def test_missing_program(self) -> None:
        self.assert_like_java("Missing")
        self.assert_like_java("-jar", "missing.jar")
        self.assert_like_java("-jar", self.write("damaged.jar", "no zip file"))

    def test_dry_run(self) -> None:
        self.assert_like_java("--dry-run", *errand("say", "ran"))

    def test_tuning_flags_are_ignored(self) -> None:
        flags = ["-server", "-XX:+UseG1GC", "-XX:TieredStopAtLevel=1", "-Xshare:off", "-Xms8m", "-Xss2m", "-Xbatch"]
        self.assert_like_java(*flags, *support.fixture("Hello"))

    def test_version(self) -> None:
        self.assertEqual(mvm("-version").stderr.splitlines()[0], support.java("-version").stderr.splitlines()[0])
        self.assertRegex(mvm("--version").stdout, r"^openjdk 17[^\n]*\n(.|\n)*mvm")


class Refusals(processes.TestCase):
    def test_bad_options(self) -> None:
        self.assert_refused(mvm("--frobnicate", "Hello"), 1, "unrecognized option: --frobnicate")
        self.assert_refused(mvm("-Xmx12q", "Hello"), 1, "-Xmx", "12q")
        self.assert_refused(mvm("-javaagent:a.jar", "Hello"), 1, "-javaagent:a.jar is not supported")
        self.assert_refused(mvm("-agentlib:jdwp=server=y", "Hello"), 1, "-agentlib:jdwp", "debuggers")
        self.assert_refused(mvm("-Dx=1"), 1, "no program to run", "Usage:")

    def test_messages_cannot_steer_a_terminal(self) -> None:
        self.assert_refused(mvm("-\x1b[2J"), 1, "unrecognized option: -\\x1B[2J\n")

    def test_other_jdk(self) -> None:
        home = self.write("jdk/release", 'JAVA_VERSION="21.0.2"\n').parent
        self.write("jdk/bin/java", "").chmod(0o755)
        self.assert_refused(mvm("--java-home", home, "Hello"), 1, str(home), "Java 21.0.2", "--java-home")
        self.assert_refused(mvm("Hello", env={"JAVA_HOME": str(home)}), 1, "(from JAVA_HOME) is Java 21.0.2")
        self.assert_refused(mvm("Hello", env={"JAVA_HOME": "", "PATH": f"{home}/bin"}), 1, "PATH) is Java 21.0.2")
        self.assert_refused(mvm("Hello", env={"JAVA_HOME": "", "PATH": "/nowhere"}), 1, "found no java")
        chosen = mvm("--java-home", support.JAVA_HOME, *support.fixture("Hello"), env={"JAVA_HOME": str(home)})
        self.assert_result(chosen, "Hello\n")

    def test_wrapper_on_the_path_is_passed_over(self) -> None:
        wrapper = self.write("shims/java", "#!/bin/sh\n")
        wrapper.chmod(0o755)
        variables = {"JAVA_HOME": "", "PATH": f"{wrapper.parent}:{support.JAVA_HOME}/bin"}
        self.assert_result(mvm(*support.fixture("Hello"), env=variables), "Hello\n")

    def test_missing_surroundings(self) -> None:
        self.assert_refused(mvm("--cwd", "/nowhere", "Hello"), 1, "/nowhere", "No such file")
        self.assert_refused(mvm("--stdin", "/nowhere", "Hello"), 1, "/nowhere", "standard input")


class Additions(processes.TestCase):
    def test_help(self) -> None:
        result = mvm("--help")
        self.assertEqual((result.status, result.stderr), (0, ""))
        for phrase in ["mvm batch", "--fail-fast", "-cp, -classpath, --class-path PATH", "--timeout DURATION", "-Xint"]:
            self.assertIn(phrase, result.stdout)
        self.assertEqual(mvm("batch", "--help"), result)

    def test_surroundings(self) -> None:
        self.write("à b/in", "input\n")
        options = ["--cwd", "à b", "--env", "K=v=w", "--stdin", "in", "--stdout", "out", "--stderr", "out"]
        steps = errand("cat", "warn", "error", "variable", "K", "property", "user.dir")
        self.assert_result(mvm(*options, *steps, cwd=self.scratch), "")
        self.assertEqual((self.scratch / "à b/out").read_text(), f"input\nerror\nv=w\n{self.scratch}/à b\n")

    def test_report_and_counters(self) -> None:
        result = mvm("--report", "-", "--stats", "--name", "one", *errand("exit", "300"))
        row = json.loads(result.stdout)
        self.assertEqual((result.status, row["name"], row["exit"], row["reason"]), (44, "one", 44, "exit"))
        self.assertRegex(result.stderr, r"classes_parsed +[1-9]")

    def test_timeout(self) -> None:
        self.assert_refused(mvm("--timeout", "0.2s", *errand("hang")), 124, "timeout")

    def test_signals_run_hooks(self) -> None:
        for number in [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]:
            process = self.start(*errand("hook", "hook ran", "say", "ready", "hang"))
            expect(process, "ready\n")
            process.send_signal(number)
            self.assert_result(finish(process), "hook ran\n", 128 + number)

    def test_quit_prints_threads(self) -> None:
        process = self.start(*errand("say", "ready", "cat"))
        expect(process, "ready\n")
        process.send_signal(signal.SIGQUIT)
        expect(process, "Errand.main")
        self.assertEqual(finish(process).status, 0)
