// options: -Xmx128m -Dgiven=yes
// slow-tiers: stress
import static java.lang.management.ManagementFactory.*;
import static support.Report.*;

import java.lang.management.*;
import java.util.*;
import java.util.concurrent.locks.ReentrantLock;
import javax.management.ObjectName;

/** The management beans give answers that fit what the program has done. */
public class Management {
    static Thread daemon(String name, Runnable code) {
        Thread thread = new Thread(code, name);
        thread.setDaemon(true);
        thread.start();
        return thread;
    }

    /** One thread holds a monitor and wants a lock, and the other the reverse. */
    static void deadlock() throws Exception {
        ThreadMXBean threads = getThreadMXBean();
        show("no deadlock", threads.findDeadlockedThreads());
        Object monitor = new Object();
        ReentrantLock lock = new ReentrantLock();
        Thread second = daemon("second", () -> {
            lock.lock();
            while (!lock.hasQueuedThreads()) Thread.yield();
            synchronized (monitor) {}
        });
        while (!lock.isLocked()) Thread.yield();
        Thread first = daemon("first", () -> { synchronized (monitor) { lock.lock(); } });
        awaitState(first, Thread.State.WAITING);
        awaitState(second, Thread.State.BLOCKED);
        show("deadlocked", threads.findDeadlockedThreads().length, threads.findMonitorDeadlockedThreads());
        for (ThreadInfo info : threads.getThreadInfo(new long[] {first.getId(), second.getId()}, true, true))
            show(info.getThreadName(), info.getThreadState(), info.getLockInfo().getClassName(), info.getLockOwnerName(),
                info.getLockedMonitors().length, info.getLockedSynchronizers().length, info.getStackTrace()[0].getMethodName());
        show("threads", threads.getThreadCount() >= 3, threads.getDaemonThreadCount() >= 2, threads.getPeakThreadCount() >= 3,
            threads.getCurrentThreadCpuTime() > 0, threads.getThreadInfo(1 << 30), threads.dumpAllThreads(false, false).length >= 3);
    }

    static long collections() {
        return getGarbageCollectorMXBeans().stream().mapToLong(GarbageCollectorMXBean::getCollectionCount).sum();
    }

    static void memory() {
        long before = collections();
        byte[] kept = new byte[10 << 20];
        Arrays.fill(kept, (byte) 1);
        getMemoryMXBean().gc();
        MemoryUsage heap = getMemoryMXBean().getHeapMemoryUsage();
        Runtime runtime = Runtime.getRuntime();
        show("heap", collections() > before, heap.getUsed() > kept.length, heap.getUsed() <= heap.getCommitted(), heap.getMax() <= 128 << 20,
            runtime.totalMemory() - runtime.freeMemory() > kept.length, getMemoryMXBean().getNonHeapMemoryUsage().getUsed() > 0);
        show("pools", getMemoryPoolMXBeans().stream().anyMatch(pool -> pool.getType() == MemoryType.HEAP && pool.getUsage().getUsed() > 0),
            getPlatformMXBeans(BufferPoolMXBean.class).size());
    }

    public static void main(String[] args) throws Exception {
        RuntimeMXBean runtime = getRuntimeMXBean();
        show("runtime", runtime.getInputArguments().contains("-Dgiven=yes"), runtime.getUptime() >= 0, runtime.getSpecVersion(),
            System.currentTimeMillis() - runtime.getStartTime() < 600_000, runtime.getPid() == ProcessHandle.current().pid());
        show("system", getOperatingSystemMXBean().getName(), getOperatingSystemMXBean().getAvailableProcessors(),
            ((com.sun.management.OperatingSystemMXBean) getOperatingSystemMXBean()).getTotalMemorySize() > 0, getClassLoadingMXBean().getLoadedClassCount() > 300);
        memory();
        deadlock();
        show("through the server", getPlatformMBeanServer().getAttribute(new ObjectName(RUNTIME_MXBEAN_NAME), "SpecVersion"));
    }
}
