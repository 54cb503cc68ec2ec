"""A task's properties, encodings and assertions are those of `java`, whichever start image it is copied from."""

import zipfile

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

    def check_late_settings(self, first_options: list[support.Word], variants: list[list[str]]) -> None:
        """Runs a task with `first_options`, some that have an image warmed up, and then the variants."""
        program = support.fixture("LateSettings")
        tasks: list[list[support.Word]] = [[*first_options, *program], program, program, program]
        expected = []
        for number, arguments in enumerate(variants):
            directory = self.scratch / str(number)
            directory.mkdir()
            tasks.append(["--cwd", directory, *program, *arguments])
            expected.append(support.java(*program, *arguments, cwd=directory).stdout)
        for result, stdout in zip(support.run_tasks(tasks, "-j", "1")[-len(variants) :], expected):
            self.assert_result(result, stdout)

    def test_a_warmed_up_image_obeys_what_main_sets(self) -> None:
        settings = {
            "java.locale.providers": "COMPAT",
            "java.util.Arrays.useLegacyMergeSort": "true",
            "user.language.format": "de",
            "unrelated": "1",
        }
        self.check_late_settings([], [list(setting) for setting in settings.items()])

    def test_a_first_task_with_a_module_path_leaves_nothing_in_the_image(self) -> None:
        with zipfile.ZipFile(self.scratch / "extra.jar", "w") as jar:
            jar.writestr("note.txt", "an automatic module")
        self.check_late_settings(["-p", self.scratch / "extra.jar", "--add-modules", "extra"], [[]])
