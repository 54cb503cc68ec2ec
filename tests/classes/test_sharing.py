"""Tasks share a class exactly when its content and its supertypes allow, and the cache stays bounded."""

import os
import random
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

from tests import support
from tests.support import Word

MAIN = """
public class Main extends Base {
    int own = 5;

    public static void main(String[] args) {
        long sum = 0;
        for (int i = 0; i < 30_000; i++) sum += new Main().own * Helper.value() + new Helper().field + new Main().base();
        System.out.println(sum / 30_000);
    }
}"""
GENERATED = """
import java.lang.reflect.Proxy;
import java.net.*;
import java.util.List;

public class Generated {
    record Point(int x, String name) {}

    public static void main(String[] args) throws Exception {
        URL[] here = {Generated.class.getProtectionDomain().getCodeSource().getLocation()};
        ClassLoader first = new URLClassLoader(here, null), second = new URLClassLoader(here, null);
        Class<?>[] faces = {Runnable.class};
        ((Runnable) Proxy.newProxyInstance(first, faces, (proxy, method, arguments) -> null)).run();
        boolean differ = first.loadClass("Generated") != second.loadClass("Generated");
        System.out.println(List.of(1, 2).stream().map(x -> new Point(x, "p" + x)).toList() + " " + differ);
    }
}"""
DEBUGGED = """
import jdk.internal.org.objectweb.asm.ClassWriter;

public class Debugged {
    public static void main(String[] args) throws Exception {
        ClassWriter writer = new ClassWriter(0);
        writer.visit(61, 0, "Made", null, "java/lang/Object", new String[] {"java/io/Serializable"});
        writer.visitSource("made.script", args[0]);
        writer.visitField(8, "made", "J", null, 1L);
        writer.visitNestMember("Later");
        Class<?> made = java.lang.invoke.MethodHandles.lookup().defineClass(writer.toByteArray());
        System.out.println(made.getDeclaredFields()[0].getName());
    }
}"""
UNZIP = """
import java.util.zip.*;

public class Unzip {
    public static void main(String[] args) throws Exception {
        for (String path : args) {
            try (ZipFile zip = new ZipFile(path)) {
                for (ZipEntry entry : java.util.Collections.list(zip.entries())) {
                    try (var abandoned = zip.getInputStream(entry); var in = zip.getInputStream(entry)) {
                        System.out.print(abandoned.read() + " " + in.read() + " " + in.skip(700) + " ");
                        System.out.println(in.available() + " " + java.util.Arrays.hashCode(in.readAllBytes()));
                    } catch (java.io.IOException damaged) {
                        System.out.println(damaged);
                    }
                }
            }
        }
    }
}"""
GLUTTON = """
import java.io.*;

/** Fills the task table with classes of 60,000 links each, and keeps them until its neighbour is done. */
public class Glutton extends ClassLoader {
    public static void main(String[] args) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        out.writeLong(0xCAFEBABE0000003DL);
        out.writeShort(60_003);
        for (String name : new String[] {"Wide", "java/lang/Object"}) {
            out.write(1);
            out.writeUTF(name);
        }
        for (int i = 0; i < 60_000; i++) out.write(new byte[] {7, 0, (byte) (1 + i % 2)});
        for (int word : new int[] {0, 3, 4, 0, 0, 0, 0}) out.writeShort(word);
        java.util.List<Class<?>> kept = new java.util.ArrayList<>();
        try {
            while (true) kept.add(new Glutton().defineClass(null, bytes.toByteArray(), 0, bytes.size()));
        } catch (OutOfMemoryError error) {
            System.out.println(error.getMessage());
        }
        new File("full").createNewFile();
        while (!new File("done").exists()) Thread.sleep(10);
        java.lang.ref.Reference.reachabilityFence(kept);
    }

    public static class Neighbour {
        public static void main(String[] args) throws Exception {
            while (!new File("full").exists()) Thread.sleep(10);
            System.out.println(Class.forName("java.sql.Timestamp").getSimpleName());
            new File("done").createNewFile();
        }
    }
}"""
OVERWRITE = """
public class Overwrite {
    public static void main(String[] args) throws Exception {
        java.io.File target = new java.io.File(args[1]);
        java.nio.file.attribute.FileTime time = java.nio.file.Files.getLastModifiedTime(target.toPath());
        java.nio.file.Files.write(target.toPath(), java.nio.file.Files.readAllBytes(java.nio.file.Path.of(args[0])));
        java.nio.file.Files.setLastModifiedTime(target.toPath(), time);
    }
}"""


