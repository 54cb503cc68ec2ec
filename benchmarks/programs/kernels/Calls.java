package kernels;

import java.lang.invoke.*;
import java.util.*;
import java.util.stream.*;

/** Calls of every kind, and other ways of moving control. */
public class Calls {
    public static class Fibonacci implements Kernel {
        static int fibonacci(int n) {
            return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
        }

        public long run() {
            return fibonacci(28);
        }
    }

    /** Evaluates an expression tree: interface calls with many receivers, and type checks. */
    public static class Dispatch implements Kernel {
        interface Node { int evaluate(int x); }
        record Constant(int value) implements Node { public int evaluate(int x) { return value; } }
        record Variable() implements Node { public int evaluate(int x) { return x; } }
        record Sum(Node a, Node b) implements Node { public int evaluate(int x) { return a.evaluate(x) + b.evaluate(x); } }
        record Product(Node a, Node b) implements Node {
            public int evaluate(int x) { return a instanceof Constant c ? c.value() * b.evaluate(x) : a.evaluate(x) * b.evaluate(x); }
        }

        final Node tree = grow(new Random(1), 8);

        static Node grow(Random random, int depth) {
            if (depth == 0) return random.nextBoolean() ? new Variable() : new Constant(random.nextInt(9));
            Node a = grow(random, depth - 1), b = grow(random, depth - 1);
            return random.nextInt(3) > 0 ? new Sum(a, b) : new Product(a, b);
        }

        public long run() {
            long sum = 0;
            for (int x = 0; x < 1000; x++) sum += tree.evaluate(x);
            return sum;
        }
    }

    /** A stack machine that counts Collatz steps: a switch in a loop, with its state in fields. */
    public static class Machine implements Kernel {
        static final int PUSH = 0, COPY = 1, ADD = 2, MULTIPLY = 3, DIVIDE = 4, REMAINDER = 5, IF_ZERO = 6, JUMP = 7, HALT = 8;
        static final int[] CODE = {COPY, PUSH, -1, ADD, IF_ZERO, 25, COPY, PUSH, 2, REMAINDER, IF_ZERO, 20,
            PUSH, 3, MULTIPLY, PUSH, 1, ADD, JUMP, 0, PUSH, 2, DIVIDE, JUMP, 0, HALT};

        final long[] stack = new long[8];
        int top;

        void push(long value) { stack[top++] = value; }
        long pop() { return stack[--top]; }

        int execute(long start) {
            top = 0;
            push(start);
            for (int next = 0, steps = 0; ; steps++) {
                switch (CODE[next++]) {
                    case PUSH -> push(CODE[next++]);
                    case COPY -> push(stack[top - 1]);
                    case ADD -> push(pop() + pop());
                    case MULTIPLY -> push(pop() * pop());
                    case DIVIDE -> { long divisor = pop(); push(pop() / divisor); }
                    case REMAINDER -> { long divisor = pop(); push(pop() % divisor); }
                    case IF_ZERO -> next = pop() == 0 ? CODE[next] : next + 1;
                    case JUMP -> next = CODE[next];
                    default -> { return steps; }
                }
            }
        }

        public long run() {
            long steps = 0;
            for (int start = 1; start < 600; start++) steps += execute(start);
            return steps;
        }
    }

    public static class Streams implements Kernel {
        record Sale(int shop, int cents) {}

        final List<Sale> sales = IntStream.range(0, 30_000).mapToObj(i -> new Sale(i % 37, i * 7919 % 1000)).toList();

        public long run() {
            Map<Integer, Long> byShop = sales.stream().filter(sale -> sale.cents() > 100)
                .collect(Collectors.groupingBy(Sale::shop, Collectors.summingLong(Sale::cents)));
            return byShop.hashCode() + sales.stream().map(Sale::cents).mapToLong(cents -> cents * 3L).filter(n -> n % 2 == 0).sum();
        }
    }

    public static class Handles implements Kernel {
        static final MethodHandle STEP;
        static final VarHandle TOTAL;
        long total;

        static {
            try {
                STEP = MethodHandles.insertArguments(MethodHandles.lookup().findStatic(Long.class, "rotateLeft",
                    MethodType.methodType(long.class, long.class, int.class)), 1, 5);
                TOTAL = MethodHandles.lookup().findVarHandle(Handles.class, "total", long.class);
            } catch (ReflectiveOperationException e) {
                throw new AssertionError(e);
            }
        }

        public long run() throws Throwable {
            total = 1;
            for (int i = 0; i < 100_000; i++) TOTAL.setRelease(this, (long) STEP.invokeExact((long) TOTAL.getAcquire(this)) + i);
            return total;
        }
    }

    /** Exceptions as control flow, and a few with their stack traces. */
    public static class Throwing implements Kernel {
        static final RuntimeException SIGNAL = new RuntimeException();

        static int descend(int depth, int i) {
            if (depth > 0) return descend(depth - 1, i) + 1;
            if (i % 2 == 0) return i;
            throw i % 16 == 1 ? new IllegalStateException() : SIGNAL;
        }

        public long run() {
            long sum = 0;
            for (int i = 0; i < 4000; i++) {
                try {
                    sum += descend(4, i);
                } catch (RuntimeException e) {
                    sum++;
                }
            }
            return sum;
        }
    }
}
