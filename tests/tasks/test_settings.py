"""A task's properties, encodings and assertions are those of `java`, whichever start image it is copied from."""

from tests import support

# The options, and what is added to the environment.
VARIANTS: list[tuple[list[str], dict[str, str]]] = [
    ([], {}),
    (["-Dplain=1", "-Dplain=2", "-Dempty", "-Daccent=é€", "-Duser.home=/elsewhere", "-Djava.io.tmpdir=/var/tmp"], {}),
    (["-Duser.language=fr", "-Duser.country=CA", "-Dsun.stdout.encoding=ISO-8859-1"], {"LD_LIBRARY_PATH": "/opt/x"}),
    (["-Dfile.encoding=UTF-16BE", "-Dline.separator=|", "-Djava.lang.Integer.IntegerCache.high=600"], {}),
    (["-Daccent=é"], {"LC_ALL": "C"}),
    ([], {"LC_ALL": "", "LANG": "C.UTF-8", "LC_PAPER": "xx_YY.UTF-8"}),
    (["-ea", "-da:Settings$Nested", "-ea:java.util...", "-da:java.util.zip..."], {}),
    (["-esa", "-ea:..."], {}),
    (["--add-modules", "java.sql", "--add-opens", "java.base/java.lang=ALL-UNNAMED"], {}),
    ([], {}),
]


class Settings(support.TestCase):
    def test_each_task_of_a_batch_agrees_with_java(self) -> None:
        program = support.fixture("Settings", "é€")
        tasks: list[list[support.Word]] = []
        expected = []
        for number, (options, variables) in enumerate(VARIANTS):
            directory = self.scratch / str(number)
            directory.mkdir()
            environment = [word for name, value in variables.items() for word in ("--env", f"{name}={value}")]
            tasks.append(["--cwd", directory, *environment, *options, *program])
            expected.append(support.java(*options, *program, cwd=directory, env=variables))
        for variant, result, reference in zip(VARIANTS, support.run_tasks(tasks, "-j", "1"), expected):
            with self.subTest(variant):
                self.assert_result(result, reference.stdout)
