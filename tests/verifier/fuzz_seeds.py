"""Fills a folder with small class files for the fuzzer: today's, the same without stack maps, and with subroutines."""

import sys
import zipfile
from pathlib import Path

from tests import support
from tests.verifier import finally_program
from tests.verifier.test_verifier import compile_for_java_1

LARGEST_SEED = 4096
JAVA_5 = 49

# The fuzzer knows only the JDK's classes, so none of these names another.
MODERN = """
import java.io.*;
import java.util.*;
import java.util.function.*;

record Point(int x, @Deprecated List<String> names) {}
sealed interface Shape permits Square { default long area() { return 1L << 40; } }
final class Square implements Shape {}
enum Colour { RED, GREEN }

class Seed extends FilterReader {
    static final double HALF = 0.5;
    volatile int count;

    Seed(Reader source, boolean wraps) { super(wraps ? new BufferedReader(source) : source); }

    long loops(int[][] table, float scale) {
        long sum = 0;
        for (int[] row : table) for (int cell : row) sum += cell * scale + count++;
        return sum;
    }

    synchronized Object choices(int key, String text) {
        switch (key) { case 1: return new long[2][3]; case 2: return in; case 3: break; }
        switch (text) { case "a": return String.class; default: return text instanceof Comparable ? text : key; }
    }

    int handlers(File file) {
        try (InputStream stream = new FileInputStream(file)) { synchronized (lock) { return stream.read(); } }
        catch (IOException | RuntimeException e) { throw new IllegalStateException(e); }
        finally { count--; }
    }
}

class Dynamic {
    static Supplier<String> greet(Object name, double d) { return () -> "Hello, " + name + d; }
    static Runnable inner() { return new Runnable() { public void run() {} }; }
}
"""


def write_seeds(folder: Path) -> None:
    seeds = [file.read_bytes() for file in sorted(support.compile_java({"Seed.java": MODERN}).glob("*.class"))]
    seeds += [seed[:7] + bytes([JAVA_5]) + seed[8:] for seed in seeds]
    sources = {f"P{seed}": finally_program.random_program(f"P{seed}", seed, methods=1) for seed in range(12)}
    with zipfile.ZipFile(compile_for_java_1(sources)) as jar:
        seeds += [jar.read(entry) for entry in jar.infolist() if entry.file_size < LARGEST_SEED]
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed{number}").write_bytes(seed)


if __name__ == "__main__":
    write_seeds(Path(sys.argv[1]))
