import static support.Report.*;

import java.util.function.IntBinaryOperator;
import java.util.function.LongBinaryOperator;

/** Every int and long operation on every pair of corner values, cold and hot. */
public class IntegerArithmetic {
    static final int[] INTS = {0, 1, -1, 2, -2, 3, 7, -7, 31, 32, 33, 63, 64, 127, 128, -128, -129, 255, 32767, 32768,
        65535, 65536, 1_000_000_007, 0x55555555, -0x12345678, Integer.MAX_VALUE, Integer.MIN_VALUE, Integer.MIN_VALUE + 1};
    static final long[] LONGS = {0, 1, -1, 2, -2, 3, 10, -10, 31, 32, 63, 64, 65, Integer.MAX_VALUE, Integer.MIN_VALUE,
        1L << 31, 1L << 32, (1L << 32) - 1, -(1L << 32), 1_000_000_000_000_000_003L, 0x0123456789ABCDEFL,
        -0x7777777788888888L, Long.MAX_VALUE, Long.MAX_VALUE - 1, Long.MIN_VALUE, Long.MIN_VALUE + 1};

    static long overAllPairs(long[] values, LongBinaryOperator operation) {
        long checksum = 1;
        for (long a : values) {
            for (long b : values) {
                try {
                    checksum = mix(checksum, operation.applyAsLong(a, b));
                } catch (ArithmeticException e) {
                    checksum = mix(checksum, e.getMessage().hashCode());
                }
            }
        }
        return checksum;
    }

    static void table(String label, long[] values, LongBinaryOperator operation) {
        long cold = overAllPairs(values, operation);
        for (int calls = 0; calls < HOT; calls += values.length * values.length) overAllPairs(values, operation);
        show(label, cold, overAllPairs(values, operation));
    }

    static void ints(String label, IntBinaryOperator operation) {
        long[] values = new long[INTS.length];
        for (int i = 0; i < values.length; i++) values[i] = INTS[i];
        table("int ".concat(label), values, (a, b) -> operation.applyAsInt((int) a, (int) b));
    }

    static void longs(String label, LongBinaryOperator operation) {
        table("long ".concat(label), LONGS, operation);
    }

    static void intOperators() {
        ints("add", (a, b) -> a + b);
        ints("subtract", (a, b) -> a - b);
        ints("multiply", (a, b) -> a * b);
        ints("divide", (a, b) -> a / b);
        ints("remainder", (a, b) -> a % b);
        ints("bits", (a, b) -> (a & b) * 3 + (a | b) * 5 + (a ^ b) * 7 + ~a - -b);
        ints("shifts", (a, b) -> (a << b) * 3 + (a >> b) * 5 + (a >>> b));
        ints("narrow", (a, b) -> (byte) a * 3 + (char) b * 5 + (short) (a + b));
        ints("compare", (a, b) -> (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a == b ? 4 : 0) | (a != b ? 8 : 0)
            | (a > b ? 16 : 0) | (a >= b ? 32 : 0) | (a - b < 0 ? 64 : 0) | (a > 0 ? 128 : 0) | (5 <= b ? 256 : 0));
        ints("increment", (a, b) -> {
            a += 127;
            b -= 32768;
            return a++ + ++a * (b-- - a) + (a = b) + a;
        });
        ints("constant shifts", (a, b) -> (a << 32) + (a << 33) * 3 + (b >> -1) + (b >>> 31) * 5 + (a >>> 0) + (1 << b));
        ints("constant factors", (a, b) -> a * 0 + a * -1 ^ b * 3 + a * 8 ^ b * 9 + a * -16 ^ b * Integer.MIN_VALUE);
        ints("powers of two", (a, b) -> a / 2 + a / 16 * 3 + a / -4 * 5 + b % 2 * 7 + b % 1024 * 11 + b % -8 + a / (1 << 30));
        ints("constant divisors", (a, b) -> a / 3 + a / 7 * 3 + a / -10 * 5 + b % 7 * 9 + b % -641 + a / 1_000_000_007);
        ints("extreme divisors", (a, b) -> a / -1 + a / 1 * 3 + b % -1 + b % 1 + a / Integer.MIN_VALUE * 5
            + b % Integer.MIN_VALUE + a / Integer.MAX_VALUE * 7 + b % Integer.MAX_VALUE * 9);
        ints("constant dividends", (a, b) -> Integer.MIN_VALUE / a + 0 / b + 100 % a);
    }

