import static support.Report.*;

import java.util.function.DoubleUnaryOperator;

/** IEEE 754 as Java has it: NaN, signed zeros, subnormals, saturating conversions, and Math. */
public class FloatingPoint {
    static final double[] VALUES = {0.0, -0.0, 1, -1, 0.5, -0.5, 0.49999999999999994, 1.5, 2.5, -2.5, 0.1, 3, 1e-40, 1e-310,
        16777217, 2147483647.5, -2147483649.0, 9.223372036854775807e18, -1e19, 3.4028235677973366e38, Double.MIN_VALUE,
        Double.MAX_VALUE, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, Double.NaN};

    interface OnDoubles {
        long apply(double a, double b);
    }

    interface OnFloats {
        long apply(float a, float b);
    }

    static long bits(double value) {
        return Double.doubleToLongBits(value);
    }

    static long bits(float value) {
        return Float.floatToIntBits(value);
    }

    static long overAllPairs(OnDoubles operation) {
        long checksum = 1;
        for (double a : VALUES)
            for (double b : VALUES) checksum = mix(checksum, operation.apply(a, b));
        return checksum;
    }

    static void doubles(String label, OnDoubles operation) {
        long cold = overAllPairs(operation);
        for (int calls = 0; calls < HOT; calls += VALUES.length * VALUES.length) overAllPairs(operation);
        show(label, cold, overAllPairs(operation));
    }

    static void floats(String label, OnFloats operation) {
        doubles("float ".concat(label), (a, b) -> operation.apply((float) a, (float) b));
    }

    static void operators() {
        doubles("add", (a, b) -> bits(a + b) ^ 3 * bits(a - b));
        doubles("multiply", (a, b) -> bits(a * b) ^ 3 * bits(a / b));
        doubles("remainder", (a, b) -> bits(a % b));
        doubles("negate", (a, b) -> bits(-a) ^ 3 * bits(0 - b) ^ 5 * bits(a + 0.0) ^ 7 * bits(b * 1.0) ^ bits(a * 0));
        doubles("not fused", (a, b) -> bits(a * b + a));
        doubles("compare", (a, b) -> (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a == b ? 4 : 0) | (a != b ? 8 : 0)
            | (a > b ? 16 : 0) | (a >= b ? 32 : 0) | (!(a < b) ? 64 : 0) | (!(a >= b) ? 128 : 0) | (a != a ? 256 : 0));
        doubles("convert", (a, b) -> (int) a * 3L + (long) b * 5 + bits((float) a) + (byte) a + (char) b);
        doubles("from integers", (a, b) -> bits((double) bits(a)) ^ bits((float) bits(b)) ^ 3 * bits((float) (int) a));
        floats("add", (a, b) -> bits(a + b) ^ 3 * bits(a - b));
        floats("multiply", (a, b) -> bits(a * b) ^ 3 * bits(a / b));
        floats("remainder", (a, b) -> bits(a % b) ^ 3 * bits(-a));
        floats("compare", (a, b) -> (a < b ? 1 : 0) | (a <= b ? 2 : 0) | (a == b ? 4 : 0) | (a != b ? 8 : 0)
            | (a > b ? 16 : 0) | (a >= b ? 32 : 0) | (!(a > b) ? 64 : 0) | (!(a <= b) ? 128 : 0));
        floats("convert", (a, b) -> (int) a * 3L + (long) b * 5 + bits((double) a) + (short) b);
    }

    static void exactFunctions() {
        doubles("min, max", (a, b) -> bits(Math.min(a, b)) ^ 3 * bits(Math.max(a, b)));
        doubles("abs, sqrt", (a, b) -> bits(Math.abs(a)) ^ 3 * bits(Math.sqrt(b)) ^ 5 * bits(Math.signum(a)));
        doubles("rounding", (a, b) -> bits(Math.floor(a)) ^ 3 * bits(Math.ceil(a)) ^ 5 * bits(Math.rint(b)) ^ Math.round(b));
        doubles("order", (a, b) -> Double.compare(a, b) + 3 * Double.hashCode(a) + (Double.isInfinite(b) ? 7 : 0));
        doubles("strict", (a, b) -> bits(StrictMath.pow(a, b)) ^ 3 * bits(StrictMath.atan2(a, b)) ^ 5 * bits(StrictMath.log(a))
            ^ 7 * bits(StrictMath.sin(b)) ^ 9 * bits(StrictMath.expm1(a)) ^ 11 * bits(StrictMath.IEEEremainder(a, b)));
        floats("min, max, abs", (a, b) -> bits(Math.min(a, b)) ^ 3 * bits(Math.max(a, b)) ^ 5 * bits(Math.abs(a)) ^ Math.round(b));
        // Math may differ from StrictMath in the last place, but never in a special case.
        doubles("pow", (a, b) -> near(Math.pow(a, b), StrictMath.pow(a, b)));
        nearStrict("sin", Math::sin, StrictMath::sin);
        nearStrict("cos", Math::cos, StrictMath::cos);
        nearStrict("tan", Math::tan, StrictMath::tan);
        nearStrict("exp", Math::exp, StrictMath::exp);
        nearStrict("log", Math::log, StrictMath::log);
        nearStrict("log10", Math::log10, StrictMath::log10);
    }

    static int near(double fast, double strict) {
        return bits(fast) == bits(strict) || strict != 0 && Math.abs(fast - strict) <= 2 * Math.ulp(strict) ? 1 : 0;
    }

    static void nearStrict(String label, DoubleUnaryOperator fast, DoubleUnaryOperator strict) {
        doubles(label, (a, b) -> near(fast.applyAsDouble(a), strict.applyAsDouble(a)));
    }

    public static void main(String[] args) {
        operators();
        exactFunctions();
        for (int i = 0; i < HOT; i++) Math.fma(VALUES[i & 3], 3, 1);
        show("fused", Math.fma(VALUES[10], 10, -1), Math.fma((float) VALUES[10], 10f, -1f));
        hot("raw NaN", () -> Double.doubleToRawLongBits(Double.longBitsToDouble(0x7FF8_0000_DEAD_BEEFL)));
        hot("raw float", () -> Float.floatToRawIntBits(Float.intBitsToFloat(0xFFC0_1234)));
        hot("exact powers", () -> new double[] {Math.pow(10, 15), Math.pow(-2, 63), Math.pow(9, 0.5), Math.log10(1000)});
        show("text", VALUES, Float.MIN_VALUE, Double.toHexString(0.1), Double.parseDouble("2.2250738585072012e-308"));
    }
}
