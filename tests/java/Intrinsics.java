// options: --add-exports java.base/jdk.internal.misc=ALL-UNNAMED
// slow-tiers: stress
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.function.IntToLongFunction;
import jdk.internal.misc.Unsafe;

/** The library methods that the compiler replaces, hot, on common and on awkward arguments. */
public class Intrinsics {
    static final long[] EDGES = {0, 1, -1, 2, 31, 32, 63, 64, 255, -256, Integer.MAX_VALUE, Integer.MIN_VALUE,
                                 1L << 32, Long.MAX_VALUE, Long.MIN_VALUE, 0x123456789ABCDEFL};
    static final double[] REALS = {0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -2.5, 1e300, -1e-300, 3.7, Double.NaN,
                                   Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, Double.MIN_VALUE, 1, -1};
    static final int[] LENGTHS = {0, 1, 7, 8, 9, 33, 500, 4096, 5119, 5120, 9000};
    static final Unsafe UNSAFE = Unsafe.getUnsafe();
    static int counter;
    long wide;
    Object reference;

    /** What a step throws counts as its result. */
    static void check(String name, int steps, IntToLongFunction step) {
        long sum = 0;
        for (int i = 0; i < steps; i++) {
            long value;
            try {
                value = step.applyAsLong(i);
            } catch (RuntimeException e) {
                value = e.getClass().getName().hashCode();
            }
            sum = sum * 31 + value;
        }
        System.out.println(name + " " + sum);
    }

    static long bits(double value) { return Double.doubleToLongBits(value); }

    static void numbers() {
        check("ints", 4096, i -> {
            int a = (int) EDGES[i % 16], b = (int) EDGES[i / 16 % 16];
            return Math.abs(a) + 3L * Math.min(a, b) + 5L * Math.max(a, b) + 7 * Integer.bitCount(a) + 11L * Integer.reverseBytes(a)
                + 13 * Integer.numberOfLeadingZeros(a) + 17 * Integer.numberOfTrailingZeros(b)
                + 19L * Integer.rotateLeft(a, b) + 23L * Integer.rotateRight(a, b) + Math.min(a, a);
        });
        check("longs", 4096, i -> {
            long a = EDGES[i % 16], b = EDGES[i / 16 % 16];
            return Math.abs(a) + 3 * Math.min(a, b) + 5 * Math.max(a, b) + 7 * Long.bitCount(a) + 11 * Long.reverseBytes(a)
                + 13 * Long.numberOfLeadingZeros(a) + 17 * Long.numberOfTrailingZeros(b) + 19 * Long.rotateLeft(a, (int) b)
                + 23 * Long.rotateRight(a, (int) b) + 29 * Math.multiplyHigh(a, b);
        });
        check("reals", 4096, i -> {
            double a = REALS[i % 16], b = REALS[i / 16 % 16], c = REALS[i / 256];
            return bits(Math.abs(a)) + 3 * bits(Math.sqrt(a)) + 5 * bits(Math.floor(a)) + 7 * bits(Math.ceil(a))
                + 11 * bits(Math.rint(a)) + 13 * bits(Math.fma(a, b, c)) + 17 * bits(Math.fma((float) a, (float) b, (float) c))
                + 19 * bits(Math.min(a, b)) + 23 * bits(Math.abs((float) a)) + 29 * bits((float) Math.pow(a, b))
                + 31 * bits(Float.intBitsToFloat(Float.floatToRawIntBits((float) a)));
        });
    }

    static void strictMath() {
        check("strict", 4096, i -> {
            double a = REALS[i % 16], b = REALS[i / 16 % 16];
            return bits(StrictMath.sin(a)) + 3 * bits(StrictMath.cos(a)) + 5 * bits(StrictMath.tan(a)) + 7 * bits(Math.asin(a))
                + 11 * bits(Math.acos(a)) + 13 * bits(Math.atan(a)) + 17 * bits(Math.atan2(a, b)) + 19 * bits(StrictMath.log(a))
                + 23 * bits(StrictMath.log10(a)) + 29 * bits(Math.log1p(a)) + 31 * bits(Math.expm1(a)) + 37 * bits(Math.sinh(a))
                + 41 * bits(Math.cosh(a)) + 43 * bits(Math.tanh(a)) + 47 * bits(Math.IEEEremainder(a, b));
        });
    }

