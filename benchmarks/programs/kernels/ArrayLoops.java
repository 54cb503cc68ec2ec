package kernels;

import java.nio.ByteBuffer;
import java.util.*;

/** Loops over arrays, most of them far longer than a z-ray's inline part. */
public class ArrayLoops {
    public static class Sieve implements Kernel {
        public long run() {
            boolean[] composite = new boolean[500_000];
            int primes = 0;
            for (int i = 2; i < composite.length; i++) {
                if (composite[i]) continue;
                primes++;
                for (int multiple = i * 2; multiple < composite.length; multiple += i) composite[multiple] = true;
            }
            return primes;
        }
    }

    public static class Sort implements Kernel {
        final int[] numbers = new Random(1).ints(30_000).toArray();

        public long run() {
            int[] sorted = numbers.clone();
            Arrays.sort(sorted);
            return Arrays.hashCode(sorted);
        }
    }

    /** Edit distance by dynamic programming, on short rows. */
    public static class Distance implements Kernel {
        final int[] a = new Random(1).ints(800, 0, 4).toArray(), b = new Random(2).ints(900, 0, 4).toArray();

        public long run() {
            int[] above = new int[b.length + 1], row = new int[b.length + 1];
            for (int j = 0; j <= b.length; j++) above[j] = j;
            for (int i = 1; i <= a.length; i++) {
                row[0] = i;
                for (int j = 1; j <= b.length; j++)
                    row[j] = Math.min(Math.min(above[j], row[j - 1]) + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                int[] done = row;
                row = above;
                above = done;
            }
            return above[b.length];
        }
    }

    /** Sequential passes over a picture: a histogram, then a blur. */
    public static class Pixels implements Kernel {
        final byte[] picture = new byte[400_000], blurred = new byte[picture.length];

        { new Random(1).nextBytes(picture); }

        public long run() {
            int[] histogram = new int[256];
            for (byte pixel : picture) histogram[pixel & 255]++;
            for (int i = 1; i < picture.length - 1; i++)
                blurred[i] = (byte) (((picture[i - 1] & 255) + 2 * (picture[i] & 255) + (picture[i + 1] & 255)) / 4);
            return Arrays.hashCode(histogram) + Arrays.hashCode(blurred);
        }
    }

    public static class Buffers implements Kernel {
        final ByteBuffer heap = ByteBuffer.allocate(1 << 18), direct = ByteBuffer.allocateDirect(1 << 18);

        public long run() {
            heap.clear();
            for (int i = 0; heap.remaining() >= 13; i++) heap.put((byte) i).putInt(i * 31).putLong((long) i * i);
            direct.clear().put(heap.flip()).flip();
            long sum = 0;
            while (direct.hasRemaining()) sum += direct.get() + direct.getInt() + direct.getLong();
            return sum;
        }
    }
}
