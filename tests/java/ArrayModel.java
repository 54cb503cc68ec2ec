import static support.Report.*;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.*;

/** Random operations on large arrays give what they give on a model that is made of short ones.
 *
 * The arguments are the first seed and the number of seeds. Indices favour multiples of 64, where seams lie. */
public class ArrayModel {
    static final int ARRAYS = 5, STEPS = 90;
    static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    /** Eight values to a row, which is too short to be split under any setting but --first-n=0. */
    static final class Model {
        final long[][] rows;
        final int length;

        Model(int length) {
            this.length = length;
            rows = new long[(length + 7) / 8][];
        }

        long get(int index) { return rows[index >> 3] == null ? 0 : rows[index >> 3][index & 7]; }

        void set(int index, long value) {
            if (rows[index >> 3] == null && value != 0) rows[index >> 3] = new long[8];
            if (rows[index >> 3] != null) rows[index >> 3][index & 7] = value;
        }

        void copy(int from, Model target, int to, int count) {
            if (from < to) for (int i = count - 1; i >= 0; i--) target.set(to + i, get(from + i));
            else for (int i = 0; i < count; i++) target.set(to + i, get(from + i));
        }
    }

    record Box(long value) {}

    enum Kind {
        BYTES(24_000) {
            Object make(int length) { return new byte[length]; }
            long get(Object array, int index) { return ((byte[]) array)[index]; }
            void set(Object array, int index, long value) { ((byte[]) array)[index] = (byte) value; }
            void fill(Object array, int from, int to, long value) { Arrays.fill((byte[]) array, from, to, (byte) value); }
            Object copyOf(Object array, int length) { return Arrays.copyOf((byte[]) array, length); }
            Object cloneOf(Object array) { return ((byte[]) array).clone(); }
            boolean equal(Object left, Object right) { return Arrays.equals((byte[]) left, (byte[]) right); }
        },
        CHARS(12_000) {
            Object make(int length) { return new char[length]; }
            long get(Object array, int index) { return ((char[]) array)[index]; }
            void set(Object array, int index, long value) { ((char[]) array)[index] = (char) value; }
            void fill(Object array, int from, int to, long value) { Arrays.fill((char[]) array, from, to, (char) value); }
            Object copyOf(Object array, int length) { return Arrays.copyOf((char[]) array, length); }
            Object cloneOf(Object array) { return new String((char[]) array).toCharArray(); }
            boolean equal(Object left, Object right) { return Arrays.equals((char[]) left, (char[]) right); }
        },
        DOUBLES(4_000) {
            Object make(int length) { return new double[length]; }
            long get(Object array, int index) { return (long) ((double[]) array)[index]; }
            void set(Object array, int index, long value) { ((double[]) array)[index] = value; }
            void fill(Object array, int from, int to, long value) { Arrays.fill((double[]) array, from, to, value); }
            Object copyOf(Object array, int length) { return Arrays.copyOf((double[]) array, length); }
            Object cloneOf(Object array) { return ((double[]) array).clone(); }
            boolean equal(Object left, Object right) { return Arrays.equals((double[]) left, (double[]) right); }
        },
        REFERENCES(4_000) {
            Box box(long value) { return value == 0 ? null : new Box(value); }
            Object make(int length) { return length % 2 == 0 ? new Object[length] : new Box[length]; }
            long get(Object array, int index) { return ((Object[]) array)[index] instanceof Box box ? box.value : 0; }
            void set(Object array, int index, long value) { ((Object[]) array)[index] = box(value); }
            void fill(Object array, int from, int to, long value) { Arrays.fill((Object[]) array, from, to, box(value)); }
            Object copyOf(Object array, int length) { return Arrays.copyOf((Object[]) array, length); }
            Object cloneOf(Object array) { return ((Object[]) array).clone(); }
            boolean equal(Object left, Object right) { return Arrays.equals((Object[]) left, (Object[]) right); }
        };

        final int longest;

        Kind(int longest) { this.longest = longest; }

        abstract Object make(int length);
        abstract long get(Object array, int index);
        abstract void set(Object array, int index, long value);
        abstract void fill(Object array, int from, int to, long value);
        abstract Object copyOf(Object array, int length);
        abstract Object cloneOf(Object array);
        abstract boolean equal(Object left, Object right);
    }