def version(value: int, padding: str = "") -> Path:
    """One Main, byte for byte, beside a Helper and a Base that may differ. Prints 7 * value."""
    helper = f"class Helper {{ {padding} int field = {value}; static int value() {{ return {value}; }} }}"
    base = f"class Base {{ {padding} int base() {{ return {value}; }} }}"
    return support.compile_java({"Main.java": MAIN, "Helper.java": helper, "Base.java": base})


def statistics(tasks: Sequence[Sequence[Word]], *options: Word) -> tuple[str, dict[str, int]]:
    result = support.batch(tasks, "--stats", *options)
    assert result.status == 0, result.stderr
    return result.stdout, {name: int(value) for name, value in map(str.split, result.stderr.splitlines())}


class Sharing(support.TestCase):
    def test_a_later_task_parses_nothing(self) -> None:
        task: list[Word] = ["-cp", support.compile_java({"Generated.java": GENERATED}), "Generated"]
        _, three = statistics([task] * 3, "-j", "1")
        output, six = statistics([task] * 6, "-j", "1")
        self.assertEqual(output, "[Point[x=1, name=p1], Point[x=2, name=p2]] true\n" * 6)
        self.assertEqual(six["classes_parsed"], three["classes_parsed"])
        self.assertGreater(six["classes_shared"], three["classes_shared"])

    def test_the_path_does_not_matter(self) -> None:
        copies = [shutil.copytree(version(1), self.scratch / str(n)) for n in range(4)]
        _, apart = statistics([["-cp", copy, "Main"] for copy in copies], "-j", "1")
        _, together = statistics([["-cp", copies[0], "Main"]] * 4, "-j", "1")
        self.assertEqual(apart["class_cache_classes"], together["class_cache_classes"])

    def test_what_only_a_debugger_reads_does_not_matter(self) -> None:
        exports = "--add-exports=java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED"
        program: list[Word] = [exports, "-cp", support.compile_java({"Debugged.java": DEBUGGED}, exports), "Debugged"]
        output, apart = statistics([[*program, path] for path in ["/a", "/b", "/longer/c"]], "-j", "1")
        _, together = statistics([[*program, "/a"]] * 3, "-j", "1")
        self.assertEqual(output, "made\n" * 3)
        self.assertEqual(apart["class_cache_classes"], together["class_cache_classes"])

    def test_zip_entries_read_the_same_from_the_memo(self) -> None:
        generator = random.Random(1)
        with zipfile.ZipFile(self.scratch / "data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for size in [0, 1, 1023, 4097, 30_000, 65_534, 65_535, 65_536, 65_537, 300_000]:
                for kinds in [1, 16, 256]:
                    archive.writestr(f"{size}-{kinds}", bytes(generator.choices(range(kinds), k=size)))
        damaged = bytearray((self.scratch / "data.zip").read_bytes())
        for at in range(200, 60_000, 997):
            damaged[at] ^= 0x55
        (self.scratch / "damaged.zip").write_bytes(damaged)
        files = [self.scratch / "data.zip", self.scratch / "damaged.zip"]
        task: list[Word] = ["-cp", support.compile_java({"Unzip.java": UNZIP}), "Unzip", *files]
        output, counters = statistics([task] * 3, "-j", "1")
        self.assertEqual(output, support.java(*task).stdout * 3)
        self.assertGreater(counters["zip_cache_bytes"], 300_000)
        output, counters = statistics([task] * 3, "-j", "1", "--class-cache=400k")
        self.assertEqual(output, support.java(*task).stdout * 3)
        self.assertLess(counters["zip_cache_bytes"], 300_000)

    def test_versions_of_one_class_run_side_by_side(self) -> None:
        plain, other, padded = version(1), version(2), version(3, "long pad; Object more; void first() {}")
        shutil.copy(padded / "Helper.class", self.scratch)
        paths = {f"{plain}": 7, f"{other}": 14, f"{padded}": 21, f"{self.scratch}:{plain}": 19}
        for option in ["-j1", "-j8", "-Xcomp"]:
            results = support.run_tasks([["-cp", path, "Main"] for path in paths] * 2, option)
            self.assertEqual([result.stdout for result in results], [f"{value}\n" for value in paths.values()] * 2)

    def test_a_link_that_fails_in_one_task_fails_only_there(self) -> None:
        sound = version(1)
        broken = support.compile_java({"Helper.java": "class Helper { private static int value() { return 1; } }"})
        paths = [f"{sound}", f"{broken}:{sound}", f"{sound}"]
        results = support.run_tasks([["-cp", path, "Main"] for path in paths], "-j", "1")
        self.assertEqual([result.stdout for result in results], ["7\n", "", "7\n"])
        self.assertIn("IllegalAccessError: class Main tried to access private method", results[1].stderr)

    def check_change_is_seen(self, path: Path, target: Path, replacement: Path) -> None:
        self.assertEqual(target.stat().st_size, replacement.stat().st_size)
        before = target.stat().st_mtime_ns
        run: list[Word] = ["-cp", path, "Main"]
        change: list[Word] = ["-cp", support.compile_java({"Overwrite.java": OVERWRITE}), "Overwrite"]
        self.assert_result(support.batch([run, run, [*change, replacement, target], run], "-j", "1"), "7\n7\n13\n")
        self.assertEqual(target.stat().st_mtime_ns, before)

    def test_a_class_file_changed_in_place_is_seen(self) -> None:
        folder = shutil.copytree(version(1), self.scratch / "classes")
        os.utime(folder / "Helper.class", (1000, 1000))
        self.check_change_is_seen(folder, folder / "Helper.class", version(2) / "Helper.class")

    def test_a_jar_changed_in_place_is_seen(self) -> None:
        for compression in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            jars = [self.scratch / "1.jar", self.scratch / "2.jar"]
            for value, jar in enumerate(jars, 1):
                with zipfile.ZipFile(jar, "w") as archive:
                    for name, folder in [("Main", version(1)), ("Base", version(1)), ("Helper", version(value))]:
                        content = (folder / f"{name}.class").read_bytes()
                        archive.writestr(zipfile.ZipInfo(f"{name}.class"), content, compression, 0)
                os.utime(jar, (1000, 1000))
            self.check_change_is_seen(jars[0], jars[0], jars[1])


class Bounds(support.TestCase):
    def test_idle_classes_are_evicted(self) -> None:
        kinds = ["loaders", "hidden", "hoard"]
        tasks = [support.fixture("ClassChurn", kinds[n % 3], str(n % 5 * 200), "300") for n in range(18)]
        for bound, size in [("0", 0), ("200k", 200 << 10)]:
            output, counters = statistics(tasks, "-j", "3", f"--class-cache={bound}")
            self.assertEqual(output, "done\n" * len(tasks))
            self.assertGreater(counters["classes_evicted"], 2000)
            self.assertLessEqual(counters["class_cache_idle_bytes"], size)

    def test_code_stays_right_when_its_classes_are_evicted(self) -> None:
        versions = [version(1), version(2), version(3, "long pad; Object more; void first() {}")]
        order = [0, 1, 2, 1, 0, 0, 2, 1]
        result = support.batch([["-cp", versions[n], "Main"] for n in order], "-j", "1", "--class-cache=0")
        self.assert_result(result, "".join(f"{7 * (n + 1)}\n" for n in order))

    def test_only_the_task_that_hoards_classes_runs_out(self) -> None:
        limited: list[Word] = ["-XX:MaxMetaspaceSize=2m"]
        tasks = [limited + support.fixture("ClassChurn", kind, "0", "3000") for kind in ["hoard", "loaders", "hidden"]]
        results = support.run_tasks([*tasks, support.fixture("ClassChurn", "hoard", "0", "3000")])
        self.assertEqual([result.stdout for result in results], ["Metaspace\n", "done\n", "done\n", "done\n"])

    def test_a_task_without_a_limit_leaves_room_for_its_neighbour(self) -> None:
        place: list[Word] = ["--cwd", self.scratch, "-cp", support.compile_java({"Glutton.java": GLUTTON})]
        results = support.run_tasks([[*place, "-XX:MaxMetaspaceSize=8g", "Glutton"], [*place, "Glutton$Neighbour"]])
        self.assertEqual([result.stdout for result in results], ["Metaspace\n", "Timestamp\n"])
