import static support.Report.*;

import java.util.*;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;

/** A thread's life: states, interrupts, handlers, groups, traces, and the end of the program. */
public class Threads {
    static volatile boolean stop;
    static volatile boolean spinning;

    static void interruptWhile(String name, Thread.State state, Action blocking) throws Exception {
        Thread thread = start(name, () -> {
            perform(name, blocking);
            show("flag afterwards", Thread.currentThread().isInterrupted());
        });
        awaitState(thread, state);
        thread.interrupt();
        thread.join();
    }

    static void interrupts() throws Exception {
        Object lock = new Object();
        Thread main = Thread.currentThread();
        interruptWhile("sleep", Thread.State.TIMED_WAITING, () -> Thread.sleep(Long.MAX_VALUE));
        interruptWhile("wait", Thread.State.WAITING, () -> { synchronized (lock) { lock.wait(); } });
        interruptWhile("timed wait", Thread.State.TIMED_WAITING, () -> { synchronized (lock) { lock.wait(Long.MAX_VALUE); } });
        interruptWhile("join", Thread.State.WAITING, main::join);
        interruptWhile("park", Thread.State.WAITING, () -> { while (!Thread.currentThread().isInterrupted()) LockSupport.park(); });
        main.interrupt();
        LockSupport.park();
        perform("interrupted before sleep", () -> Thread.sleep(0));
        show("cleared", Thread.interrupted());
        LockSupport.unpark(main);
        LockSupport.park();
        LockSupport.parkUntil(1);
        long start = System.nanoTime();
        Thread.sleep(20);
        show("slept long enough", System.nanoTime() - start >= 20_000_000);
    }

    static void life() throws Exception {
        CountDownLatch finish = new CountDownLatch(1);
        Thread thread = new Thread(() -> perform("await", finish::await));
        show("new", thread, thread.getState(), thread.isAlive(), thread.getStackTrace().length);
        thread.setPriority(3);
        thread.start();
        awaitState(thread, Thread.State.WAITING);
        thread.setName("renamed \u00e9");
        show("waiting", thread, thread.isAlive(), thread.getStackTrace()[0], Thread.activeCount(), Thread.getAllStackTraces().containsKey(thread));
        refusal("second start", thread::start);
        finish.countDown();
        thread.join();
        thread.interrupt();
        show("ended", thread.getState(), thread.isAlive(), thread.getThreadGroup(), thread.getStackTrace().length);
    }

    static void handlers() throws Exception {
        ThreadGroup group = new ThreadGroup("group") {
            @Override public void uncaughtException(Thread thread, Throwable thrown) { show("group's handler", thread.getName(), thrown); }
        };
        InheritableThreadLocal<String> inherited = new InheritableThreadLocal<>();
        inherited.set("inherited");
        Runnable failing = () -> { throw new IllegalStateException(inherited.get()); };
        Thread first = new Thread(group, failing, "first"), second = new Thread(failing, "second");
        second.setUncaughtExceptionHandler((thread, thrown) -> { show("own handler", thrown); throw new Error("ignored"); });
        for (Thread thread : List.of(first, second)) {
            thread.start();
            thread.join();
        }
    }

    static void spin() {
        spinning = true;
        while (!stop) {}
    }

    @SuppressWarnings({"deprecation", "removal"})
    static void runningThread() throws Exception {
        Thread spinner = start("spinner", Threads::spin);
        while (!spinning) Thread.yield();
        Thread.sleep(20);
        System.gc();
        show("running", spinner.getState(), spinner.getStackTrace()[0].getMethodName());
        spinner.suspend();
        spinner.resume();
        spinner.stop();
        spinner.join();
    }

    public static void main(String[] args) throws Exception {
        Thread main = Thread.currentThread();
        show("main", main, main.getId(), main.isDaemon(), main.getThreadGroup().getParent().getName(), main.getContextClassLoader().getName());
        show("library threads", Thread.getAllStackTraces().keySet().stream().map(Thread::getName).toList().containsAll(List.of("Finalizer", "Reference Handler")));
        life();
        interrupts();
        handlers();
        runningThread();
        int[] count = {0};
        for (int i = 0; i < 200; i++) start("short", () -> count[0]++).join();
        show("short threads", count[0]);

        Thread daemon = new Thread(Threads::spin);
        daemon.setDaemon(true);
        daemon.start();
        start("outlives main", () -> {
            main.join();
            show("main has ended", main.getState());
        });
    }
}
