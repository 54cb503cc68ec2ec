"""The options that change where classes come from."""

from tests import support

WHERE = """
public class Where {
    public static void main(String[] args) throws Exception {
        for (String name : args) {
            try {
                Class<?> type = Class.forName(name);
                ClassLoader loader = type.getClassLoader();
                var source = type.getProtectionDomain().getCodeSource();
                System.out.println(type.getPackage() + " " + type.getModule().getName() + " "
                    + (loader == null ? null : loader.getName()) + " " + (source == null ? null : source.getLocation()));
            } catch (ClassNotFoundException | LinkageError absent) {
                System.out.println(absent);
            }
        }
    }
}"""


class Options(support.TestCase):
    def assert_like_java(self, *variants: list[support.Word], names: list[str]) -> None:
        """Runs the variants one after another in one process."""
        tasks = [[*options, "-cp", support.compile_java({"Where.java": WHERE}), "Where", *names] for options in variants]
        for task, result in zip(tasks, support.run_tasks(tasks, "-j", "1")):
            self.assert_result(result, support.java(*task).stdout)

    def test_the_boot_class_path_is_the_tasks_own(self) -> None:
        sources = {"p/Extra.java": "package p; public class Extra extends Top {}", "p/Top.java": "package p; class Top {}"}
        self.assert_like_java([f"-Xbootclasspath/a:{support.compile_java(sources)}"], [], names=["p.Extra", "p.No"])

    def test_a_task_sees_only_its_modules(self) -> None:
        names = ["java.util.logging.Level", "java.sql.Date", "java.sql.Time", "java.sql.No", "com.sun.source.tree.Tree"]
        self.assert_like_java([], ["--limit-modules", "java.base"], [], names=names)

    def test_a_patch_overrides_the_image(self) -> None:
        folder = self.scratch / "java/sql"
        folder.mkdir(parents=True)
        (folder / "Ref.java").write_text("package java.sql; public interface Ref {}")
        support.javac([folder / "Ref.java"], self.scratch, f"--patch-module=java.sql={self.scratch}")
        self.assert_like_java([f"--patch-module=java.sql={self.scratch}"], [], names=["java.sql.Date", "java.sql.Ref"])

    def test_a_patch_of_a_boot_module_is_refused_by_name(self) -> None:
        result = support.mvm(f"--patch-module=java.base={self.scratch}", *support.fixture("Hello"))
        self.assertEqual(result.status, 1)
        self.assertIn("does not support --patch-module for java.base", result.stdout + result.stderr)

    def test_verbose_class_names_each_class(self) -> None:
        lines = support.mvm("-verbose:class", *support.fixture("Hello")).stdout.splitlines()
        self.assertEqual(lines.count("[info][class,load] java.lang.String source: jrt:/java.base"), 1)
        self.assertIn("[info][class,load] Hello source: loader 'app'", lines)
