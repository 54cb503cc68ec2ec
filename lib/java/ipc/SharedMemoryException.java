package ipc;

/** Shared memory cannot do what was asked: a store of a private reference, a class mismatch, a full segment. */
public class SharedMemoryException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public SharedMemoryException(String message) {
        super(message);
    }
}
