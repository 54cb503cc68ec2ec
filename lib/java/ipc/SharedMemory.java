package ipc;

/**
 * Objects that tasks share without copying, in one process or several.
 *
 * <p>The property {@code ipc.shm.file} names the segment, and the task attaches to it at the first use. A shared
 * object has ordinary fields, methods and a monitor, but may refer only to other shared objects. Every failure is
 * a {@link SharedMemoryException}.
 */
public final class SharedMemory {
    private SharedMemory() {}

    /** From now on, what this thread allocates is shared. */
    public static void sharedModeOn() {
        Segment.attach();
        Segment.setMode(true);
    }

    public static void sharedModeOff() {
        Segment.setMode(false);
    }

    public static boolean isSharedModeOn() {
        return Segment.mode();
    }

    public static boolean isShared(Object object) {
        return Segment.isShared(object);
    }

    /** A shared copy of the object and of all that it leads to. What is shared already is not copied. */
    public static Object copyToShared(Object object) {
        Segment.attach();
        return Segment.copy(object);
    }

    /** Takes the port for this task, until it ends. */
    public static void bind(int port) {
        if (!Segment.bind(checked(port))) {
            boolean isTaken = Segment.owner(port) != 0;
            throw Segment.failure("port %d cannot be bound: %s", port, isTaken ? "it is in use" : "too many ports are");
        }
    }

    /** Waits for the next object that is sent to a port of this task's. */
    public static Object accept(int port) {
        return Segment.accept(checked(port), true);
    }

    /** Sends a shared object to the task that has bound the port. */
    public static void connect(int port, Object root) {
        if (!isShared(root)) {
            throw new SharedMemoryException("only a shared object can be sent to a port");
        }
        Segment.connect(checked(port), root);
    }

    private static int checked(int port) {
        if (port < 0) {
            throw Segment.failure("port %d cannot be used: %s", port, "it is negative");
        }
        Segment.attach();
        return port;
    }
}
