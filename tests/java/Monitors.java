import static support.Report.*;

import java.util.*;

/** Locks: exclusion, recursion, waiting, and their survival through hashing and collection. */
public class Monitors {
    static int staticCount;
    int count;

    static synchronized void addStatic() { staticCount++; }
    synchronized void add() { count++; }

    static void contention() throws Exception {
        Monitors counter = new Monitors();
        long[] total = {0};
        List<Thread> threads = new ArrayList<>();
        for (int t = 0; t < 4; t++) {
            threads.add(start("adder", () -> {
                for (int i = 0; i < 2 * HOT; i++) {
                    addStatic();
                    counter.add();
                    synchronized (total) {
                        total[0] += new int[i & 7].length;
                    }
                }
            }));
        }
        for (Thread thread : threads) thread.join();
        show("counts", staticCount, counter.count, total[0]);
    }

    /** Waiting gives up every level of the lock, and gets them all back. */
    static int recurse(Object lock, int depth) throws Exception {
        synchronized (lock) {
            if (depth > 0) return recurse(lock, depth - 1) + (Thread.holdsLock(lock) ? 1 : 0);
            Thread other = start("other", () -> { synchronized (lock) { lock.notify(); } });
            while (other.isAlive()) lock.wait(1);
            return 0;
        }
    }

    static void hashingAndMoving() throws Exception {
        Object before = new Object(), during = new Object();
        int hash = before.hashCode(), later;
        Thread blocked;
        synchronized (before) {
            synchronized (during) {
                later = during.hashCode();
                blocked = start("blocked", () -> { synchronized (during) { show("entered", Thread.holdsLock(before)); } });
                awaitState(blocked, Thread.State.BLOCKED);
                blocked.interrupt();
                System.gc();
                show("held", Thread.holdsLock(before), Thread.holdsLock(during), blocked.getState());
            }
        }
        blocked.join();
        System.gc();
        show("hashes kept", hash == before.hashCode(), later == during.hashCode(), Thread.holdsLock(during));
    }

    static void takingTurns() throws Exception {
        StringBuilder order = new StringBuilder();
        List<Thread> threads = new ArrayList<>();
        for (int t = 0; t < 3; t++) {
            int turn = t;
            threads.add(start("player", () -> {
                for (int round = 0; round < 200; round++) {
                    synchronized (order) {
                        while (order.length() % 3 != turn) order.wait();
                        order.append(turn).notifyAll();
                    }
                }
            }));
        }
        for (Thread thread : threads) thread.join();
        show("turns", order.toString().equals("012".repeat(200)));
    }

    static void notifyWakesOne() throws Exception {
        int[] woken = {0};
        Action waiter = () -> { synchronized (woken) { woken.wait(); woken[0]++; } };
        Thread first = start("first", waiter), second = start("second", waiter);
        awaitState(first, Thread.State.WAITING);
        awaitState(second, Thread.State.WAITING);
        synchronized (woken) { woken.notify(); }
        while (first.isAlive() && second.isAlive()) Thread.sleep(1);
        synchronized (woken) {
            show("woken", woken[0]);
            woken.notify();
        }
    }

    public static void main(String[] args) throws Exception {
        contention();
        show("recursion", recurse(new Object(), 600));
        hashingAndMoving();
        takingTurns();
        notifyWakesOne();
    }
}
