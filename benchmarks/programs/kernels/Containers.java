package kernels;

import java.util.*;

/** The library's collections. */
public class Containers {
    public static class Hashing implements Kernel {
        record Cell(int x, int y) {}

        public long run() {
            Map<Integer, Integer> counts = new HashMap<>();
            Set<Cell> visited = new HashSet<>();
            for (int i = 0; i < 30_000; i++) {
                counts.merge(i * 7919 % 10_007, 1, Integer::sum);
                visited.add(new Cell(i % 31, i % 257));
            }
            return counts.hashCode() + visited.size();
        }
    }

    public static class Ordering implements Kernel {
        public long run() {
            TreeMap<Integer, Integer> tree = new TreeMap<>();
            PriorityQueue<Integer> queue = new PriorityQueue<>(Comparator.reverseOrder());
            for (int i = 0; i < 8000; i++) {
                tree.put(i * 7919 % 10_007, i);
                queue.add(i * 104_729 % 10_007);
            }
            long sum = 0;
            while (!queue.isEmpty()) sum = sum * 3 + tree.floorEntry(queue.poll()).getValue();
            return sum;
        }
    }

    /** Breadth-first search over lists of lists. */
    public static class Graph implements Kernel {
        public long run() {
            int size = 15_000;
            List<List<Integer>> edges = new ArrayList<>();
            for (int node = 0; node < size; node++) {
                edges.add(new ArrayList<>());
                for (int k = 1; k <= 4; k++) edges.get(node).add((node * (2 * k + 1) + k) % size);
            }
            BitSet seen = new BitSet();
            Deque<Integer> pending = new ArrayDeque<>(List.of(0));
            long order = 0;
            while (!pending.isEmpty()) {
                for (int next : edges.get(pending.poll())) {
                    if (seen.get(next)) continue;
                    seen.set(next);
                    pending.add(next);
                    order = order * 31 + next;
                }
            }
            return order;
        }
    }
}
