// options: -Xmx24m -XX:MaxDirectMemorySize=8m
// slow-tiers: stress
import static support.Report.*;

import java.lang.ref.SoftReference;
import java.nio.ByteBuffer;
import java.util.*;

/** A full heap throws, soft references give way first, and the program can go on. */
public class OutOfMemory {
    record Link(Link next, long a, long b, long c, long d) {}

    static byte[] filled(int size) {
        byte[] bytes = new byte[size];
        Arrays.fill(bytes, (byte) 1);
        return bytes;
    }

    static void hoard(Computation allocation) throws Throwable {
        List<Object> kept = new ArrayList<>();
        while (true) kept.add(allocation.compute());
    }

    public static void main(String[] args) throws Exception {
        SoftReference<byte[]> soft = new SoftReference<>(filled(1 << 20));
        perform("small objects", () -> { for (Link head = null; ; ) head = new Link(head, 1, 2, 3, 4); });
        show("soft reference cleared", soft.get() == null);
        perform("medium arrays", () -> hoard(() -> filled(3000)));
        perform("large arrays", () -> hoard(() -> filled(1 << 20)));
        perform("one huge array", () -> filled(200 << 20));
        perform("a growing string", () -> { for (StringBuilder text = new StringBuilder("x"); ; ) text.append(text); });
        start("another thread", () -> hoard(() -> filled(50_000))).join();
        refusal("direct buffers", () -> hoard(() -> ByteBuffer.allocateDirect(1 << 20)));

        List<SoftReference<byte[]>> cache = new ArrayList<>();
        for (int i = 0; i < 200; i++) cache.add(new SoftReference<>(filled(500_000)));
        for (int i = 0; i < 100; i++) ByteBuffer.allocateDirect(1 << 20);
        show("still running", filled(4 << 20).length, Runtime.getRuntime().maxMemory() <= 24 << 20);
    }
}
