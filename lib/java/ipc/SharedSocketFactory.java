package ipc;

import java.io.IOException;
import java.io.Serializable;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.rmi.server.RMIClientSocketFactory;
import javax.net.SocketFactory;

/**
 * Makes sockets that speak through shared memory to a server from {@link SharedServerSocketFactory} in the same
 * segment, and TCP to any other.
 */
public final class SharedSocketFactory extends SocketFactory implements RMIClientSocketFactory, Serializable {
    private static final long serialVersionUID = 1;

    public SharedSocketFactory() {}

    /** Whether a socket from either factory is connected through shared memory. */
    public static boolean isShared(Socket socket) {
        return socket instanceof SharedSocket shared && shared.isShared();
    }

    @Override
    public Socket createSocket() {
        return new SharedSocket();
    }

    @Override
    public Socket createSocket(String host, int port) throws IOException {
        return createSocket(InetAddress.getByName(host), port);
    }

    @Override
    public Socket createSocket(InetAddress host, int port) throws IOException {
        return createSocket(host, port, null, 0);
    }

    @Override
    public Socket createSocket(String host, int port, InetAddress localHost, int localPort) throws IOException {
        return createSocket(InetAddress.getByName(host), port, localHost, localPort);
    }

    @Override
    public Socket createSocket(InetAddress host, int port, InetAddress localHost, int localPort) throws IOException {
        Socket socket = createSocket();
        try {
            socket.bind(new InetSocketAddress(localHost, localPort));
            socket.connect(new InetSocketAddress(host, port));
            return socket;
        } catch (IOException | RuntimeException failure) {
            socket.close();
            throw failure;
        }
    }

    /** RMI reuses a connection only among equal factories. */
    @Override
    public boolean equals(Object other) {
        return other instanceof SharedSocketFactory;
    }

    @Override
    public int hashCode() {
        return 1;
    }
}
