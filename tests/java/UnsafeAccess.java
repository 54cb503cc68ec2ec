import static support.Report.*;

import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.util.Arrays;
import sun.misc.Unsafe;

/** sun.misc.Unsafe as libraries use it: fields by offset, arrays as memory, and native memory. */
public class UnsafeAccess {
    static final Unsafe UNSAFE = theUnsafe();
    static final long BYTES = Unsafe.ARRAY_BYTE_BASE_OFFSET;

    static class Target {
        static long global = 5;
        static Object shared;
        byte small = 1;
        int word = 2;
        Object reference = "constructed";
    }

    static Unsafe theUnsafe() {
        try {
            Field field = Unsafe.class.getDeclaredField("theUnsafe");
            field.setAccessible(true);
            return (Unsafe) field.get(null);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    static void fields() throws Exception {
        Target target = (Target) UNSAFE.allocateInstance(Target.class);
        show("allocated", target.small, target.word, target.reference, Target.global);
        long small = UNSAFE.objectFieldOffset(Target.class.getDeclaredField("small")), word = UNSAFE.objectFieldOffset(Target.class.getDeclaredField("word"));
        long reference = UNSAFE.objectFieldOffset(Target.class.getDeclaredField("reference"));
        Field global = Target.class.getDeclaredField("global"), shared = Target.class.getDeclaredField("shared");
        System.gc();
        hot("fields", () -> {
            UNSAFE.putByte(target, small, (byte) -2);
            UNSAFE.putOrderedInt(target, word, 7);
            UNSAFE.getAndSetObject(target, reference, new int[] {UNSAFE.getAndAddInt(target, word, 1)});
            UNSAFE.putObject(UNSAFE.staticFieldBase(shared), UNSAFE.staticFieldOffset(shared), new int[] {3});
            return new Object[] {target.small, UNSAFE.compareAndSwapInt(target, word, 8, 9), target.word, target.reference, Target.shared};
        });
        UNSAFE.getAndAddLong(UNSAFE.staticFieldBase(global), UNSAFE.staticFieldOffset(global), 1L << 40);
        show("static", Target.global);
        attempt("abstract", () -> UNSAFE.allocateInstance(Number.class));
        perform("throw", () -> UNSAFE.throwException(new java.io.IOException("checked")));
    }

    static long unaligned() {
        byte[] bytes = new byte[7000];
        long checksum = 0;
        for (int i = 0; i + 8 <= bytes.length; i += 7) UNSAFE.putLong(bytes, BYTES + i, mix(3, i));
        for (int i = 0; i + 8 <= bytes.length; i++)
            checksum = mix(checksum, UNSAFE.getLong(bytes, BYTES + i) + UNSAFE.getInt(bytes, BYTES + i) + UNSAFE.getChar(bytes, BYTES + i));
        return mix(checksum, Arrays.hashCode(bytes));
    }

    static void memory() {
        long[] longs = new long[1500];
        Arrays.setAll(longs, i -> mix(5, i));
        byte[] bytes = new byte[12_000];
        long address = UNSAFE.allocateMemory(100);
        UNSAFE.putLong(address + 9, mix(7, 1));
        UNSAFE.putInt(address + 17, -2);
        UNSAFE.putShort(address + 21, (short) -3);
        show("unaligned memory", UNSAFE.getLong(address + 13), UNSAFE.getInt(address + 11), UNSAFE.getShort(address + 21), (int) UNSAFE.getChar(address + 21));
        UNSAFE.putDouble(address, 2.5);
        address = UNSAFE.reallocateMemory(address, 12_008);
        UNSAFE.copyMemory(longs, Unsafe.ARRAY_LONG_BASE_OFFSET, null, address + 8, 12_000);
        UNSAFE.copyMemory(null, address + 11, bytes, BYTES + 1, 11_000);
        UNSAFE.copyMemory(bytes, BYTES, bytes, BYTES + 777, 9000);
        UNSAFE.setMemory(bytes, BYTES + 4000, 1300, (byte) 9);
        show("memory", UNSAFE.getDouble(address), UNSAFE.getLong(address + 12_000) == longs[1499], Arrays.hashCode(bytes));
        UNSAFE.freeMemory(address);
        UNSAFE.invokeCleaner(ByteBuffer.allocateDirect(10));
        refusal("too much", () -> UNSAFE.allocateMemory(1L << 60));

        Object[] objects = new Object[3000];
        long last = Unsafe.ARRAY_OBJECT_BASE_OFFSET + 2999L * Unsafe.ARRAY_OBJECT_INDEX_SCALE;
        show("references", UNSAFE.compareAndSwapObject(objects, last, null, "last"), objects[2999], UNSAFE.getObjectVolatile(objects, last));
        show("constants", UNSAFE.addressSize(), UNSAFE.pageSize(), UNSAFE.arrayIndexScale(char[].class), UNSAFE.getLoadAverage(new double[1], 1));
    }

    public static void main(String[] args) throws Exception {
        fields();
        show("unaligned", unaligned(), unaligned(), unaligned());
        memory();
    }
}
