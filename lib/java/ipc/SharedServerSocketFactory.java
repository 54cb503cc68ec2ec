package ipc;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.rmi.server.RMIServerSocketFactory;
import java.util.Objects;
import javax.net.ServerSocketFactory;

/** Makes listeners that take TCP clients, and speak through shared memory to those from {@link SharedSocketFactory}. */
public final class SharedServerSocketFactory extends ServerSocketFactory implements RMIServerSocketFactory {
    private final InetAddress defaultAddress;

    /** Its listeners are open on all addresses, unless one is given. */
    public SharedServerSocketFactory() {
        this(null);
    }

    /** Its listeners are open on this address, unless another is given. RMI never gives one. */
    public SharedServerSocketFactory(InetAddress defaultAddress) {
        this.defaultAddress = defaultAddress;
    }

    @Override
    public ServerSocket createServerSocket() throws IOException {
        return new SharedServerSocket();
    }

    @Override
    public ServerSocket createServerSocket(int port) throws IOException {
        return createServerSocket(port, 0);
    }

    @Override
    public ServerSocket createServerSocket(int port, int backlog) throws IOException {
        return createServerSocket(port, backlog, defaultAddress);
    }

    @Override
    public ServerSocket createServerSocket(int port, int backlog, InetAddress address) throws IOException {
        ServerSocket listener = createServerSocket();
        try {
            listener.bind(new InetSocketAddress(address, port), backlog);
            return listener;
        } catch (IOException | RuntimeException failure) {
            listener.close();
            throw failure;
        }
    }

    /** RMI shares a listener only among equal factories. */
    @Override
    public boolean equals(Object other) {
        return other instanceof SharedServerSocketFactory factory && Objects.equals(defaultAddress, factory.defaultAddress);
    }

    @Override
    public int hashCode() {
        return Objects.hashCode(defaultAddress);
    }
}
