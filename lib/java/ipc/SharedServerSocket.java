package ipc;

import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketException;
import java.util.HashMap;
import java.util.Map;

/** A TCP listener that also binds a port of the segment, and pairs each connection with its client's offer. */
final class SharedServerSocket extends ServerSocket {
    private final Map<Integer, Connection> offers = new HashMap<>();
    private boolean hasPort; // guarded by `offers`

    SharedServerSocket() throws IOException {}

    @Override
    public void bind(SocketAddress endpoint, int backlog) throws IOException {
        super.bind(endpoint, backlog);
        synchronized (offers) {
            hasPort = Segment.isAvailable() && Segment.bind(Connection.portFor(getLocalPort()));
        }
    }

    @Override
    public Socket accept() throws IOException {
        if (isClosed() || !isBound()) {
            throw new SocketException(isClosed() ? "Socket is closed" : "Socket is not bound yet");
        }
        SharedSocket socket = new SharedSocket();
        implAccept(socket);
        synchronized (offers) {
            gatherOffers();
            Connection connection = SharedSocket.isLocal(socket.getInetAddress()) ? offers.remove(socket.getPort()) : null;
            if (connection != null) {
                socket.use(connection.toServer, connection.toClient);
            }
            offers.values().removeIf(offer -> offer.toServer.isOver() && offer.toServer.available() == 0);
        }
        return socket;
    }

    @Override
    public void close() throws IOException {
        super.close();
        synchronized (offers) {
            gatherOffers();
            if (hasPort) {
                Segment.unbind(Connection.portFor(getLocalPort()));
            }
            hasPort = false;
            for (Connection offer : offers.values()) {
                offer.toServer.endReading();
                offer.toClient.endWriting();
            }
            offers.clear();
        }
    }

    private void gatherOffers() {
        while (hasPort && Segment.accept(Connection.portFor(getLocalPort()), false) instanceof Connection offer) {
            offers.put(offer.clientPort, offer);
        }
    }
}
