package support;

import java.util.Arrays;

/** Prints what a piece of code gave or threw, one line a case, for the harness to compare with `java`. */
public final class Report {
    /** Enough calls for any method to be profiled, compiled, and run compiled. */
    public static final int HOT = 12_000;

    public interface Computation {
        Object compute() throws Throwable;
    }

    public interface Action {
        void run() throws Throwable;
    }

    private Report() {}

    public static void show(String label, Object... values) {
        StringBuilder line = new StringBuilder(label).append(':');
        for (Object value : values) line.append(' ').append(text(value));
        System.out.println(line);
    }

    /** Shows the value, or the exception with its message and causes. */
    public static void attempt(String label, Computation code) {
        show(label, outcome(code));
    }

    public static void perform(String label, Action code) {
        attempt(label, () -> {
            code.run();
            return "done";
        });
    }

    /** Shows only the class of the exception, for messages that hold addresses or paths. */
    public static void refusal(String label, Action code) {
        try {
            code.run();
            show(label, "allowed");
        } catch (Throwable thrown) {
            show(label, thrown.getClass().getName());
        }
    }

    /** Shows the outcome when the code is cold, and again once it is compiled. */
    public static void hot(String label, Computation code) {
        Object cold = outcome(code);
        for (int budget = HOT; budget > 0; budget--) {
            try {
                code.compute();
            } catch (Throwable expected) {
                budget -= 4; // throwing is slow, and a fifth of the rounds is still hot
            }
        }
        show(label, cold, "|", outcome(code));
    }

    /** Folds one more value into a checksum, so that many results fit on a line. */
    public static long mix(long checksum, long value) {
        long mixed = (checksum ^ value) * 0x9E3779B97F4A7C15L;
        return mixed ^ (mixed >>> 29);
    }

    /** Collects until the condition holds, and says whether it did within half a minute. */
    public static boolean collectUntil(java.util.function.BooleanSupplier condition) throws InterruptedException {
        long deadline = System.nanoTime() + 30_000_000_000L;
        do {
            System.gc();
            Thread.sleep(5);
        } while (!condition.getAsBoolean() && System.nanoTime() < deadline);
        return condition.getAsBoolean();
    }

    public static Thread start(String name, Action code) {
        Thread thread = new Thread(() -> {
            try {
                code.run();
            } catch (Throwable thrown) {
                show(name, thrown);
            }
        }, name);
        thread.start();
        return thread;
    }

    public static void awaitState(Thread thread, Thread.State state) throws InterruptedException {
        while (thread.getState() != state) Thread.sleep(1);
    }

    private static Object outcome(Computation code) {
        try {
            return code.compute();
        } catch (Throwable thrown) {
            return thrown;
        }
    }

    private static String text(Object value) {
        if (value instanceof Throwable thrown && thrown.getCause() != null)
            return thrown.toString().concat(" <- ").concat(text(thrown.getCause()));
        if (value == null || !value.getClass().isArray()) return String.valueOf(value);
        String wrapped = Arrays.deepToString(new Object[] {value});
        return wrapped.substring(1, wrapped.length() - 1);
    }
}
