import static support.Report.*;

import com.sun.net.httpserver.HttpServer;
import java.io.*;
import java.net.*;
import java.nio.ByteBuffer;
import java.nio.channels.*;
import java.util.*;

/** TCP, UDP and Unix sockets on the loopback interface, selectors, and closing under a blocked thread. */
public class Sockets {
    /** Waits until the thread is in the system call that blocks it. */
    static void awaitBlocked(Thread thread) throws InterruptedException {
        for (StackTraceElement[] stack = {}; stack.length == 0 || !stack[0].isNativeMethod() || !stack[0].getMethodName().matches("accept|read0|poll|wait");
             stack = thread.getStackTrace())
            Thread.sleep(1);
    }

    static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
    static final InetSocketAddress ANY_PORT = new InetSocketAddress(LOOPBACK, 0);

    static void blocking() throws Exception {
        byte[] data = new byte[30_000];
        new Random(1).nextBytes(data);
        try (ServerSocket server = new ServerSocket(0, 5, LOOPBACK); Socket client = new Socket(LOOPBACK, server.getLocalPort())) {
            Thread echo = start("echo", () -> { try (Socket peer = server.accept()) { peer.getOutputStream().write(peer.getInputStream().readAllBytes()); } });
            client.setSoTimeout(10);
            attempt("time limit", () -> client.getInputStream().read());
            client.setSoTimeout(0);
            client.getOutputStream().write(data);
            client.shutdownOutput();
            show("echo", Arrays.equals(data, client.getInputStream().readAllBytes()), client.getInetAddress().getHostAddress());
            echo.join();
            Thread acceptor = start("closed in accept", server::accept);
            awaitBlocked(acceptor);
            server.close();
            acceptor.join();
        }
    }

    static void selecting() throws Exception {
        try (Selector selector = Selector.open(); ServerSocketChannel server = ServerSocketChannel.open().bind(ANY_PORT);
                SocketChannel client = SocketChannel.open(server.getLocalAddress()); SocketChannel peer = server.accept()) {
            peer.configureBlocking(false).register(selector, SelectionKey.OP_READ);
            show("nothing yet", selector.selectNow(), selector.wakeup().select());
            client.write(ByteBuffer.wrap(new byte[] {1, 2, 3}));
            show("readable", selector.select(), peer.read(ByteBuffer.allocateDirect(10)));
            Thread reader = start("interrupted in read", () -> client.read(ByteBuffer.allocate(1)));
            awaitBlocked(reader);
            reader.interrupt();
            reader.join();
            show("closed by the interrupt", !client.isOpen());
        }
    }

    static void otherFamilies() throws Exception {
        try (DatagramSocket socket = new DatagramSocket(ANY_PORT)) {
            socket.send(new DatagramPacket(new byte[6000], 6000, socket.getLocalSocketAddress()));
            DatagramPacket packet = new DatagramPacket(new byte[9000], 9000);
            socket.receive(packet);
            show("datagram", packet.getLength(), packet.getAddress().equals(LOOPBACK));
        }
        try (ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(UnixDomainSocketAddress.of("socket"));
                SocketChannel client = SocketChannel.open(server.getLocalAddress())) {
            show("Unix", client.write(ByteBuffer.allocate(5)), server.accept().read(ByteBuffer.allocate(9)));
        }
        try (AsynchronousServerSocketChannel server = AsynchronousServerSocketChannel.open().bind(ANY_PORT);
                AsynchronousSocketChannel client = AsynchronousSocketChannel.open()) {
            client.connect(server.getLocalAddress()).get();
            show("asynchronous", client.write(ByteBuffer.allocate(4)).get(), server.accept().get().read(ByteBuffer.allocate(9)).get());
        }
        show("interface", NetworkInterface.getByInetAddress(LOOPBACK).isLoopback(), InetAddress.getByName("localhost").isLoopbackAddress());
    }

    static void http() throws Exception {
        HttpServer server = HttpServer.create(ANY_PORT, 0);
        server.createContext("/", exchange -> {
            exchange.sendResponseHeaders(200, 0);
            try (OutputStream body = exchange.getResponseBody()) { body.write(exchange.getRequestURI().getPath().getBytes()); }
        });
        server.start();
        URL url = new URL("http", LOOPBACK.getHostAddress(), server.getAddress().getPort(), "/a/path");
        show("HTTP", new String(url.openConnection(Proxy.NO_PROXY).getInputStream().readAllBytes()));
        server.stop(0);
    }

    public static void main(String[] args) throws Exception {
        blocking();
        selecting();
        otherFamilies();
        http();
    }
}
