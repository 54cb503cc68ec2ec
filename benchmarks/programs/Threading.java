import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.locks.ReentrantLock;

/** Prints the microseconds that one operation of threads takes, for each of several. */
public class Threading {
    interface Work {
        void run(int count) throws Exception;
    }

    static long shared;

    static void inParallel(int threadCount, int count, Work work) throws InterruptedException {
        Thread[] threads = new Thread[threadCount];
        for (int i = 0; i < threadCount; i++) {
            threads[i] = new Thread(() -> {
                try {
                    work.run(count / threadCount);
                } catch (Exception e) {
                    throw new IllegalStateException(e);
                }
            });
            threads[i].start();
        }
        for (Thread thread : threads) thread.join();
    }

    static void startAndJoin(int count) throws InterruptedException {
        for (int i = 0; i < count; i++) inParallel(1, 0, none -> {});
    }

    static void contendedMonitor(int total) throws InterruptedException {
        Object lock = new Object();
        inParallel(4, total, count -> {
            for (int i = 0; i < count; i++)
                synchronized (lock) {
                    shared++;
                }
        });
    }

    static void contendedLock(int total) throws InterruptedException {
        ReentrantLock lock = new ReentrantLock();
        inParallel(4, total, count -> {
            for (int i = 0; i < count; i++) {
                lock.lock();
                shared++;
                lock.unlock();
            }
        });
    }

    static void waitAndNotify(int total) throws InterruptedException {
        Thread[] last = {null};
        inParallel(2, total, count -> {
            for (int i = 0; i < count; i++)
                synchronized (last) {
                    while (last[0] == Thread.currentThread()) last.wait();
                    last[0] = Thread.currentThread();
                    last.notify();
                }
        });
    }

    static void handOver(int total) throws InterruptedException {
        SynchronousQueue<Integer> queue = new SynchronousQueue<>();
        Thread taker = new Thread(() -> {
            try {
                for (int i = 0; i < total; i++) shared += queue.take();
            } catch (InterruptedException e) {
                throw new IllegalStateException(e);
            }
        });
        taker.start();
        for (int i = 0; i < total; i++) queue.put(i);
        taker.join();
    }

    static void time(String name, int count, Work work) throws Exception {
        long best = Long.MAX_VALUE;
        for (int round = 0; round < 5; round++) {
            long start = System.nanoTime();
            work.run(count);
            best = Math.min(best, System.nanoTime() - start);
        }
        System.out.println(name + "\t" + best / 1000.0 / count);
    }

    public static void main(String[] args) throws Exception {
        time("start and join a thread", 500, Threading::startAndJoin);
        time("enter a monitor that 4 threads want", 1_000_000, Threading::contendedMonitor);
        time("take a ReentrantLock that 4 threads want", 1_000_000, Threading::contendedLock);
        time("take turns by wait and notify", 10_000, Threading::waitAndNotify);
        time("hand over through a SynchronousQueue", 10_000, Threading::handOver);
    }
}
