import static support.Report.*;

import java.io.*;
import java.util.*;

/** Child processes: their streams, environment, directory, exit and destruction. */
public class Processes {
    static ProcessBuilder shell(String script) {
        return new ProcessBuilder("sh", "-c", script);
    }

    static String output(Process process) throws IOException {
        return new String(process.getInputStream().readAllBytes()).strip();
    }

    public static void main(String[] args) throws Exception {
        Process process = shell("echo out; echo err >&2; exit 3").redirectErrorStream(true).start();
        show("status", output(process).lines().toList(), process.waitFor(), process.isAlive());

        new File("a folder").mkdir();
        ProcessBuilder builder = shell("echo \"$WORD\" \"${PWD##*/}\" $LC_ALL").directory(new File("a folder"));
        builder.environment().put("WORD", "\u00e9t\u00e9");
        show("environment", output(builder.start()));

        List<Process> pipeline = ProcessBuilder.startPipeline(List.of(new ProcessBuilder("cat"), new ProcessBuilder("wc", "-c")));
        try (OutputStream in = pipeline.get(0).getOutputStream()) {
            in.write(new byte[200_000]);
        }
        show("pipeline", output(pipeline.get(1)));
        shell("echo inherited").inheritIO().start().waitFor();

        Process sleeper = new ProcessBuilder("sleep", "60").start();
        show("handle", sleeper.toHandle().parent().orElseThrow().equals(ProcessHandle.current()), ProcessHandle.current().children().anyMatch(sleeper.toHandle()::equals));
        sleeper.destroy();
        show("destroyed", sleeper.onExit().get().exitValue());
        refusal("no such program", () -> new ProcessBuilder("no-such-program").start());
    }
}
