import static support.Report.*;

import java.util.*;

/** Handlers, finally blocks and stack traces, through frames that are interpreted, compiled and inlined. */
public class Exceptions {
    static class Quiet extends RuntimeException {
        Quiet() { super("quiet", null, false, false); }
    }

    record Resource(String name) implements AutoCloseable {
        @Override public void close() { throw new IllegalStateException(name); }
    }

    static final Quiet QUIET = new Quiet();

    static void fail(int kind) {
        switch (kind) {
            case 0 -> throw QUIET;
            case 1 -> throw new IllegalArgumentException();
            case 2 -> throw new AssertionError();
            case 3 -> throw null;
            default -> {}
        }
    }

    static int handlers(int kind) {
        int path = 0;
        try {
            try {
                path = 1;
                fail(kind);
                path = 2;
            } catch (IllegalArgumentException | NullPointerException e) {
                path = path * 10 + 3;
                fail(kind - 1);
            } finally {
                path = path * 10 + 4;
            }
        } catch (RuntimeException e) {
            path = path * 10 + 5;
        } catch (Error e) {
            path = path * 10 + 6;
        }
        return path;
    }

    /** A handler sees each local as it was when the fault struck. */
    static String localsAtTheFault(int[] array, Object object, int divisor) {
        int step = 0;
        long wide = 0;
        double real = 0;
        try {
            step++; wide += 1L << 40; real += 0.5;
            step += array.length;
            step++; wide++; real *= 3;
            step += array[1];
            step++; wide++;
            step += ((String) object).length();
            step++; real++;
            step += 12 / divisor;
        } catch (RuntimeException e) {
            return e.getClass().getSimpleName() + " " + step + " " + wide + " " + real;
        }
        return "none " + step;
    }

    @SuppressWarnings("finally")
    static int finallyWins(int value) {
        for (int i = 0; i < 3; i++) {
            try {
                if (i == 0) throw QUIET;
                return value;
            } finally {
                value += 10;
                if (i < 2) continue;
            }
        }
        return -1;
    }

    static synchronized void throwWhileLocked(Object lock, int depth) {
        synchronized (lock) {
            if (depth == 0) throw QUIET;
            throwWhileLocked(lock, depth - 1);
        }
    }

    static int inner(int[] array) { return array[3]; }
    static int middle(int[] array) { return inner(array) + 1; }
    static int outer(int[] array) { return middle(array) + 1; }

    static List<StackTraceElement> top(int count, Action code) {
        try {
            code.run();
            return null;
        } catch (Throwable e) {
            return Arrays.asList(e.getStackTrace()).subList(0, count);
        }
    }

    static int depthOfTrace(int depth) {
        return depth == 0 ? new Throwable().getStackTrace().length : depthOfTrace(depth - 1);
    }

    static class Builder {
        Builder() { throw new UnsupportedOperationException(); }
    }

    public static void main(String[] args) {
        hot("handlers", () -> handlers(0) + " " + handlers(4));
        for (int kind = 0; kind < 5; kind++) show("handlers", kind, handlers(kind));
        int[] pair = {1, 2};
        hot("no fault", () -> localsAtTheFault(pair, "abc", 1));
        show("faults", localsAtTheFault(null, "", 1), localsAtTheFault(new int[1], "", 1), localsAtTheFault(pair, 1, 1),
            localsAtTheFault(pair, null, 1), localsAtTheFault(pair, "", 0));
        hot("finally wins", () -> finallyWins(1));
        Object lock = new Object();
        hot("unwinding", () -> { throwWhileLocked(lock, 3); return null; });
        show("still locked", Thread.holdsLock(lock), Thread.holdsLock(Exceptions.class));
        hot("small callees", () -> outer(new int[4]));
        show("trace through them", top(5, () -> outer(pair)), top(3, () -> outer(null)));
        show("trace from a constructor", top(2, Builder::new));
        show("trace from the library", top(3, () -> Integer.parseInt("x")));
        show("trace from a native", top(2, () -> System.arraycopy(pair, 0, pair, 1, 2)));
        show("trace through reflection", top(6, () -> { try { Builder.class.getDeclaredConstructor().newInstance(); } catch (Exception e) { throw e.getCause(); } }));
        show("depth", depthOfTrace(10), depthOfTrace(3000), QUIET.getStackTrace().length);
        try (Resource first = new Resource("first"); Resource second = new Resource("second")) {
            throw new RuntimeException("body", new Error("cause").fillInStackTrace());
        } catch (RuntimeException e) {
            e.printStackTrace(System.out);
        }
    }
}
