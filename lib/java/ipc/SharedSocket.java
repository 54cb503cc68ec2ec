package ipc;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketException;
import java.util.Objects;

/** A TCP socket whose bytes go through shared memory if its other end is a peer. TCP still gives it all else. */
final class SharedSocket extends Socket {
    private final Object readLock = new Object(), writeLock = new Object();
    private volatile Pipe in, out;
    private volatile int timeoutMillis;

    static boolean isLocal(InetAddress address) throws SocketException {
        return address != null
            && (address.isLoopbackAddress() || address.isAnyLocalAddress() || NetworkInterface.getByInetAddress(address) != null);
    }

    boolean isShared() {
        return out != null;
    }

    void use(Pipe in, Pipe out) {
        this.in = in;
        this.out = out;
    }

    /** The offer goes first, so the server finds it when it accepts the TCP connection. */
    @Override
    public void connect(SocketAddress endpoint, int timeout) throws IOException {
        if (!isConnected() && endpoint instanceof InetSocketAddress server && isLocal(server.getAddress()) && Segment.isAvailable()) {
            if (!isBound()) {
                bind(null);
            }
            Connection connection = Connection.offer(getLocalPort(), server.getPort());
            if (connection != null) {
                use(connection.toClient, connection.toServer);
            }
        }
        try {
            super.connect(endpoint, timeout);
        } catch (IOException failure) {
            endPipes();
            throw failure;
        }
    }

    @Override
    public void setSoTimeout(int timeout) throws SocketException {
        super.setSoTimeout(timeout);
        timeoutMillis = timeout;
    }

    @Override
    public InputStream getInputStream() throws IOException {
        InputStream tcp = super.getInputStream();
        return in == null ? tcp : new Input();
    }

    @Override
    public OutputStream getOutputStream() throws IOException {
        OutputStream tcp = super.getOutputStream();
        return out == null ? tcp : new Output();
    }

    @Override
    public void shutdownInput() throws IOException {
        super.shutdownInput();
        if (in != null) {
            in.endReading();
        }
    }

    @Override
    public void shutdownOutput() throws IOException {
        super.shutdownOutput();
        if (out != null) {
            out.endWriting();
        }
    }

    @Override
    public void close() throws IOException {
        super.close();
        endPipes();
    }

    @Override
    public String toString() {
        return in == null ? super.toString() : "Shared" + super.toString();
    }

    private void endPipes() {
        if (out != null) {
            in.endReading();
            out.endWriting();
        }
    }

    private final class Input extends InputStream {
        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, bytes.length);
            synchronized (readLock) {
                int count = length == 0 ? 0 : in.read(bytes, offset, length, timeoutMillis);
                if (count < 0 && isClosed()) {
                    throw new SocketException("Socket closed");
                }
                return count;
            }
        }

        @Override
        public int available() {
            return in.available();
        }

        @Override
        public void close() throws IOException {
            SharedSocket.this.close();
        }
    }

    private final class Output extends OutputStream {
        @Override
        public void write(int value) throws IOException {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, bytes.length);
            synchronized (writeLock) {
                out.write(bytes, offset, length);
            }
        }

        @Override
        public void close() throws IOException {
            SharedSocket.this.close();
        }
    }
}
