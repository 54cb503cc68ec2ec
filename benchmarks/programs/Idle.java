/** Prints a dot, and then sleeps. */
public class Idle {
    public static void main(String[] args) throws InterruptedException {
        System.out.print('.');
        System.out.flush();
        Thread.sleep(600_000);
    }
}
