// options: --add-exports=java.base/jdk.internal.misc=ALL-UNNAMED
import static support.Report.*;

import java.lang.ref.Cleaner;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.concurrent.locks.LockSupport;
import jdk.internal.misc.Signal;

/** Where locks, hashes, stops, interrupts and the ends of threads meet. */
@SuppressWarnings({"removal", "deprecation"})
public class ThreadRaces {
    static volatile boolean done;
    static volatile long turns;

    static void joinAll(List<Thread> threads) throws InterruptedException {
        for (Thread thread : threads) thread.join();
    }

    /** One thread inflates by hashing what others hold thin, while stops keep deflating it. */
    static void inflationUnderStops() throws Exception {
        int[][] cells = new int[2000][1];
        int[] hashes = new int[cells.length];
        List<Thread> threads = new ArrayList<>();
        for (int t = 0; t < 3; t++)
            threads.add(start("locker", () -> {
                for (int round = 0; round < 5; round++)
                    for (int[] cell : cells)
                        synchronized (cell) {
                            synchronized (cell) {
                                cell[0]++;
                            }
                        }
            }));
        for (int i = 0; i < cells.length; i++) {
            hashes[i] = cells[i].hashCode();
            if (i % 50 == 0) threads.get(0).getStackTrace();
        }
        joinAll(threads);
        System.gc();
        boolean intact = true;
        for (int i = 0; i < cells.length; i++) intact &= cells[i][0] == 15 && cells[i].hashCode() == hashes[i];
        System.out.println("counts and hashes intact: " + intact);
    }

    /** Each item has one notify, so a waiter that swallowed it while being interrupted would hang the rest. */
    static void noNotificationIsLost() throws Exception {
        int[] stock = {0};
        Semaphore taken = new Semaphore(0);
        List<Thread> takers = new ArrayList<>();
        done = false;
        for (int t = 0; t < 4; t++)
            takers.add(start("taker", () -> {
                synchronized (stock) {
                    while (!done) {
                        try {
                            stock.wait();
                            for (; stock[0] > 0; stock[0]--) taken.release();
                        } catch (InterruptedException e) {
                            continue;
                        }
                    }
                }
            }));
        for (Thread taker : takers) while (taker.getState() != Thread.State.WAITING) Thread.yield();
        for (int i = 0; i < 200; i++) {
            while (takers.get(3).getState() != Thread.State.WAITING) LockSupport.parkNanos(10_000);
            synchronized (stock) {
                stock[0]++;
                takers.get(i % 3).interrupt();
                stock.notify();
            }
            taken.acquire();
        }
        done = true;
        takers.forEach(Thread::interrupt);
        joinAll(takers);
        System.out.println("left in stock: " + stock[0]);
    }

    static void wakingThreadsThatAreEnding() throws Exception {
        AtomicInteger ran = new AtomicInteger();
        for (int i = 0; i < 300; i++) {
            Thread thread = start("brief", ran::incrementAndGet);
            LockSupport.unpark(thread);
            thread.interrupt();
            thread.getStackTrace();
            thread.join();
        }
        System.out.println("brief threads: " + ran);
    }

    static void stopWhile(String name, Action action) throws Exception {
        CountDownLatch entered = new CountDownLatch(1);
        Object lock = new Object();
        Thread thread = start(name, () -> {
            try {
                synchronized (lock) {
                    entered.countDown();
                    while (true) action.run();
                }
            } catch (ThreadDeath e) {
                System.out.println(name + " stopped, holding the lock: " + Thread.holdsLock(lock));
            }
        });
        entered.await();
        Thread.sleep(20);
        thread.stop();
        thread.join();
    }

    static void suspension() throws Exception {
        done = false;
        turns = 0;
        Thread thread = start("counter", () -> {
            while (!done) turns++;
        });
        while (turns == 0) Thread.yield();
        thread.suspend();
        Thread.sleep(20);
        long before = turns;
        System.gc();
        Thread.sleep(20);
        boolean stood = turns == before;
        thread.resume();
        while (turns == before) Thread.yield();
        done = true;
        thread.join();
        System.out.println("stood still while suspended: " + stood);
    }

    static void helpersWake() throws Exception {
        BlockingQueue<String> runners = new LinkedBlockingQueue<>();
        Cleaner.create().register(new Object(), () -> runners.add(Thread.currentThread().getName()));
        new Object() {
            @Override
            protected void finalize() {
                runners.add(Thread.currentThread().getName());
            }
        };
        while (runners.size() < 2) {
            System.gc();
            Thread.sleep(5);
        }
        System.out.println(new TreeSet<>(runners));
    }

    static void signals() throws Exception {
        BlockingQueue<String> seen = new LinkedBlockingQueue<>();
        Signal signal = new Signal("USR1");
        Signal.Handler handler = got -> seen.add(got + " on " + Thread.currentThread().getName());
        System.out.println(Signal.handle(signal, handler));
        Signal.raise(signal);
        System.out.println(seen.take());
        System.out.println(Signal.handle(signal, Signal.Handler.SIG_IGN) == handler);
        for (String name : List.of("KILL", "QUIT", "SEGV", "NOSUCH", "WINCH")) {
            try {
                System.out.println(Signal.handle(new Signal(name), handler));
            } catch (IllegalArgumentException e) {
                System.out.println(e.getMessage());
            }
        }
    }

    public static void main(String[] args) throws Exception {
        inflationUnderStops();
        noNotificationIsLost();
        wakingThreadsThatAreEnding();
        stopWhile("spinner", () -> turns++);
        stopWhile("sleeper", () -> Thread.sleep(60_000));
        stopWhile("parker", LockSupport::park);
        suspension();
        helpersWake();
        signals();
    }
}
