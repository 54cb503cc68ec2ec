package ipc;

/** What a client offers a server in place of the TCP connection that it is about to make from {@code clientPort}. */
final class Connection {
    final int clientPort;
    final Pipe toServer, toClient;

    private Connection(int clientPort, int client, int server) {
        this.clientPort = clientPort;
        toServer = new Pipe(server, client);
        toClient = new Pipe(client, server);
    }

    /** Sockets have the negative ports of the segment, which programs cannot name. */
    static int portFor(int tcpPort) {
        return -1 - tcpPort;
    }

    /** Null if the server is no peer, or the segment has no room. */
    static Connection offer(int clientPort, int serverPort) {
        int server = Segment.isAvailable() ? Segment.owner(portFor(serverPort)) : 0;
        if (server == 0) {
            return null;
        }
        boolean mode = Segment.mode();
        try {
            Segment.setMode(true);
            Connection connection = new Connection(clientPort, Segment.attach(), server);
            Segment.connect(portFor(serverPort), connection);
            return connection;
        } catch (SharedMemoryException unusable) {
            return null;
        } finally {
            Segment.setMode(mode);
        }
    }
}
