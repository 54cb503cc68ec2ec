package kernels;

import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.*;

/** Locks and atomics that no other thread wants. */
public class Locking {
    public static class Monitors implements Kernel {
        long balance;

        synchronized void deposit(int amount) { balance += amount; }

        public long run() {
            Vector<Integer> history = new Vector<>();
            balance = 0;
            for (int i = 0; i < 50_000; i++) {
                deposit(i);
                synchronized (history) {
                    if (history.size() == 100) history.clear();
                    history.add(i & 127);
                }
            }
            return balance + history.size();
        }
    }

    public static class Atomics implements Kernel {
        public long run() {
            Map<Integer, AtomicLong> counters = new ConcurrentHashMap<>();
            Queue<Integer> queue = new ConcurrentLinkedQueue<>();
            Lock lock = new ReentrantLock();
            long sum = 0;
            for (int i = 0; i < 30_000; i++) {
                sum += counters.computeIfAbsent(i & 1023, key -> new AtomicLong()).addAndGet(i);
                queue.add(i & 127);
                lock.lock();
                try {
                    sum += queue.remove();
                } finally {
                    lock.unlock();
                }
            }
            return sum;
        }
    }
}