    static byte[] text(int length) {
        byte[] bytes = new byte[length];
        for (int i = 0; i < length; i++) bytes[i] = (byte) ('a' + i * i % 23);
        return bytes;
    }

    static void arrays() {
        byte[][] texts = Arrays.stream(LENGTHS).mapToObj(Intrinsics::text).toArray(byte[][]::new);
        Random random = new Random(1);
        check("copies", 3000, i -> {
            byte[] from = texts[random.nextInt(texts.length)], to = i % 3 == 0 ? from.clone() : new byte[from.length];
            int count = random.nextInt(40) - 1;
            System.arraycopy(i % 6 == 0 ? to : from, random.nextInt(from.length + 2) - 1, to, random.nextInt(to.length + 1), count);
            return Arrays.mismatch(from, to) + (Arrays.equals(from, to) ? 1 : 0) + new String(to, StandardCharsets.ISO_8859_1).hashCode();
        });
        Object[][] kinds = {{"a", 1, null}, new String[] {"b", "c", "d"}, new Integer[] {1, 2, 3}, null};
        check("references", 3000, i -> {
            Object[] to = Arrays.copyOf(kinds[i % 4], i % 5 + 1);
            System.arraycopy(kinds[i / 4 % 4], i % 2, to, 0, 1);
            return Arrays.hashCode(Arrays.copyOfRange(to, i % 3, 4)) + to.getClass().getName().length();
        });
        check("fills", 2000, i -> {
            int length = LENGTHS[i % 9], from = random.nextInt(length + 2) - 1, to = random.nextInt(length + 2);
            short[] shorts = new short[length];
            long[] longs = new long[length / 4];
            Arrays.fill(longs, -i);
            Arrays.fill(shorts, from, to, (short) -i);
            return Arrays.hashCode(shorts) + Arrays.hashCode(longs);
        });
        String[] strings = Arrays.stream(texts).map(t -> new String(t, StandardCharsets.ISO_8859_1)).toArray(String[]::new);
        check("strings", 3000, i -> {
            String a = strings[i % strings.length], b = strings[random.nextInt(strings.length)] + (i % 7 == 0 ? "\u00e9" : "");
            char[] chars = b.toCharArray();
            if (i % 5 == 0 && chars.length > 0) chars[random.nextInt(chars.length)] = '\u20ac';
            return a.compareTo(b) + 3L * a.indexOf('a' + i % 26, i % 6000 - 5) + 5L * b.indexOf(strings[i % 4], i % 50)
                + 7L * new String(chars).hashCode() + 11L * b.getBytes(StandardCharsets.UTF_8).length + (a.equals(b) ? 13 : 0);
        });
    }

    static void shifts() {
        Random random = new Random(2);
        Integer[] boxes = new Integer[3000];
        short[] shorts = new short[9000];
        check("shifts", 3000, i -> {
            int count = random.nextInt(i % 2 == 0 ? 100 : 2900), from = random.nextInt(3002 - count) - 1, to = from + random.nextInt(201) - 100;
            for (int k = 0; k < 20; k++) boxes[random.nextInt(boxes.length)] = (int) (shorts[random.nextInt(shorts.length)] = (short) (i + k));
            System.arraycopy(boxes, from, boxes, to, count);
            System.arraycopy(i % 9 == 0 ? shorts.clone() : shorts, 3 * from, shorts, 3 * to + 1, 3 * count);
            return i % 10 == 0 ? Arrays.hashCode(boxes) + Arrays.hashCode(shorts) : 0;
        });
    }

