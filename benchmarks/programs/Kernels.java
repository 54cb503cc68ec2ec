import java.io.*;
import java.util.*;
import kernels.*;

/**
 * Times kernels at steady state, and prints for each its name, milliseconds a run, and checksum.
 * With no argument it lists them. -Dwarm and -Dround are in milliseconds; the best of -Drounds counts.
 */
public class Kernels {
    static final int MOST_EXTRA_ROUNDS = 20, FEW_PAGES = 1000;
    static final Class<?>[] GROUPS = {Calls.class, ArrayLoops.class, Numeric.class, Containers.class, Text.class, Allocation.class, Locking.class};

    static Map<String, Class<?>> all() {
        Map<String, Class<?>> kernels = new TreeMap<>();
        for (Class<?> group : GROUPS)
            for (Class<?> member : group.getClasses()) kernels.put(member.getSimpleName().toLowerCase(Locale.ROOT), member);
        return kernels;
    }

    /** Runs the kernel at least once and for at least the given time, and returns the mean time of a run. */
    static double round(Kernel kernel, long checksum, long milliseconds) throws Throwable {
        long start = System.nanoTime(), elapsed;
        int runs = 0;
        do {
            if (kernel.run() != checksum) throw new AssertionError("the checksum changed in run ".concat(Integer.toString(runs)));
            runs++;
            elapsed = System.nanoTime() - start;
        } while (elapsed < milliseconds * 1_000_000);
        return elapsed / 1e6 / runs;
    }

    static long residentPages() throws IOException {
        try (var in = new FileInputStream("/proc/self/statm")) {
            return Long.parseLong(new String(in.readAllBytes()).split(" ")[1]);
        }
    }

    /** Goes on, within reason, for as long as the process grows: the first touch of a page can cost more than the kernel. */
    static void warmUp(Kernel kernel, long checksum, long milliseconds) throws Throwable {
        round(kernel, checksum, milliseconds / 2);
        for (int i = 0; i < MOST_EXTRA_ROUNDS && milliseconds > 0; i++) {
            long before = residentPages();
            round(kernel, checksum, milliseconds / 2);
            if (residentPages() - before < FEW_PAGES) return;
        }
    }

    public static void main(String[] args) throws Throwable {
        Map<String, Class<?>> kernels = all();
        if (args.length == 0) System.out.println(String.join("\n", kernels.keySet()));
        for (String name : args) {
            Kernel kernel = (Kernel) Objects.requireNonNull(kernels.get(name), name).getConstructor().newInstance();
            long checksum = kernel.run();
            warmUp(kernel, checksum, Long.getLong("warm", 500));
            double best = Double.MAX_VALUE;
            for (int i = Integer.getInteger("rounds", 10); i > 0; i--) best = Math.min(best, round(kernel, checksum, Long.getLong("round", 30)));
            System.out.println(String.join(" ", name, Float.toString((float) best), Long.toString(checksum)));
        }
    }
}
