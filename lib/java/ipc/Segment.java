package ipc;

import java.io.File;
import java.nio.charset.Charset;

/** The task's attachment to its segment. The natives that need one are called only after {@link #attach}. */
final class Segment {
    private static final long DEFAULT_SIZE = 64L << 20, LEAST_SIZE = 64L << 10;

    /** This task's number among the segment's peers, or 0. */
    private static volatile int serial;

    private Segment() {}

    static int attach() {
        return serial != 0 ? serial : attachNow();
    }

    /** Whether the task is attached, or can be. */
    static boolean isAvailable() {
        try {
            return System.getProperty("ipc.shm.file") != null && attach() != 0;
        } catch (SharedMemoryException unusable) {
            return false;
        }
    }

    private static synchronized int attachNow() {
        if (serial != 0) {
            return serial;
        }
        String file = System.getProperty("ipc.shm.file", ""), destroy = System.getProperty("ipc.shm.destroy", "false");
        if (file.isEmpty()) {
            throw new SharedMemoryException("no segment is named: give -Dipc.shm.file=PATH");
        }
        byte[] path = new File(file).getAbsolutePath().getBytes(Charset.forName(System.getProperty("sun.jnu.encoding")));
        int joined = join(path, size(), !destroy.equalsIgnoreCase("false"));
        if (serial == 0) { // the initialiser of a shared class may have attached meanwhile
            startMatchingClasses();
            serial = joined;
        }
        return serial;
    }

    private static void startMatchingClasses() {
        ThreadGroup group = Thread.currentThread().getThreadGroup();
        while (group.getParent() != null) {
            group = group.getParent();
        }
        Thread thread = new Thread(group, null, "Shared Classes", 0, false) {
            @Override
            public void run() {
                serve();
            }
        };
        thread.setDaemon(true);
        thread.start();
    }

    private static long size() {
        String text = System.getProperty("ipc.shm.size");
        if (text == null) {
            return DEFAULT_SIZE;
        }
        try {
            int unit = text.isEmpty() ? 0 : "kmg".indexOf(Character.toLowerCase(text.charAt(text.length() - 1))) + 1;
            long size = Math.multiplyExact(Long.parseLong(text, 0, text.length() - Math.min(unit, 1), 10), 1L << 10 * unit);
            if (size >= LEAST_SIZE) {
                return size;
            }
        } catch (NumberFormatException | ArithmeticException malformed) {
            // reported below, like a size that is too small
        }
        throw new SharedMemoryException("ipc.shm.size needs a size of at least 64k, such as 64m, not '" + text + "'");
    }

    /** Formatting makes objects that must not be shared. */
    static SharedMemoryException failure(String format, int port, String cause) {
        boolean mode = mode();
        setMode(false);
        try {
            return new SharedMemoryException(String.format(format, port, cause));
        } finally {
            setMode(mode);
        }
    }

    /** The VM calls this to find a class that a peer has named. */
    private static Class<?> find(String internalName) throws ClassNotFoundException {
        return Class.forName(internalName.replace('/', '.'), false, ClassLoader.getSystemClassLoader());
    }

    static native boolean isShared(Object object);

    static native boolean mode();

    static native void setMode(boolean isShared);

    private static native int join(byte[] path, long size, boolean destroys);

    private static native void serve();

    static native Object copy(Object object);

    static native boolean hasPeer(int serial);

    static native boolean bind(int port);

    static native boolean unbind(int port);

    /** The peer that has bound the port, or 0. */
    static native int owner(int port);

    static native void connect(int port, Object root);

    static native Object accept(int port, boolean waits);
}
