import static support.Report.*;

/** System.exit from a second thread runs the hooks while other threads go on, and skips finally blocks. */
public class Shutdown {
    public static void main(String[] args) throws Exception {
        Runtime runtime = Runtime.getRuntime();
        Thread main = Thread.currentThread(), removed = new Thread(() -> show("removed hook ran"));
        runtime.addShutdownHook(removed);
        runtime.addShutdownHook(new Thread(() -> {
            show("hook", main.isAlive());
            perform("a late hook", () -> runtime.addShutdownHook(new Thread()));
        }));
        show("removed", runtime.removeShutdownHook(removed));
        try {
            start("exits", () -> System.exit(256 + 42)).join();
        } finally {
            show("finally ran");
        }
    }
}
