/**
 * Sleeps a millisecond at a time for SECONDS, and prints its worst stall in milliseconds.
 * Further arguments go to a Churn that runs beside it in this JVM.
 */
public class Sleeper {
    public static void main(String[] args) throws InterruptedException {
        if (args.length > 1) new Thread(() -> Churn.main(java.util.Arrays.copyOfRange(args, 1, args.length))).start();
        long before = System.nanoTime(), end = before + Long.parseLong(args[0]) * 1_000_000_000, worst = 0;
        while (before < end) {
            Thread.sleep(1);
            long now = System.nanoTime();
            worst = Math.max(worst, now - before - 1_000_000);
            before = now;
        }
        System.out.println(worst / 1e6);
    }
}
