import java.io.File;

/**
 * Keeps MEGABYTES of small objects alive and replaces them without pause:
 * `Churn MEGABYTES (seconds N | turnovers N | until FILE)`.
 */
public class Churn {
    static final int CHAIN_LENGTH = 100, LINK_BYTES = 48;

    record Link(Link next, long a, long b, long c) {}

    static Link chain() {
        Link head = null;
        for (int i = 0; i < CHAIN_LENGTH; i++) head = new Link(head, i, i, i);
        return head;
    }

    public static void main(String[] args) {
        Link[] live = new Link[(Integer.parseInt(args[0]) << 20) / (CHAIN_LENGTH * LINK_BYTES)];
        long start = System.nanoTime();
        boolean done = false;
        for (int turnovers = 1; !done; turnovers++) {
            for (int i = 0; i < live.length; i++) live[(int) (i * 7919L % live.length)] = chain();
            done = switch (args[1]) {
                case "seconds" -> System.nanoTime() - start > Long.parseLong(args[2]) * 1_000_000_000;
                case "turnovers" -> turnovers == Integer.parseInt(args[2]);
                default -> new File(args[2]).exists();
            };
        }
    }
}
