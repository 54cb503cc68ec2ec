import static support.Report.*;

import java.io.*;
import java.math.BigDecimal;
import java.util.*;

/** Object streams: the same bytes as on `java`, and objects that are made without their constructors. */
public class Serialization {
    static class Plain {
        String madeBy = "Plain's constructor";
    }

    /** Has no serialVersionUID, so one is computed from its members and static initialiser. */
    static class Node extends Plain implements Serializable {
        static final Object UNUSED = new Object();
        final long id;
        transient int cache = 9;
        Node next;
        double[] weights = new double[900];
        Object extra;

        Node(long id) {
            this.id = id;
            madeBy = "Node's constructor";
        }

        private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
            in.defaultReadObject();
            cache--;
        }
    }

    record Range(int low, int high) implements Serializable {
        Range { show("Range's constructor", low, high); }
    }

    static byte[] write(Object object) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(object);
        }
        return bytes.toByteArray();
    }

    static Object copy(Object object) throws Exception {
        return new ObjectInputStream(new ByteArrayInputStream(write(object))).readObject();
    }

    public static void main(String[] args) throws Exception {
        Node node = new Node(1L << 50);
        node.next = new Node(2);
        node.next.next = node;
        node.weights[899] = -0.5;
        node.extra = List.of(new Range(1, 2), Thread.State.NEW, new TreeMap<>(Map.of("k", new BigDecimal("1.10"))), int[].class, 'c');
        show("bytes", ObjectStreamClass.lookup(Node.class).getSerialVersionUID(), write(node).length, Arrays.hashCode(write(node)));
        Node copy = (Node) copy(node);
        show("copy", copy.id, copy.cache, copy.madeBy, copy.next.next == copy, copy.weights[899], copy.extra);
        Throwable thrown = (Throwable) copy(new IOException("message", new Error()));
        show("exception", thrown, thrown.getStackTrace());
        attempt("not serialisable", () -> write(new Plain()));
        long sum = 0;
        for (int i = 0; i < 100; i++) sum += ((Node) copy(new Node(i))).id;
        show("many", sum);
    }
}
