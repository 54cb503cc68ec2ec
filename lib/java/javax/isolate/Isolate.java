package javax.isolate;

import static java.lang.ref.Reference.reachabilityFence;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Properties;

/**
 * A handle to a Java program that runs as if it had a JVM to itself. Handles to one isolate are equal.
 *
 * <p>A new isolate has its creator's class path, module path, directory, environment and standard streams, and no
 * other of its properties. All that it uses counts against its creator's limits too, even once that has ended.
 */
public final class Isolate {
    private static final List<String> LIMITS = List.of(
        "-Xmx", "-Xmn", "-Xss", "-XX:MaxDirectMemorySize=", "-XX:MaxMetaspaceSize=",
        "--timeout", "--cpu-limit", "--max-threads");

    private static final class Current {
        static final Isolate ISOLATE = new Isolate(Natives.currentIsolate());
        static final Link[] LINKS = Link.wrap(Natives.startLinks());
    }

    final long id;

    // Only the handle that created an isolate has these, until it starts it.
    private Launcher launcher;
    private final StreamBindings bindings;
    private List<String> limits = List.of();

    public Isolate(String mainClass, String... mainArgs) {
        this(null, null, mainClass, mainArgs);
    }

    /** The properties become system properties of the isolate; java.class.path among them is its class path. */
    public Isolate(Properties properties, String mainClass, String... mainArgs) {
        this(null, properties, mainClass, mainArgs);
    }

    /** The bindings and the properties may be null. All arguments are copied. */
    public Isolate(StreamBindings bindings, Properties properties, String mainClass, String... mainArgs) {
        IsolatePermission.check("create");
        this.launcher = new Launcher(mainClass, mainArgs == null ? new String[0] : mainArgs, properties);
        this.bindings = bindings == null ? new StreamBindings() : new StreamBindings(bindings);
        this.id = Handle.keep(this, Natives.newIsolate());
    }

    Isolate(long id) {
        this.bindings = null;
        this.id = Handle.keep(this, id);
    }

    public static Isolate currentIsolate() {
        return Current.ISOLATE;
    }

    /** The links that this isolate was started with. */
    public static Link[] getLinks() {
        return Current.LINKS.clone();
    }

    /** This isolate, its descendants and the isolates that it was sent, if they have started and not exited. */
    public static Isolate[] getIsolates() {
        long[] ids = Natives.visibleIsolates();
        Isolate[] isolates = new Isolate[ids.length];
        for (int i = 0; i < ids.length; i++) isolates[i] = new Isolate(ids[i]);
        return isolates;
    }

    /**
     * Limits the isolate, in the words of the mvm command: -Xmx, -Xmn, -Xss, -XX:MaxDirectMemorySize,
     * -XX:MaxMetaspaceSize, --timeout, --cpu-limit and --max-threads. Its creator's limits hold as well.
     *
     * @throws IllegalArgumentException for any other option, or a bad value
     * @throws IllegalStateException if it has been started
     */
    public synchronized void setLimits(String... options) {
        requireUnstarted();
        List<String> words = List.of(options);
        for (int i = 0; i < words.size(); i++) {
            String word = words.get(i);
            if (LIMITS.stream().noneMatch(word::startsWith))
                throw new IllegalArgumentException(word + " is not a limit");
            if (word.startsWith("--") && LIMITS.contains(word)) i++;
        }
        String objection = Natives.checkOptions(words.toArray(new String[0]));
        if (objection != null) throw new IllegalArgumentException(objection);
        limits = words;
    }

    private void requireUnstarted() {
        if (launcher == null) throw new IllegalStateException("only an isolate's creator can start it, and only once");
    }

    /**
     * Starts the isolate, and returns once it has found its main method.
     *
     * @param links what {@link #getLinks} gives in the isolate
     * @throws IllegalStateException if it has been started, or this is not the handle that created it
     */
    public synchronized void start(Link... links) throws IsolateStartupException, ClosedLinkException {
        requireUnstarted();
        Link[] given = links == null ? new Link[0] : links.clone();
        long[] ids = new long[given.length];
        for (int i = 0; i < ids.length; i++) {
            if (!Objects.requireNonNull(given[i], "link").isOpen())
                throw new ClosedLinkException("link " + i + " is closed");
            ids[i] = given[i].id;
        }
        int[] streams;
        try {
            streams = bindings.descriptors();
        } catch (IOException e) {
            throw new IsolateStartupException("cannot bind a standard stream: " + e.getMessage(), e);
        }
        List<String> words = new ArrayList<>(limits);
        words.addAll(launcher.commandLine());
        byte[] launch = launcher.encode();
        launcher = null;
        String failure = Natives.start(id, words.toArray(new String[0]), streams, ids, launch);
        reachabilityFence(given);
        if (failure != null) throw new IsolateStartupException(failure);
    }

    /**
     * Has the isolate run its shutdown hooks and end, as if it had called System.exit. Returns at once, unless it
     * is the current one. Does nothing to an isolate that has exited.
     *
     * @throws IllegalStateException if it has not been started
     * @throws SecurityException unless it is the current one, a descendant, or one that was sent to the current one
     */
    public void exit(int status) {
        if (equals(currentIsolate())) Runtime.getRuntime().exit(status);
        endOther(status, true);
    }

    /** The same as {@link #exit}, but with no hooks. Halting another isolate ends its descendants too. */
    public void halt(int status) {
        if (equals(currentIsolate())) Runtime.getRuntime().halt(status);
        endOther(status, false);
    }

    private void endOther(int status, boolean runsHooks) {
        IsolatePermission.check("control");
        Natives.end(id, status, runsHooks);
        reachabilityFence(this);
    }

    /**
     * A link on which the current isolate receives each later change of this one's state, or just EXITED if that
     * has been. Messages wait in a queue, so the isolate is never held up. It closes after EXITED has been received.
     */
    public Link newStatusLink() throws ClosedLinkException {
        Link link = new Link(Natives.newStatusLink(id));
        reachabilityFence(this);
        return link;
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Isolate isolate && isolate.id == id;
    }

    @Override
    public int hashCode() {
        return Long.hashCode(id);
    }

    @Override
    public String toString() {
        return "Isolate " + id;
    }
}
