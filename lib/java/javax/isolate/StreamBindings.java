package javax.isolate;

import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.net.Socket;

/**
 * The standard streams of a new isolate. It shares its creator's where none is set, or null is. It gets its own
 * descriptor for each as it starts, and its creator may then close theirs.
 */
public final class StreamBindings {
    private static final int IN = 0, OUT = 1, ERR = 2;

    private final Object[] streams = new Object[3];

    public StreamBindings() {}

    StreamBindings(StreamBindings original) {
        System.arraycopy(original.streams, 0, streams, 0, streams.length);
    }

    public StreamBindings setIn(FileInputStream in) {
        return set(IN, in);
    }

    public StreamBindings setIn(Socket in) {
        return set(IN, in);
    }

    public StreamBindings setOut(FileOutputStream out) {
        return set(OUT, out);
    }

    public StreamBindings setOut(Socket out) {
        return set(OUT, out);
    }

    public StreamBindings setErr(FileOutputStream err) {
        return set(ERR, err);
    }

    public StreamBindings setErr(Socket err) {
        return set(ERR, err);
    }

    private StreamBindings set(int number, Object stream) {
        streams[number] = stream;
        return this;
    }

    int[] descriptors() throws IOException {
        int[] descriptors = {IN, OUT, ERR};
        for (int i = 0; i < streams.length; i++)
            if (streams[i] != null) descriptors[i] = Natives.lendDescriptor(streams[i], true);
        return descriptors;
    }
}
