import static support.Report.*;

import java.io.*;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodHandles.Lookup.ClassOption;
import java.lang.ref.*;
import java.net.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.function.IntSupplier;
import java.util.jar.*;

/** Custom loaders: namespaces, constraints, parallel loading, hidden classes, and unloading. */
public class ClassLoaders {
    public static class Counter implements IntSupplier {
        static int count;

        public int getAsInt() { return ++count; }
    }

    public static class Token {}
    public static class Maker { public static Token make() { return new Token(); } }

    public static class User implements IntSupplier {
        public int getAsInt() { return new Token().equals(Maker.make()) ? 1 : 0; }
    }

    public static class Mate implements IntSupplier {
        public int getAsInt() { return secret + new Throwable().getStackTrace()[0].getMethodName().length(); }
    }

    private static int secret = 1000;

    static byte[] bytesOf(String name) {
        try (InputStream in = ClassLoader.getSystemResourceAsStream(name + ".class")) {
            return in.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Defines its own copy of the named classes, and asks its parent for the rest. */
    static class Own extends ClassLoader {
        static { registerAsParallelCapable(); }

        final Set<String> names = new HashSet<>();

        Own(String... simpleNames) {
            super("own", ClassLoaders.class.getClassLoader());
            for (String name : simpleNames) names.add("ClassLoaders$" + name);
        }

        @Override protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!names.contains(name)) return super.loadClass(name, resolve);
            synchronized (getClassLoadingLock(name)) {
                Class<?> loaded = findLoadedClass(name);
                return loaded != null ? loaded : define(name, bytesOf(name));
            }
        }

        Class<?> define(String name, byte[] bytes) { return defineClass(name, bytes, 0, bytes.length); }
        IntSupplier create(String simpleName) throws Exception { return instance(loadClass("ClassLoaders$" + simpleName)); }
    }

    static IntSupplier instance(Class<?> type) throws Exception {
        return (IntSupplier) type.getConstructor().newInstance();
    }

    static void namespaces() throws Exception {
        Own loader = new Own("Counter");
        IntSupplier first = loader.create("Counter"), second = new Own("Counter").create("Counter");
        hot("one copy", first::getAsInt);
        show("another copy", second.getAsInt(), Counter.count, first instanceof Counter, first.getClass() == second.getClass());
        show("array class", Class.forName("[[LClassLoaders$Counter;", false, loader).getClassLoader() == loader);
        show("all in one loader", new Own("User", "Token", "Maker").create("User").getAsInt());
        refusal("a loader constraint", () -> new Own("User", "Token").create("User").getAsInt());
        refusal("not a nestmate", () -> new Own("Mate").create("Mate").getAsInt());
        refusal("defined twice", () -> loader.define(null, bytesOf("ClassLoaders$Counter")));
        attempt("wrong name", () -> loader.define("Other", bytesOf("ClassLoaders$Token")));
        refusal("reserved package", () -> loader.define(null, bytesOf("java/lang/Void")));
        attempt("truncated", () -> loader.define(null, Arrays.copyOf(bytesOf("ClassLoaders$Token"), 40)));
        attempt("a loader that lies", () -> Class.forName("Wanted", false, new ClassLoader() {
            @Override public Class<?> loadClass(String name) { return String.class; }
        }));
        show("built in", String.class.getClassLoader(), java.sql.Date.class.getClassLoader().getName(),
            ClassLoaders.class.getProtectionDomain().getCodeSource().getLocation().getProtocol(), Object.class.getResource("Object.class"),
            Object.class.getPackage(), ClassLoader.getSystemResource("no/such/thing"));
    }

    static void parallel() throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(4);
        int distinct = 0;
        for (int round = 0; round < 20; round++) {
            Own loader = new Own("User", "Token", "Maker");
            Callable<Class<?>> load = () -> Class.forName("ClassLoaders$User", true, loader);
            Set<Class<?>> found = new HashSet<>();
            for (Future<Class<?>> future : pool.invokeAll(Collections.nCopies(4, load))) found.add(future.get());
            distinct += found.size();
        }
        pool.shutdown();
        show("parallel", distinct);
    }

    static void fromJar() throws Exception {
        try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(Path.of("a plugin.jar")))) {
            jar.putNextEntry(new JarEntry("ClassLoaders$Counter.class"));
            jar.write(bytesOf("ClassLoaders$Counter"));
            jar.putNextEntry(new JarEntry("META-INF/services/java.util.function.IntSupplier"));
            jar.write("ClassLoaders$Counter".getBytes());
        }
        try (URLClassLoader loader = new URLClassLoader(new URL[] {Path.of("a plugin.jar").toUri().toURL()}, null)) {
            show("a service in a jar", ServiceLoader.load(IntSupplier.class, loader).findFirst().orElseThrow().getAsInt());
        }
    }

    static Reference<Object> hidden() throws Exception {
        Class<?> type = MethodHandles.lookup().defineHiddenClass(bytesOf("ClassLoaders$Mate"), true, ClassOption.NESTMATE).lookupClass();
        show("hidden", type.isHidden(), type.getName().startsWith("ClassLoaders$Mate/0x"), type.getCanonicalName(), type.getNestHost());
        hot("hidden nestmate", instance(type)::getAsInt);
        refusal("hidden by name", () -> Class.forName(type.getName()));
        return new WeakReference<>(type);
    }

    static void unloading() throws Exception {
        IntSupplier[] instance = {new Own("Counter").create("Counter")};
        Reference<Object> loader = new WeakReference<>(instance[0].getClass().getClassLoader());
        hot("before unloading", () -> instance[0].getAsInt());
        System.gc();
        show("an instance keeps its loader and statics", loader.get() != null, instance[0].getAsInt());
        instance[0] = null;
        show("loader unloaded", collectUntil(() -> loader.get() == null));
        Reference<Object> hidden = hidden();
        show("hidden class unloaded", collectUntil(() -> hidden.get() == null));
    }

    public static void main(String[] args) throws Exception {
        namespaces();
        parallel();
        fromJar();
        unloading();
    }
}