    static void wideStrings() {
        Random random = new Random(3);
        String[] plain = Arrays.stream(LENGTHS).mapToObj(n -> new String(text(n), StandardCharsets.ISO_8859_1)).toArray(String[]::new);
        check("wide strings", 1500, i -> {
            String narrow = plain[random.nextInt(plain.length)], tail = narrow.substring(Math.max(narrow.length() - 1 - i % 9, 0));
            StringBuilder mixed = new StringBuilder(narrow).insert(random.nextInt(narrow.length() + 1), '\u0416').append(narrow);
            String wide = mixed.toString();
            char[] chars = new char[wide.length()];
            wide.getChars(i % 3, wide.length() - i % 2, chars, i % 4);
            mixed.setCharAt(wide.indexOf('\u0416'), '!');
            String again = mixed.toString();
            return Arrays.hashCode(chars) + 3L * wide.hashCode() + 5L * again.hashCode() + 7L * again.indexOf("!" + tail.charAt(0))
                + 11L * again.indexOf(tail + narrow, i % 3) + 13L * wide.compareTo(again) + wide.charAt(random.nextInt(wide.length() + 1))
                + (wide.equals(new String(wide.toCharArray())) ? 17 : 0) + 19L * again.compareTo(narrow);
        });
    }

    static void objects() {
        Object[] things = {"s", 1, new int[0], new String[0], new ArrayList<>(List.of(1)), null};
        Class<?>[] classes = {Object.class, Comparable.class, Number.class, Object[].class, int.class, List.class};
        check("classes", 4000, i -> {
            Object thing = things[i % 6];
            Class<?> c = classes[i / 6 % 6];
            int facts = (c.isInstance(thing) ? 1 : 0) + (c.isArray() ? 2 : 0) + (c.isInterface() ? 4 : 0) + (c.isPrimitive() ? 8 : 0);
            return facts + (c.isAssignableFrom(classes[i / 36 % 6]) ? 16 : 0) + (c == thing.getClass() ? 32 : 0);
        });
        check("hashes", 4000, i -> {
            Object fresh = new Object();
            int before = fresh.hashCode();
            synchronized (fresh) {
                return (i % 2 == 0 || before == System.identityHashCode(fresh) ? 1 : 0) + System.identityHashCode(null);
            }
        });
    }

    static void unsafe() throws Exception {
        byte[] bytes = new byte[20_000];
        Object[] slots = new Object[3000];
        long base = Unsafe.ARRAY_BYTE_BASE_OFFSET;
        check("unaligned", 19_000, i -> {
            UNSAFE.putLongUnaligned(bytes, base + i, i * 0x0101010101L);
            UNSAFE.putShortUnaligned(bytes, base + i + 9, (short) i);
            return UNSAFE.getIntUnaligned(bytes, base + i + 1) + UNSAFE.getCharUnaligned(bytes, base + i + 300) + bytes[i + 3];
        });
        check("elements", 9000, i -> {
            long offset = Unsafe.ARRAY_OBJECT_BASE_OFFSET + (long) Unsafe.ARRAY_OBJECT_INDEX_SCALE * (i % slots.length);
            boolean isFirst = UNSAFE.compareAndSetReference(slots, offset, null, "v" + i);
            return UNSAFE.getAndSetReference(slots, offset, "w" + i).hashCode() + (isFirst ? 1 : 0);
        });
        Intrinsics holder = new Intrinsics();
        java.lang.reflect.Field field = Intrinsics.class.getDeclaredField("counter");
        long wide = UNSAFE.objectFieldOffset(Intrinsics.class, "wide"), counter = UNSAFE.staticFieldOffset(field);
        Object statics = UNSAFE.staticFieldBase(field);
        long memory = UNSAFE.allocateMemory(8);
        check("fields", 4000, i -> {
            long before = holder.wide;
            UNSAFE.getAndAddLong(holder, wide, i);
            UNSAFE.putDouble(null, memory, i);
            return before + 3 * holder.wide + UNSAFE.compareAndExchangeLong(holder, wide, i, -i) + UNSAFE.getLong(memory)
                + UNSAFE.getAndAddInt(statics, counter, 2) + Intrinsics.counter;
        });
        UNSAFE.freeMemory(memory);
    }

    public static void main(String[] args) throws Exception {
        numbers();
        strictMath();
        arrays();
        shifts();
        wideStrings();
        objects();
        unsafe();
    }
}
