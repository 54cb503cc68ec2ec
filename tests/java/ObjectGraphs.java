// options: -Xmx64m
import static support.Report.*;

import java.util.*;

/** Graphs that are rewired while they age keep their shape, and objects keep their identity hashes. */
public class ObjectGraphs {
    static class Node {
        final int id;
        Node left, right;
        long[] payload;

        Node(int id) { this.id = id; }
    }

    static long rewire(long seed) {
        Random random = new Random(seed);
        Node[] table = new Node[5000];
        Arrays.setAll(table, Node::new);
        for (int step = 0; step < 60_000; step++) {
            Node old = table[random.nextInt(table.length)], young = new Node(step);
            young.payload = new long[step % 1000 == 0 ? 3000 : step & 15];
            Arrays.fill(young.payload, step);
            switch (random.nextInt(4)) {
                case 0 -> old.left = young;
                case 1 -> old.right = table[random.nextInt(table.length)];
                case 2 -> table[random.nextInt(table.length)] = young;
                default -> System.arraycopy(new Node[] {young, old}, 0, table, random.nextInt(table.length - 1), 2);
            }
            if (step % 25_000 == 0) System.gc();
        }
        return checksum(table);
    }

    static long checksum(Node[] roots) {
        Set<Node> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        List<Node> pending = new ArrayList<>(Arrays.asList(roots));
        long checksum = 0;
        while (!pending.isEmpty()) {
            Node node = pending.remove(pending.size() - 1);
            if (node == null || !seen.add(node)) continue;
            checksum = mix(checksum, node.id * 31L + Arrays.hashCode(node.payload));
            pending.add(node.left);
            pending.add(node.right);
        }
        return checksum;
    }

    /** A collector that recursed along this list would run out of stack. */
    static int longList() {
        Node head = null;
        for (int i = 0; i < 150_000; i++) {
            Node node = new Node(i);
            node.left = head;
            head = node;
        }
        System.gc();
        int length = 0;
        for (; head != null; head = head.left) length++;
        return length;
    }

    static void identityHashes() {
        Object[] objects = new Object[10_000];
        int[] hashes = new int[objects.length], low = new int[64], high = new int[64];
        for (int i = 0; i < objects.length; i++) {
            objects[i] = i % 2 == 0 ? new Object() : new byte[i % 40];
            hashes[i] = System.identityHashCode(objects[i]);
            low[hashes[i] & 63]++;
            high[hashes[i] >> 18 & 63]++;
        }
        System.gc();
        int changed = 0;
        for (int i = 0; i < objects.length; i++) changed += objects[i].hashCode() == hashes[i] ? 0 : 1;
        show("hashes changed", changed, System.identityHashCode(null));
        show("hashes spread", Arrays.stream(hashes).distinct().count() > 9900, Arrays.stream(hashes).allMatch(hash -> hash >= 0),
            Arrays.stream(low).min().getAsInt() > 70, Arrays.stream(high).min().getAsInt() > 70);
        show("a clone has its own", hashes.hashCode() != hashes.clone().hashCode() || hashes.hashCode() != hashes.clone().hashCode());
    }

    public static void main(String[] args) throws Exception {
        long[] other = {0};
        Thread thread = start("other", () -> other[0] = rewire(2));
        long own = rewire(1);
        thread.join();
        show("rewired", own, other[0]);
        show("long list", longList());
        identityHashes();
    }
}
