import static support.Report.*;

import java.lang.reflect.Array;
import java.util.Arrays;

/** Arrays of every type, at lengths on both sides of the seams between a z-ray's parts. */
public class ArrayOperations {
    static final int[] LENGTHS = {0, 1, 7, 64, 65, 511, 512, 513, 1024, 1025, 1280, 4096, 4097, 5120, 9001};

    static long everyType(int length) {
        boolean[] z = new boolean[length];
        byte[] b = new byte[length];
        char[] c = new char[length];
        short[] s = new short[length];
        int[] n = new int[length];
        long[] j = new long[length];
        float[] f = new float[length];
        double[] d = new double[length];
        Integer[] a = new Integer[length];
        for (int i = length - 1; i >= 0; i--) {
            if (i / 600 % 3 == 2) continue; // leave whole arraylets untouched
            int value = i * 0x01010193;
            z[i] = value < 0;
            b[i] += value;
            c[i] += value;
            s[i] = (short) value;
            n[i] = value;
            j[i] = (long) value * value;
            f[i] = -(float) (i & 3);
            d[i] = -(double) (i & 3);
            a[i] = i & 255;
        }
        long checksum = 0;
        for (int i = 0; i < length; i++) {
            checksum = mix(checksum, (z[i] ? 1 : 0) + b[i] + 3 * c[i] + 5 * s[i] + 7L * n[i] + j[i] + (a[i] == null ? -1 : a[i]));
            checksum = mix(checksum, Float.floatToIntBits(f[i]) + Double.doubleToLongBits(d[i]));
        }
        return checksum + Arrays.hashCode(b.clone()) + Arrays.hashCode(d.clone()) + Arrays.hashCode(a.clone());
    }

    static int[] counting(int length) {
        int[] array = new int[length];
        for (int i = 0; i < length; i++) array[i] = i + 1;
        return array;
    }

    static long overlappingCopies(int length) {
        long checksum = 0;
        for (int shift : new int[] {0, 1, 255, 256, 1024}) {
            if (shift > length) break;
            int[] up = counting(length), down = counting(length);
            System.arraycopy(up, 0, up, shift, length - shift);
            System.arraycopy(down, shift, down, 0, length - shift);
            checksum = mix(checksum, Arrays.hashCode(up) * 31L + Arrays.hashCode(down));
        }
        return checksum;
    }

    static Object[] bulk(int length) {
        int[] original = counting(length), copy = Arrays.copyOf(original, length);
        boolean equal = Arrays.equals(original, copy);
        if (length > 0) copy[length - 1] = -1;
        int mismatch = Arrays.mismatch(original, copy);
        Arrays.fill(original, length / 3, length / 2, 0);
        Arrays.sort(copy);
        byte[] bytes = new byte[length + 3];
        Arrays.fill(bytes, 1, length + 2, (byte) -3);
        return new Object[] {equal, mismatch, Arrays.hashCode(original), Arrays.hashCode(copy), Arrays.binarySearch(copy, length / 2),
            Arrays.mismatch(bytes, 1, length + 2, bytes, 2, length + 3), Arrays.hashCode(Arrays.copyOfRange(original, length / 2, length + 9))};
    }

    /** The elements before the one that does not fit are copied, and the rest are not. */
    static Object partialCopy(int length) {
        Object[] source = new Object[length];
        Arrays.fill(source, "s");
        source[length - 2] = 1;
        String[] target = new String[length];
        attempt("partial copy", () -> { System.arraycopy(source, 0, target, 0, length); return null; });
        return Arrays.copyOfRange(target, length - 3, length);
    }

    /** The stores before the one that is out of bounds happen. */
    static int runOffTheEnd(int[] array, int start, int step) {
        int i = start;
        try {
            for (; i < 1 << 20; i += step) array[i] = i;
        } catch (ArrayIndexOutOfBoundsException e) {
            return i * 31 + array[i - step];
        }
        return 0;
    }

    public static void main(String[] args) {
        for (int length : LENGTHS) show("length", length, everyType(length), overlappingCopies(length), bulk(length));
        show("copied", partialCopy(5), partialCopy(3000));
        for (int i = 0; i < 8; i++) show("off the end", runOffTheEnd(new int[9000], i, 1), runOffTheEnd(new int[9000], 8999 - i, -3));
        hot("dimensions", () -> new Object[] {new int[2][3], new long[2][0][5], new String[1][2][], new byte[0][4], new char[2][]});
        show("large dimensions", (new double[700][3])[699][2], (new int[2][3000])[1][2999]);
        hot("negative inner dimension", () -> new int[0][LENGTHS[0] - 2]);
        hot("negative length", () -> new Object[LENGTHS[0] - 1]);
        hot("clone keeps the type", () -> ((Object[]) new String[] {"a"}).clone().getClass());
        hot("copyOf changes the type", () -> Arrays.copyOf(new Object[] {"a"}, 2, String[].class).getClass());
        attempt("copyOf checks the type", () -> Arrays.copyOf(new Object[] {1}, 2, String[].class));
        attempt("too long", () -> new long[Integer.MAX_VALUE]);
        attempt("reflection", () -> Array.newInstance(int.class, 2, 2));
        attempt("widening get", () -> Array.getDouble(counting(3000), 2999));
        attempt("narrowing get", () -> Array.getShort(counting(1), 0));
        attempt("get past the end", () -> Array.get(counting(1), 1));
        perform("set the wrong type", () -> Array.set(new String[1], 0, 1));
        perform("set null into ints", () -> Array.set(new int[1], 0, null));
        attempt("length of no array", () -> Array.getLength("text"));
        attempt("array of void", () -> Array.newInstance(void.class, 1));
        attempt("too many dimensions", () -> Array.newInstance(int.class, new int[256]));
    }
}
