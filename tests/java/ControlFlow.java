import static support.Report.*;

/** Switches, loops that are replaced while they run, and more live values than there are registers. */
public class ControlFlow {
    enum Season { SPRING, SUMMER, AUTUMN, WINTER }

    static final int[] KEYS = {Integer.MIN_VALUE, -1000, -3, -2, -1, 0, 1, 2, 3, 4, 77, 4096, Integer.MAX_VALUE - 1, Integer.MAX_VALUE};

    static int dense(int key) {
        int result = 0;
        switch (key) {
            case -2: result += 1;
            case -1: result += 2; break;
            case 1: return 40;
            case 2: result += 8;
            default: result += 16;
            case 3: result += 32;
        }
        return result;
    }

    static int sparse(int key) {
        return switch (key) {
            case Integer.MIN_VALUE -> 1;
            case -1000, 4096 -> 2;
            case 0 -> 3;
            case 77 -> 4;
            case Integer.MAX_VALUE -> 5;
            default -> 6;
        };
    }

    static int denseAtTheTop(int key) {
        return switch (key) {
            case Integer.MAX_VALUE - 2 -> 1;
            case Integer.MAX_VALUE - 1 -> 2;
            case Integer.MAX_VALUE -> 3;
            default -> 4;
        };
    }

    static long switches() {
        long checksum = 0;
        for (int key : KEYS) checksum = mix(checksum, dense(key) * 100 + sparse(key) * 10 + denseAtTheTop(key));
        return checksum;
    }

    static int byName(String name, Season season) {
        // "Aa" and "BB" have one hash code.
        int first = switch (name) { case "Aa" -> 1; case "BB" -> 2; default -> 3; };
        return first * 10 + switch (season) { case SPRING, SUMMER -> 1; case AUTUMN -> 2; case WINTER -> 3; };
    }

    /** Runs once, so it gets compiled in mid-loop, with a local of every kind and a lock held. */
    static String replacedOnStack(int rounds) {
        StringBuilder text = new StringBuilder("start");
        long sum = 1;
        double real = 0.5;
        float single = 2;
        Object latest = null;
        synchronized (text) {
            for (int outer = 0; outer < 4; outer++) {
                for (int i = 0; i < rounds; i++) {
                    sum = sum * 31 + i;
                    real += i * 0.25;
                    single = -single;
                    if (i % 5000 == 0) latest = new int[] {outer, i};
                }
                text.append(outer).append(Thread.holdsLock(text));
            }
        }
        return text.append(sum).append(real).append(single).append(((int[]) latest)[1]).toString();
    }

    /** The switch expression's loop runs with operands waiting on the stack. */
    static long loopInsideExpression(long base, int rounds) {
        return base * 3 + switch (rounds & 1) {
            case 0 -> {
                long sum = 0;
                for (int i = 0; i < rounds; i++) sum += i ^ base;
                yield sum;
            }
            default -> 0;
        };
    }

    static long manyLiveValues(int seed) {
        int a = seed, b = a * 3, c = b + 7, d = c ^ a, e = d - b, f = e * 5, g = f >> 1, h = g + a, i = h - c, j = i * d;
        long k = j, l = k * k, m = l - a, n = m ^ b, o = n + c, p = o * 7, q = p >>> 3, r = q + e;
        double s = a, t = s * 0.5, u = t + b, v = u - c, w = v * 0.25, x = w + d;
        for (int round = 0; round < 3; round++) {
            int first = a;
            a = b; b = c; c = d; d = e; e = f; f = g; g = h; h = i; i = j; j = first + dense(round);
            long other = k;
            k = l; l = m; m = n; n = o; o = p; p = q; q = r; r = other / (a | 1) << b;
            double third = s;
            s = t; t = u; u = v; v = w; w = x; x = third % 7;
        }
        return a + (b - (c + (d - (e + (f - (g + (h - (i + (j - (k + (l - (m + (n - (o + (p - (q + (r
            - (long) (s + (t - (u + (v - (w + x * sparse(seed)))))))))))))))))))))));
    }

    static int labelledJumps() {
        int count = 0;
        rows:
        for (int row = 0; ; row++) {
            int column = 0;
            do {
                if (column == row) continue rows;
                if (row * column > 6) break rows;
                count += row > 1 && column != 2 || row == 1 ? row : -column;
            } while (++column < 5);
        }
        return count;
    }

    static int countersAtTheEdge() {
        int count = 0;
        for (int i = Integer.MAX_VALUE - 3; i > 0; i++) count++;
        for (int i = Integer.MIN_VALUE + 5; i < 0; i -= 2) count += 10;
        for (byte i = 120; i > 0; i += 3) count += 100;
        return count;
    }

    /** One slot holds a reference, a long and a reference again, with collections in between. */
    static long reusedSlots(int seed) {
        long result = 0;
        { int[] box = {seed}; result += new int[8].length + box[0]; }
        { long wide = 0x7F00_0000_1000L + seed; result += new int[8].length + wide; }
        { String text = Integer.toString(seed); result += new int[8].length + text.length(); }
        return result;
    }

    public static void main(String[] args) {
        hot("switches", ControlFlow::switches);
        hot("names", () -> byName("Aa", Season.WINTER) * 10000 + byName("BB", Season.AUTUMN) * 100 + byName("C#", Season.SPRING));
        show("replaced on stack", replacedOnStack(60_000));
        show("loop inside expression", loopInsideExpression(7, 200_000));
        hot("many live values", () -> manyLiveValues(77));
        hot("labelled jumps", ControlFlow::labelledJumps);
        hot("counters at the edge", ControlFlow::countersAtTheEdge);
        hot("reused slots", () -> reusedSlots(12345));
    }
}
