import static support.Report.*;

import java.util.*;

/** The words of the exceptions that the VM throws: programs print and parse them. */
public class ExceptionMessages {
    static class Node {
        Node next;
        int value;
        long[] longs;
        Node[][] grid = new Node[2][2];
        Node find(String name, int[] keys, double weight, Object any, List<String> names) { return null; }
    }

    static Node root;
    static int index = 1;

    static <T> T nothing() {
        return null;
    }

    static void nullPointers(Node node, Node absent, int[] ints, Object[] objects) {
        hot("read a field", () -> absent.value);
        perform("write a field", () -> absent.next = node);
        attempt("static source", () -> root.next);
        hot("chain", () -> node.next.next.value);
        attempt("element", () -> node.grid[0][index].value);
        attempt("result", () -> node.find("", ints, 0, null, null).value);
        hot("virtual call", () -> absent.find("", ints, 0, null, null));
        attempt("interface call", () -> ExceptionMessages.<List<String>>nothing().size());
        attempt("length", () -> ints.length);
        hot("load", () -> node.longs[index]);
        perform("store", () -> objects[0] = "");
        perform("store a byte", () -> ExceptionMessages.<byte[]>nothing()[0] = 1);
        perform("throw", () -> { throw ExceptionMessages.<Error>nothing(); });
        hot("lock", () -> { synchronized (absent) { return 1; } });
        attempt("unbox", () -> { Integer boxed = null; return boxed + 1; });
        attempt("literal", () -> ((String) null).length());
        attempt("either source", () -> (index > 0 ? absent : node).value);
        attempt("computed index", () -> node.grid[index - 1][index].next);
        attempt("long chain", () -> {
            Node ring = new Node();
            ring.next = ring;
            return ring.next.next.next.next.next.next.longs.length;
        });
        attempt("in the library", () -> new String((char[]) null));
        attempt("made by hand", () -> new NullPointerException().getMessage());
        attempt("from a native", () -> { System.arraycopy(null, 0, ints, 0, 0); return null; });
        attempt("switch", () -> switch (ExceptionMessages.<String>nothing()) { case "a" -> 1; default -> 2; });
    }

    static void copy(String label, Object source, int from, Object target, int to, int length) {
        perform(label, () -> System.arraycopy(source, from, target, to, length));
    }

    static void arrays() {
        hot("index too high", () -> (new int[3])[index + 2]);
        hot("index negative", () -> (new String[5000])[-index]);
        attempt("index far out", () -> (new long[5000])[Integer.MIN_VALUE + index]);
        hot("store check", () -> ((Object[]) new Number[1])[0] = new int[0][]);
        copy("source no array", "text", 0, new int[1], 0, 1);
        copy("target no array", new int[1], 0, 1, 0, 1);
        copy("other primitive", new int[1], 0, new long[1], 0, 1);
        copy("primitive into objects", new byte[1], 0, new Object[1], 0, 0);
        copy("objects into primitive", new String[1], 0, new char[1], 0, 0);
        copy("unrelated elements", new String[] {"a"}, 0, new Integer[1], 0, 1);
        copy("some elements", new Object[] {"a"}, 0, new Integer[1], 0, 1);
        copy("source index", new int[4], -1, new int[4], 0, 1);
        copy("target index", new Object[4], 0, new Object[4], -2, 1);
        copy("length", new double[4], 0, new double[4], 0, -3);
        copy("source end", new Object[4], 2, new Object[9], 0, 3);
        copy("target end", new short[9], 0, new short[4], 2, 3);
        copy("overflow", new byte[4], 1, new byte[4], 1, Integer.MAX_VALUE);
    }

    static void casts(Object text, Object node, Object array, Object date) {
        hot("within java.base", () -> (Integer) text);
        attempt("application to library", () -> (Runnable) node);
        attempt("within the application", () -> (ExceptionMessages) node);
        attempt("arrays", () -> (Node[]) array);
        attempt("platform loader", () -> (String) date);
    }

    @Override
    protected Object clone() throws CloneNotSupportedException {
        return super.clone();
    }

    public static void main(String[] args) {
        nullPointers(new Node(), null, null, null);
        arrays();
        casts("text", new Node(), new int[0][], new java.sql.Date(0));
        attempt("clone", () -> new ExceptionMessages().clone());
        perform("wait unlocked", () -> new Object().wait());
        perform("notify unlocked", () -> new Object().notifyAll());
        perform("negative sleep", () -> Thread.sleep(-1));
        perform("negative wait", () -> { synchronized (args) { args.wait(-1); } });
        attempt("no class", () -> Class.forName("no.such.Type"));
        attempt("no array class", () -> Class.forName("[Lno.such.Type;"));
        attempt("slashes", () -> Class.forName("java/lang/String"));
        perform("no native", ExceptionMessages::unlinked);
    }

    static native void unlinked();
}
