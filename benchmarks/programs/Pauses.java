/**
 * Churns as `Churn` does, and watches the clock between steps, so that it sees the pauses of any VM:
 * `Pauses MEGABYTES TURNOVERS`. Prints the milliseconds of the whole, and then when each gap began and ended.
 */
public class Pauses {
    static final long SHORTEST_GAP_NANOS = 200_000;

    public static void main(String[] args) {
        var live = new Churn.Link[(Integer.parseInt(args[0]) << 20) / (Churn.CHAIN_LENGTH * Churn.LINK_BYTES)];
        long[] gaps = new long[1 << 17];
        java.util.Arrays.fill(gaps, -1);
        int count = 0;
        long start = System.nanoTime(), before = start;
        for (long i = 0, steps = (long) live.length * Integer.parseInt(args[1]); i < steps; i++) {
            live[(int) (i * 7919 % live.length)] = Churn.chain();
            long now = System.nanoTime();
            if (now - before > SHORTEST_GAP_NANOS && count < gaps.length) {
                gaps[count++] = before - start;
                gaps[count++] = now - start;
            }
            before = now;
        }
        StringBuilder report = new StringBuilder().append((before - start) / 1e6);
        for (int i = 0; i < count; i++) report.append(' ').append(gaps[i] / 1e6);
        System.out.println(report);
    }
}
