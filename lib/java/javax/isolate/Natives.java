package javax.isolate;

import java.io.IOException;

/**
 * The VM's side, in isolate/links/. Isolates and links are named by numbers, which the VM honours only in an
 * isolate that holds them. Each number that comes back is held once more, and must be given to a {@link Handle}.
 */
final class Natives {
    private Natives() {}

    static native void release(long id);

    static native long currentIsolate();

    static native long newIsolate();

    static native long[] visibleIsolates();

    /** Returns what is wrong with the options, or null. */
    static native String checkOptions(String[] words);

    /** Waits until the isolate has started, and returns null; or why it did not. */
    static native String start(long isolate, String[] words, int[] streams, long[] links, byte[] launch);

    static native void end(long isolate, int status, boolean runsHooks);

    /** What {@link #start} was given. */
    static native byte[] launch();

    static native long[] startLinks();

    /** Tells the creator why the program cannot run. */
    static native void failStart(String cause);

    /** Tells the creator that it can, and calls its main method with no wrapping of what that throws. */
    static native void runMain(java.lang.reflect.Method main, String[] arguments);

    static native long newLink(long sender, long receiver) throws ClosedLinkException;

    static native long newStatusLink(long isolate);

    static native long linkEnd(long link, boolean sender);

    static native boolean isOpen(long link);

    static native boolean leadsToHost(long link);

    static native void close(long link);

    static native void send(long link, Parcel parcel) throws IOException;

    static native void receive(long link, Parcel parcel) throws IOException;

    /** The descriptor of a file stream or a socket, which another isolate is about to share. */
    static native int lendDescriptor(Object owner, boolean mustBlock) throws IOException;

    /** A SocketChannel or a ServerSocketChannel that owns the descriptor. */
    static native Object adoptSocket(int descriptor, boolean isServer) throws IOException;
}
