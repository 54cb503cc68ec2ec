import static support.Report.*;

import java.util.concurrent.atomic.AtomicLong;

/** Threads that write their own elements lose no write while another copies the array, and no copy changes. */
public class CopyWhileWriting {
    static final int WRITERS = 3, LENGTH = 12_000, COPIES = 150;
    static final AtomicLong LOST = new AtomicLong();
    static volatile boolean isCopying = true;

    record Count(long value) {}

    static void write(long[] numbers, Count[] counts, int first) {
        for (long round = 0; isCopying; round++) {
            for (int i = first; i < LENGTH; i += 61) {
                if (numbers[i] != round || (counts[i] == null ? 0 : counts[i].value) != round) LOST.incrementAndGet();
                numbers[i] = round + 1;
                counts[i] = new Count(round + 1);
            }
            if (round % 16 == 0) Thread.yield();
        }
    }

    static long sum(long[] numbers, Count[] counts) {
        long sum = 0;
        for (int first = 0; first < WRITERS; first++)
            for (int i = first; i < LENGTH; i += 61) sum += numbers[i] + (counts[i] == null ? 0 : counts[i].value);
        return sum;
    }

    public static void main(String[] args) throws Exception {
        long[] numbers = new long[LENGTH];
        Count[] counts = new Count[LENGTH];
        Thread[] writers = new Thread[WRITERS];
        for (int i = 0; i < WRITERS; i++) {
            int first = i;
            writers[i] = start("writer", () -> write(numbers, counts, first));
        }
        int changed = 0;
        for (int copy = args.length > 0 ? Integer.parseInt(args[0]) : COPIES; copy > 0; copy--) {
            long[] numbersThen = numbers.clone();
            Count[] countsThen = counts.clone();
            long before = sum(numbersThen, countsThen);
            Thread.yield();
            if (sum(numbersThen, countsThen) != before) changed++;
        }
        isCopying = false;
        for (Thread writer : writers) writer.join();
        show("writes lost", LOST.get());
        show("copies that changed", changed);
    }
}
