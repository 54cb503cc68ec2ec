import java.lang.invoke.*;
import java.util.*;
import java.util.function.*;

/** Code gets hot on one kind of input and then meets another, so it must leave for the interpreter and go on right. */
public class SideExits {
    static final int WARM = 3000;

    interface Shape { int sides(); }
    static class Triangle implements Shape { public int sides() { return 3; } }
    static class Square implements Shape { public int sides() { return 4; } }
    static class Cube extends Square { public int sides() { return 12; } }
    static class Late { static int value = announce("Late initialised"); }
    static class NeverLoaded {}

    static int announce(String text) {
        System.out.println(text);
        return 7;
    }

    static int inner(int i, long wide, double real, String text) { return i == WARM ? Late.value + text.length() + (int) (wide + real) : 1; }
    static int outer(int i) { return 5 * i + inner(i, i * 3L, i / 4.0, "abc") * (i + 1); }

    static void newPaths() {
        long sum = 0;
        for (int i = 0; i <= WARM + 2; i++) sum += outer(i);
        System.out.println("new path " + sum);
    }

    static int count(Shape shape, Square square) { return shape.sides() * 100 + square.sides(); }

    static void newReceivers() {
        long sum = 0;
        Shape[] shapes = {new Triangle(), new Square(), new Cube(), () -> 1};
        for (int i = 0; i < 5 * WARM; i++) sum += count(shapes[i % (1 + Math.min(3, i / WARM))], i < 4 * WARM ? new Square() : new Cube());
        System.out.println("receivers " + sum);
    }

    synchronized int divide(int[] values, int i) { return 1000 / values[i]; }

    static void exceptions() {
        SideExits lock = new SideExits();
        int[] values = {1, 2, 0};
        Map<String, Integer> seen = new TreeMap<>();
        long sum = 0;
        for (int i = 0; i < 2 * WARM; i++) {
            try {
                sum += lock.divide(i > WARM && i % 101 == 0 ? null : values, i < WARM ? i % 2 : i % 4);
            } catch (RuntimeException e) {
                StackTraceElement[] trace = e.getStackTrace();
                seen.merge(trace.length == 0 ? "" : e.getClass() + " " + trace[0] + " " + trace[1] + " " + Thread.holdsLock(lock), 1, Integer::sum);
            }
        }
        seen.remove(""); // HotSpot drops the traces of exceptions that are thrown often
        System.out.println("exceptions " + sum + " " + seen.keySet());
    }

    static int element(int[] array, int i) { return array[i] + array[1500]; }

    static void longerArrays() {
        long sum = 0;
        for (int length : new int[] {1501, 2000, 100_000, 1600, 10}) {
            int[] array = new int[length];
            try {
                for (int i = 0; i < WARM; i++) sum += (array[i * 37 % length] = i) + element(array, i * 41 % length);
            } catch (ArrayIndexOutOfBoundsException e) {
                System.out.println(e.getMessage());
            }
        }
        System.out.println("arrays " + sum);
    }

    static int check(Object object) { return object instanceof NeverLoaded ? 1 : (NeverLoaded) object == null ? 2 : 3; }

    static void unresolvedChecks() {
        long sum = 0;
        for (int i = 0; i <= WARM; i++) sum += check(i < WARM ? null : new NeverLoaded());
        System.out.println("checks " + sum);
    }

    int field;
    byte narrow;
    volatile boolean isDone;

    /** A remembered field must not outlive a store through another name, or a call. */
    static int aliases(SideExits a, SideExits b, IntConsumer change, int i) {
        a.field = i;
        b.field = a.field + 1;
        int first = a.field / (i % 5 + 1) + a.field;
        change.accept(i);
        a.narrow = (byte) i;
        return first + a.field * 3 + b.narrow;
    }

    static void rememberedFields() throws InterruptedException {
        SideExits a = new SideExits(), b = new SideExits();
        long sum = 0;
        for (int i = 0; i < WARM; i++) sum += aliases(a, i % 3 == 0 ? a : b, n -> a.field ^= n, i);
        Thread writer = new Thread(() -> {
            a.field = -1;
            a.isDone = true;
        });
        for (int turns = 0; !a.isDone; turns++) if (turns == 10 * WARM) writer.start();
        System.out.println("fields " + sum + " " + a.field);
    }

    /** A thread that has been alone locks without atomic instructions, until a second one starts. */
    static void company() throws InterruptedException {
        SideExits shared = new SideExits();
        Runnable add = () -> {
            for (int i = 0; i < 200_000; i++) synchronized (shared) { synchronized (shared) { shared.field++; } }
        };
        for (int round = 0; round < 3; round++) {
            add.run();
            Thread other = new Thread(add);
            other.start();
            add.run();
            other.join();
        }
        System.out.println("locks " + shared.field);
    }

    static final MutableCallSite SITE = new MutableCallSite(MethodHandles.identity(int.class));
    static final MethodHandle THROUGH_SITE = SITE.dynamicInvoker();

    static void changedHandles() throws Throwable {
        long sum = 0;
        for (String name : new String[] {"bitCount", "reverse", "signum", "highestOneBit"}) {
            for (int i = 0; i < WARM; i++) sum += (int) THROUGH_SITE.invokeExact(i);
            SITE.setTarget(MethodHandles.lookup().findStatic(Integer.class, name, SITE.type()));
        }
        System.out.println("handles " + sum);
    }

    public static void main(String[] args) throws Throwable {
        company();
        newPaths();
        newReceivers();
        exceptions();
        longerArrays();
        unresolvedChecks();
        rememberedFields();
        changedHandles();
    }
}
