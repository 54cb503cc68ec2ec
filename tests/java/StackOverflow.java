import static support.Report.*;

import java.lang.invoke.*;
import java.util.*;

/** Running out of stack is an ordinary error on every road, and the thread carries on. */
public class StackOverflow {
    static int depth;
    static int unwound;

    static int plain() {
        depth++;
        return plain() + 1;
    }

    static long largeFrames(long a, double b, Object c) {
        depth++;
        long d = a + 1, e = d * 3, f = e ^ a, g = f - d, h = g * e, i = h + f, j = i - g, k = j * h;
        return largeFrames(k, b + 1, c) + a + d + e + f + g + h + i + j + k;
    }

    static synchronized void locked(Object lock) {
        depth++;
        synchronized (lock) {
            locked(lock);
        }
    }

    static void withFinally() {
        try {
            depth++;
            withFinally();
        } finally {
            unwound++;
        }
    }

    static void reflective() throws Throwable {
        depth++;
        try {
            StackOverflow.class.getDeclaredMethod("reflective").invoke(null);
        } catch (java.lang.reflect.InvocationTargetException e) {
            throw e.getCause();
        }
    }

    static void throughHandle(MethodHandle self) throws Throwable {
        depth++;
        self.invokeExact(self);
    }

    /** Works near the limit: each level catches the error and calls a native, which may overflow again. */
    static int recovering() {
        try {
            return recovering();
        } catch (StackOverflowError e) {
            return Integer.toString(depth).intern().isEmpty() ? 0 : new Throwable().getStackTrace().length > 0 ? 1 : 0;
        }
    }

    static void overflow(String label, Action code) {
        depth = 0;
        refusal(label, code);
        show("deep", depth > 100);
    }

    static int sum(int n) {
        return n == 0 ? 0 : n + sum(n - 1);
    }

    static void everyRoad() throws Exception {
        Object lock = new Object();
        MethodHandle handle = MethodHandles.lookup().findStatic(StackOverflow.class, "throughHandle", MethodType.methodType(void.class, MethodHandle.class));
        List<Object> ring = new ArrayList<>();
        ring.add(List.of(ring));
        for (int round = 0; round < 2; round++) {
            overflow("plain", StackOverflow::plain);
            overflow("large frames", () -> largeFrames(1, 2, lock));
            overflow("locked", () -> locked(lock));
            unwound = 0;
            overflow("finally", StackOverflow::withFinally);
            show("unwound", unwound == depth, Thread.holdsLock(lock), Thread.holdsLock(StackOverflow.class));
            overflow("reflective", StackOverflow::reflective);
            overflow("handle", () -> throughHandle(handle));
            refusal("library", ring::hashCode);
        }
    }

    public static void main(String[] args) throws Exception {
        everyRoad();
        new Throwable().getStackTrace();
        show("recovered", recovering());
        try {
            plain();
        } catch (StackOverflowError e) {
            show("trace", e.getMessage(), e.getStackTrace().length, e.getStackTrace()[5]);
        }
        show("the default stack", sum(8000));
        Thread small = new Thread(null, () -> overflow("a small stack", StackOverflow::plain), "small", 1);
        small.start();
        small.join();
        new Thread(null, () -> show("a large stack", sum(300_000)), "large", 256 << 20).start();
    }
}