    static void longOperators() {
        longs("add", (a, b) -> a + b);
        longs("subtract", (a, b) -> a - b);
        longs("multiply", (a, b) -> a * b);
        longs("divide", (a, b) -> a / b);
        longs("remainder", (a, b) -> a % b);
        longs("bits", (a, b) -> (a & b) * 3 + (a | b) * 5 + (a ^ b) * 7 + ~a - -b);
        longs("shifts", (a, b) -> (a << b) * 3 + (a >> b) * 5 + (a >>> b));
        longs("narrow and widen", (a, b) -> (int) a * 3L + ((int) b & 0xFFFFFFFFL) + (char) a + (long) (int) (a + b));
        longs("compare", (a, b) -> (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a == b ? 4 : 0) | (a > b ? 8 : 0)
            | (a >= 1L << 31 ? 16 : 0) | (b != -1 ? 32 : 0) | ((int) a < 0 ? 64 : 0) | ((int) b == 0 ? 128 : 0));
        longs("wide constants", (a, b) -> (a & 0x80000000L) + (b | 0xFFFFFFFFL) * 3 + (a ^ -0x80000001L) + b * 0x100000001L);
        longs("constant shifts", (a, b) -> (a << 64) + (a << 33) * 3 + (b >> -1) + (b >>> 32) * 5 + (1L << b));
        longs("powers of two", (a, b) -> a / 2 + a / -4 * 5 + b % 2 * 7 + b % (1L << 32) + a / (1L << 40) + b % (1L << 31));
        longs("constant divisors", (a, b) -> a / 3 + a / 7 * 3 + a / -10 * 5 + b % 15 * 9 + b % 1_000_000_000_039L);
        longs("extreme divisors", (a, b) -> a / -1 + b % -1 + a / Long.MIN_VALUE * 5 + b % Long.MIN_VALUE + a / Long.MAX_VALUE);
    }

    static void libraryMethods() {
        ints("bit counts", (a, b) -> Integer.bitCount(a) + 64 * Integer.numberOfLeadingZeros(b)
            + 4096 * Integer.numberOfTrailingZeros(a) + Integer.highestOneBit(b));
        ints("reversals", (a, b) -> Integer.reverseBytes(a) ^ Integer.reverse(b) + Short.reverseBytes((short) a)
            + Character.reverseBytes((char) b));
        ints("rotations", (a, b) -> Integer.rotateLeft(a, b) * 3 + Integer.rotateRight(a, b));
        ints("min, max, abs", (a, b) -> Math.min(a, b) * 3 + Math.max(a, b) * 5 + Math.abs(a) + Integer.signum(b));
        ints("unsigned", (a, b) -> Integer.compareUnsigned(a, b) + Integer.divideUnsigned(a, b) * 3);
        ints("floor", (a, b) -> Math.floorDiv(a, b) * 3 + Math.floorMod(a, b));
        ints("exact", (a, b) -> Math.addExact(a, b) ^ Math.subtractExact(a, b) ^ Math.negateExact(a));
        ints("exact product", Math::multiplyExact);
        longs("bit counts", (a, b) -> Long.bitCount(a) + 128 * Long.numberOfLeadingZeros(b) + 16384 * Long.numberOfTrailingZeros(a));
        longs("reversals", (a, b) -> Long.reverseBytes(a) ^ Long.reverse(b) + Long.rotateLeft(a, (int) b));
        longs("min, max, abs", (a, b) -> Math.min(a, b) * 3 + Math.max(a, b) * 5 + Math.abs(a) + Long.compare(a, b));
        longs("high product", Math::multiplyHigh);
        longs("exact", (a, b) -> Math.addExact(a, b) ^ Math.multiplyExact(a, b));
    }

    public static void main(String[] args) {
        intOperators();
        longOperators();
        libraryMethods();
        hot("int by literal zero", () -> INTS[1] / 0);
        hot("long by literal zero", () -> LONGS[1] % 0);
    }
}
