import static support.Report.*;

import java.lang.invoke.*;
import java.lang.invoke.VarHandle.AccessMode;
import java.lang.reflect.Array;
import java.nio.*;
import java.util.*;

/** Var handles over fields, array elements and views of bytes. */
public class VarHandleAccess {
    static final VarHandle COUNT, NAME, VIEW = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
    static String name;
    volatile int count;
    final int fixed = 1;

    static {
        try {
            COUNT = MethodHandles.lookup().findVarHandle(VarHandleAccess.class, "count", int.class);
            NAME = MethodHandles.lookup().findStaticVarHandle(VarHandleAccess.class, "name", String.class);
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    /** Works on an element far into the array, and shows that its neighbours stay as they were. */
    static void element(Class<?> type, Object first, Object second) {
        Object array = Array.newInstance(type, 6000);
        VarHandle handle = MethodHandles.arrayElementVarHandle(array.getClass());
        List<Object> seen = new ArrayList<>();
        handle.setRelease(array, 5001, first);
        seen.add((boolean) handle.compareAndSet(array, 5001, second, first));
        seen.add(handle.compareAndExchange(array, 5001, first, second));
        seen.add(handle.getAndSet(array, 5001, first));
        if (handle.isAccessModeSupported(AccessMode.GET_AND_ADD)) seen.add(handle.getAndAdd(array, 5001, second));
        for (int i = 5000; i <= 5002; i++) seen.add(handle.getVolatile(array, i));
        show(type.getName(), seen.toString().replace('\0', '0'));
    }

    static long acrossSeams() {
        byte[] bytes = new byte[7000];
        long checksum = 0;
        for (int i = 0; i + 8 <= bytes.length; i += 5) VIEW.set(bytes, i, mix(1, i));
        for (int i = 0; i + 8 <= bytes.length; i++) checksum = mix(checksum, (long) VIEW.get(bytes, i));
        return mix(checksum, Arrays.hashCode(bytes));
    }

    public static void main(String[] args) throws Exception {
        VarHandleAccess holder = new VarHandleAccess();
        hot("instance field", () -> {
            COUNT.setOpaque(holder, 5);
            while (!COUNT.weakCompareAndSet(holder, 5, 6)) Thread.onSpinWait();
            VarHandle.fullFence();
            return (int) COUNT.getAndBitwiseXor(holder, 3) * 100 + (int) COUNT.getAndAdd(holder, 2) * 10 + (int) COUNT.getAcquire(holder);
        });
        hot("static field", () -> { NAME.setVolatile("a"); return NAME.compareAndSet("a", "b") + (String) NAME.getAndSet((String) null); });
        element(boolean.class, true, false);
        element(byte.class, (byte) -100, (byte) -90);
        element(char.class, ' ', '!');
        element(short.class, (short) -1, (short) 3);
        element(int.class, -1, 7);
        element(long.class, Long.MAX_VALUE, 2L);
        element(float.class, -0f, 1.5f);
        element(double.class, Double.NaN, 2.0);
        element(String.class, "first", "second");
        show("a view across seams", acrossSeams(), acrossSeams(), acrossSeams());
        VarHandle buffers = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
        for (ByteBuffer buffer : List.of(ByteBuffer.allocate(9000), ByteBuffer.allocateDirect(9000)))
            show("buffer", (boolean) buffers.compareAndSet(buffer, 8000, 0, 0x01020304), buffer.getInt(8000));

        attempt("out of bounds", () -> VIEW.get(new byte[10], 3));
        refusal("misaligned", () -> VIEW.getVolatile(new byte[16], 1));
        refusal("null holder", () -> COUNT.get((VarHandleAccess) null));
        attempt("wrong holder", () -> COUNT.get((Object) "text"));
        attempt("exact", () -> (long) COUNT.withInvokeExactBehavior().get(holder));
        refusal("wrong element", () -> MethodHandles.arrayElementVarHandle(Object[].class).set(new String[1], 0, 1));
        refusal("final field", () -> MethodHandles.lookup().findVarHandle(VarHandleAccess.class, "fixed", int.class).set(holder, 2));
        attempt("as a method handle", () -> COUNT.toMethodHandle(AccessMode.GET).invoke(holder));
    }
}
