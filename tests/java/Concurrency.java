import static support.Report.*;

import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.concurrent.locks.*;
import java.util.stream.*;

/** java.util.concurrent, and the promises of the memory model that it rests on. */
public class Concurrency {
    record Frozen(int value, int[] values) {}

    static class Flags {
        volatile int first, second;
        int seenByFirst, seenBySecond;
    }

    static Frozen published = new Frozen(1, new int[] {1});

    static void inThreads(int count, Action code) throws Exception {
        List<Thread> threads = new ArrayList<>();
        for (int i = 0; i < count; i++) threads.add(start("worker", code));
        for (Thread thread : threads) thread.join();
    }

    static void counters() throws Exception {
        AtomicInteger ints = new AtomicInteger();
        AtomicLongArray longs = new AtomicLongArray(2000);
        AtomicReference<Integer> boxed = new AtomicReference<>(0);
        LongAdder adder = new LongAdder();
        Map<Integer, Integer> map = new ConcurrentHashMap<>();
        Queue<Integer> queue = new ConcurrentLinkedQueue<>();
        Lock lock = new ReentrantLock();
        int[] guarded = {0};
        inThreads(3, () -> {
            for (int i = 0; i < HOT; i++) {
                ints.incrementAndGet();
                longs.addAndGet(i % 2000, i);
                boxed.updateAndGet(n -> n + 1);
                adder.add(2);
                map.merge(i & 511, 1, Integer::sum);
                queue.add(i);
                lock.lock();
                guarded[0] += queue.remove();
                lock.unlock();
            }
        });
        show("counters", ints, longs.get(1999), boxed, adder, map.hashCode(), guarded[0]);
    }

    /** With volatile fields, at least one of two threads sees the other's store. */
    static void storeThenLoad() throws Exception {
        Flags[] flags = Stream.generate(Flags::new).limit(4 * HOT).toArray(Flags[]::new);
        CyclicBarrier together = new CyclicBarrier(2);
        Thread other = start("other", () -> {
            for (int i = 0; i < flags.length; i++) {
                if (i % 1000 == 0) together.await();
                flags[i].second = 1;
                flags[i].seenBySecond = flags[i].first;
            }
        });
        for (int i = 0; i < flags.length; i++) {
            if (i % 1000 == 0) together.await();
            flags[i].first = 1;
            flags[i].seenByFirst = flags[i].second;
        }
        other.join();
        show("reordered", Stream.of(flags).filter(f -> f.seenByFirst + f.seenBySecond == 0).count());
    }

    static void finalFields() throws Exception {
        Thread writer = start("writer", () -> { for (int i = 1; i < 4 * HOT; i++) published = new Frozen(i, new int[] {i}); });
        int torn = 0;
        while (writer.isAlive()) {
            Frozen seen = published;
            if (seen.value() == 0 || seen.values()[0] != seen.value()) torn++;
        }
        show("half-built objects", torn);
    }

    static void executors() throws Exception {
        ScheduledExecutorService pool = Executors.newScheduledThreadPool(2);
        show("scheduled", pool.schedule(() -> "later", 5, TimeUnit.MILLISECONDS).get());
        attempt("failed", () -> pool.submit(() -> List.of().iterator().next()).get());
        attempt("timed out", () -> new CompletableFuture<>().get(5, TimeUnit.MILLISECONDS));
        show("composed", CompletableFuture.supplyAsync(() -> 6, pool).thenCombineAsync(CompletableFuture.supplyAsync(() -> 7), (a, b) -> a * b).join());
        SynchronousQueue<String> handOver = new SynchronousQueue<>();
        pool.submit(() -> { handOver.put("handed over"); return handOver.take(); });
        show("queue", handOver.take());
        pool.shutdownNow();
        show("terminated", pool.awaitTermination(1, TimeUnit.MINUTES));
        show("parallel", IntStream.range(0, HOT).parallel().boxed().collect(Collectors.groupingByConcurrent(n -> n % 3, Collectors.summingLong(n -> n))));
    }

    public static void main(String[] args) throws Exception {
        counters();
        storeThenLoad();
        finalFields();
        executors();
    }
}
