package kernels;

/** The allocator and the collector: objects that die at once, that die young, and that grow old first. */
public class Allocation {
    public static class Vectors implements Kernel {
        record Vector(double x, double y) {
            Vector plus(Vector other) { return new Vector(x + other.x, y + other.y); }
            Vector times(double factor) { return new Vector(x * factor, y * factor); }
        }

        public long run() {
            Vector position = new Vector(1, 0), speed = new Vector(0, 1);
            for (int i = 0; i < 100_000; i++) {
                speed = speed.plus(position.times(-0.01));
                position = position.plus(speed.times(0.01));
            }
            return Double.doubleToLongBits(position.x());
        }
    }

    public static class Trees implements Kernel {
        record Tree(Tree left, Tree right) {
            static Tree grow(int depth) { return depth == 0 ? new Tree(null, null) : new Tree(grow(depth - 1), grow(depth - 1)); }
            int size() { return left == null ? 1 : 1 + left.size() + right.size(); }
        }

        public long run() {
            Tree kept = Tree.grow(15);
            long nodes = 0;
            for (int i = 0; i < 100; i++) nodes += Tree.grow(10).size();
            return nodes + kept.size();
        }
    }

    /** Replaces entries of a 10 MB table, so that survivors are copied, promoted and later found dead. */
    public static class Cache implements Kernel {
        final long[][] entries = new long[100_000][];
        int cursor;

        public long run() {
            long words = 0;
            for (int i = 0; i < 30_000; i++) {
                cursor = (cursor + 7919) % entries.length;
                entries[cursor] = new long[4 + i % 16];
                for (int garbage = 0; garbage < 3; garbage++) words += entries[cursor].clone().length;
            }
            return words;
        }
    }
}
