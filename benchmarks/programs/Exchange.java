import ipc.*;
import java.io.*;
import java.lang.management.ManagementFactory;
import java.net.*;
import java.rmi.Remote;
import java.rmi.RemoteException;
import java.rmi.server.UnicastRemoteObject;
import java.util.*;

/**
 * Two processes trade trees or bytes: `Exchange WAY serve`, which prints a port, and `Exchange WAY PORT MILLIS
 * SIZE...`, which prints for each size the exchanges a second. A tree is answered by a new one of the same size,
 * and both are walked. Bytes are answered by one byte.
 */
public class Exchange {
    static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
    static final byte[] FILLER = new byte[1 << 16];

    static final class Tree implements Serializable {
        private static final long serialVersionUID = 1;
        Tree left, right;
        int value;

        static Tree of(int nodes) {
            if (nodes == 0) return null;
            Tree tree = new Tree();
            tree.value = 1;
            tree.left = of(nodes / 2);
            tree.right = of(nodes - 1 - nodes / 2);
            return tree;
        }

        int sum() { return value + (left == null ? 0 : left.sum()) + (right == null ? 0 : right.sum()); }
    }

    static final class Mailbox {
        Tree request, answer;
    }

    public interface Service extends Remote {
        Object answer(Object tree) throws RemoteException;
    }

    interface Step {
        void run(int size) throws Exception;
    }

    static final Service SERVICE = tree -> Tree.of(((Tree) tree).sum());

    static Tree sharedTree(String way, int nodes) {
        if (way.equals("copy")) return (Tree) SharedMemory.copyToShared(Tree.of(nodes));
        SharedMemory.sharedModeOn();
        Tree tree = Tree.of(nodes);
        SharedMemory.sharedModeOff();
        return tree;
    }

    static void check(Object answer, int nodes) {
        if (((Tree) answer).sum() != nodes) throw new AssertionError("a wrong answer");
    }

    static void send(ObjectOutputStream out, Object object) throws IOException {
        out.writeObject(object);
        out.reset();
        out.flush();
    }

    static void serveMailbox(String way) throws InterruptedException {
        SharedMemory.bind(1);
        System.out.println(1);
        Mailbox box = (Mailbox) SharedMemory.accept(1);
        synchronized (box) {
            while (true) {
                while (box.request == null) box.wait();
                box.answer = sharedTree(way, box.request.sum());
                box.request = null;
                box.notify();
            }
        }
    }

    static Step mailboxClient(String way, int port) {
        Mailbox box = (Mailbox) SharedMemory.copyToShared(new Mailbox());
        SharedMemory.connect(port, box);
        return nodes -> {
            synchronized (box) {
                box.request = sharedTree(way, nodes);
                box.notify();
                while (box.request != null) box.wait();
                check(box.answer, nodes);
            }
        };
    }

    static void serveSocket(String way) throws Exception {
        ServerSocket listener = way.equals("shared-bytes")
            ? new SharedServerSocketFactory(LOOPBACK).createServerSocket(0) : new ServerSocket(0, 1, LOOPBACK);
        System.out.println(listener.getLocalPort());
        Socket socket = listener.accept();
        socket.setTcpNoDelay(true);
        if (way.endsWith("bytes")) {
            DataInputStream in = new DataInputStream(socket.getInputStream());
            for (byte[] bytes = new byte[1 << 20]; ; socket.getOutputStream().write(1)) {
                in.readFully(bytes, 0, 1);
                in.readFully(bytes, 1, (1 << bytes[0]) - 1);
            }
        }
        ObjectOutputStream out = new ObjectOutputStream(new BufferedOutputStream(socket.getOutputStream(), 1 << 16));
        if (way.equals("rmi")) {
            System.setProperty("java.rmi.server.hostname", LOOPBACK.getHostAddress());
            send(out, UnicastRemoteObject.exportObject(SERVICE, 0, null, port -> new ServerSocket(port, 0, LOOPBACK)));
            return;
        }
        out.flush();
        for (ObjectInputStream in = new ObjectInputStream(new BufferedInputStream(socket.getInputStream())); ; )
            send(out, SERVICE.answer(in.readObject()));
    }

    static Step socketClient(String way, int port) throws Exception {
        Socket socket = way.equals("shared-bytes") ? new SharedSocketFactory().createSocket(LOOPBACK, port) : new Socket(LOOPBACK, port);
        socket.setTcpNoDelay(true);
        if (way.endsWith("bytes")) {
            byte[] bytes = new byte[1 << 20];
            InputStream in = socket.getInputStream();
            OutputStream out = socket.getOutputStream();
            return size -> {
                bytes[0] = (byte) Integer.numberOfTrailingZeros(size);
                out.write(bytes, 0, size);
                if (in.read() != 1) throw new AssertionError("a wrong answer");
            };
        }
        ObjectInputStream in = new ObjectInputStream(new BufferedInputStream(socket.getInputStream()));
        if (way.equals("rmi")) {
            Service service = (Service) in.readObject();
            return nodes -> check(service.answer(Tree.of(nodes)), nodes);
        }
        ObjectOutputStream out = new ObjectOutputStream(new BufferedOutputStream(socket.getOutputStream(), 1 << 16));
        return nodes -> {
            send(out, Tree.of(nodes));
            check(in.readObject(), nodes);
        };
    }

    static double rate(Step step, int size, long millis) throws Exception {
        long start = System.nanoTime(), elapsed, count = 0;
        do {
            step.run(size);
            count++;
        } while ((elapsed = System.nanoTime() - start) < millis * 1_000_000);
        return count * 1e9 / elapsed;
    }

    static long collections() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream().mapToLong(bean -> bean.getCollectionCount()).sum();
    }

    /** The median milliseconds of a collection with so many live nodes, in a segment whose other peer is idle. */
    static double pause(int nodes) {
        Tree live = sharedTree("direct", nodes);
        double[] pauses = new double[9];
        for (int found = 0; found < pauses.length; ) {
            long before = collections(), start = System.nanoTime();
            SharedMemory.copyToShared(FILLER);
            double millis = (System.nanoTime() - start) / 1e6;
            if (collections() > before) pauses[found++] = millis;
        }
        check(live, nodes);
        Arrays.sort(pauses);
        return pauses[pauses.length / 2];
    }

    public static void main(String[] args) throws Exception {
        String way = args[0];
        boolean usesMailbox = List.of("direct", "copy", "pauses").contains(way);
        if (args[1].equals("serve")) {
            if (usesMailbox) serveMailbox(way);
            else serveSocket(way);
            return;
        }
        int port = Integer.parseInt(args[1]), millis = Integer.parseInt(args[2]);
        int[] sizes = Arrays.stream(args).skip(3).mapToInt(Integer::parseInt).toArray();
        Step step = usesMailbox ? mailboxClient(way, port) : socketClient(way, port);
        if (!way.equals("pauses")) for (int size : sizes) rate(step, size, 2L * millis);
        for (int size : sizes)
            System.out.println(way.equals("pauses") ? pause(size) : Math.max(rate(step, size, millis), rate(step, size, millis)));
    }
}
