import static support.Report.*;

import java.util.concurrent.CountDownLatch;

/** When a class is initialised, in which order, by which thread, and what a failure leaves behind. */
public class ClassInitialization {
    static int note(String event) {
        show("initialising", event);
        return 1;
    }

    interface Bare { int VALUE = note("Bare"); }
    interface WithDefault { int VALUE = note("WithDefault"); default void act() {} }
    interface Derived extends WithDefault { int OWN = note("Derived"); }
    static class Parent { static int inherited = note("Parent"); }
    static class Child extends Parent implements Bare, Derived { static final String CONSTANT = "constant"; static { note("Child"); } }
    static class ByCall { static { note("ByCall"); } static void call() {} }
    static class ByStore { static int field = note("ByStore"); }
    static class ByName { static { note("ByName"); } }
    static class ByReflection { static int field = note("ByReflection"); }
    static class InHotLoop { static int field = note("InHotLoop"); }
    static class First { static int early = 1; static int value = Second.value + 10; }
    static class Second { static int value = First.early + First.value + 100; }
    static class Failing { static int value = Integer.parseInt("bad"); }
    static class OfFailing extends Failing {}
    static class FailingWithError { static { if (true) throw new AssertionError("as it is"); } }

    /** Its methods get hot, and compiled, before its initialiser has finished. */
    static class Slow {
        static final CountDownLatch STARTED = ClassInitialization.STARTED;
        static final int LATE;
        static long sum;

        static {
            for (int i = 0; i < 5 * HOT; i++) sum += read();
            STARTED.countDown();
            try {
                Thread.sleep(50);
            } catch (InterruptedException e) {
                throw new AssertionError(e);
            }
            LATE = 42;
        }

        static int read() { return LATE; }
    }

    static final CountDownLatch STARTED = new CountDownLatch(1);

    static int read() {
        return Slow.read();
    }

    static class FailingWithoutTrace {
        static {
            if (true) throw new Error("no trace", null, false, false) {};
        }
    }

    public static void main(String[] args) throws Exception {
        show("no initialisation", Child.CONSTANT, new Child[1].length, Child.class.getName(), (Object) args instanceof Child);
        show("only the declaring class", Child.inherited);
        new Child();
        show("an interface's field", Derived.OWN);
        ByCall.call();
        ByStore.field = note("the stored value");
        Class.forName("ClassInitialization$ByName", false, ClassInitialization.class.getClassLoader());
        show("loaded");
        Class.forName("ClassInitialization$ByName");
        var field = ByReflection.class.getDeclaredField("field");
        show("looked up");
        show("read", field.get(null));

        int sum = 0;
        for (int i = 0; i <= 10 * HOT; i++) {
            if (i == 10 * HOT - 1) show("not yet");
            sum += i == 10 * HOT ? InHotLoop.field : 0;
        }
        show("a cycle", First.value, Second.value, sum);

        attempt("failing", () -> Failing.value);
        for (Action use : new Action[] {() -> Failing.value++, OfFailing::new, OfFailing::new}) {
            try {
                use.run();
            } catch (Throwable thrown) {
                show("afterwards", thrown.toString());
            }
        }
        attempt("an error is not wrapped", FailingWithError::new);
        attempt("an error without a stack trace", FailingWithoutTrace::new);
        try {
            new FailingWithoutTrace();
        } catch (NoClassDefFoundError later) {
            show("frames of its summary", later.getCause() == null ? 0 : later.getCause().getStackTrace().length);
        }

        Thread initialiser = start("initialiser", ClassInitialization::read);
        STARTED.await();
        show("a second thread waits", read(), Slow.sum);
        initialiser.join();
    }
}