    final Kind kind;
    final Random random;
    final Object[] arrays = new Object[ARRAYS];
    final Model[] models = new Model[ARRAYS];

    ArrayModel(Kind kind, long seed) {
        this.kind = kind;
        random = new Random(seed);
        for (int i = 0; i < ARRAYS; i++) replace(i);
    }

    /** From 0 to `limit`, both included. */
    int position(int limit) {
        int any = random.nextInt(limit + 1);
        return switch (random.nextInt(5)) {
            case 0 -> any;
            case 1 -> Math.max(0, Math.min(limit, (any & -64) + random.nextInt(5) - 2));
            case 2 -> any & -1024;
            case 3 -> 0;
            default -> limit;
        };
    }

    long value() { return random.nextInt(3) == 0 ? 0 : random.nextInt(127) + 1; }

    void replace(int slot) {
        int length = Math.max(8, kind.longest - position(kind.longest) / (1 + random.nextInt(8)));
        arrays[slot] = kind.make(length);
        models[slot] = new Model(length);
    }

    void duplicate(int from, int to, int length) {
        Model model = new Model(length);
        models[from].copy(0, model, 0, Math.min(length, models[from].length));
        arrays[to] = length == models[from].length ? kind.cloneOf(arrays[from]) : kind.copyOf(arrays[from], length);
        models[to] = model;
    }

    void copy(int from, int to) {
        int source = position(models[from].length), target = position(models[to].length);
        int count = position(Math.min(models[from].length - source, models[to].length - target));
        System.arraycopy(arrays[from], source, arrays[to], target, count);
        models[from].copy(source, models[to], target, count);
    }

    void fill(int slot) {
        int from = position(models[slot].length), to = from + position(models[slot].length - from);
        long value = value();
        kind.fill(arrays[slot], from, to, value);
        for (int i = from; i < to; i++) models[slot].set(i, value);
    }

    void scatter(int slot) {
        for (int i = 0; i < 20; i++) {
            int index = position(models[slot].length - 1);
            long value = value();
            kind.set(arrays[slot], index, value);
            models[slot].set(index, value);
        }
    }

    void storeWide(byte[] bytes, Model model) {
        int index = position(bytes.length - 8);
        long value = random.nextLong();
        if (random.nextBoolean()) LONGS.set(bytes, index, value);
        else ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).putLong(index, value);
        for (int i = 0; i < 8; i++) model.set(index + i, (byte) (value >> 8 * i));
        if ((long) LONGS.get(bytes, index) != value) throw new AssertionError("wide load at " + index);
    }

    long check(int slot) {
        long checksum = 0;
        for (int i = 0; i < models[slot].length; i++) {
            long value = kind.get(arrays[slot], i);
            if (value != models[slot].get(i)) throw new AssertionError(kind + "[" + i + "] is " + value);
            checksum = checksum * 31 + value;
        }
        return checksum;
    }

    long run() {
        long checksum = 0;
        for (int step = 0; step < STEPS; step++) {
            int one = random.nextInt(ARRAYS), other = random.nextInt(ARRAYS);
            switch (random.nextInt(12)) {
                case 0 -> replace(one);
                case 1 -> duplicate(one, other, models[one].length);
                case 2 -> duplicate(one, other, Math.max(8, position(kind.longest)));
                case 3, 4, 5 -> copy(one, other);
                case 6, 7 -> fill(one);
                case 8 -> checksum = mix(checksum, check(one) + (kind.equal(arrays[one], arrays[other]) ? 1 : 0));
                case 9 -> { if (arrays[one] instanceof byte[] bytes) storeWide(bytes, models[one]); }
                default -> scatter(one);
            }
            if (step % 40 == 39) System.gc();
        }
        for (int i = 0; i < ARRAYS; i++) checksum = mix(checksum, check(i));
        return checksum;
    }

    public static void main(String[] args) {
        int first = args.length > 0 ? Integer.parseInt(args[0]) : 1, seeds = args.length > 1 ? Integer.parseInt(args[1]) : 3;
        for (int seed = first; seed < first + seeds; seed++)
            for (Kind kind : Kind.values()) show(kind + " " + seed, new ArrayModel(kind, seed * 7919L + kind.ordinal()).run());
    }
}
