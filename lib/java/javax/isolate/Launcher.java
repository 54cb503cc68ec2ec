package javax.isolate;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.TreeMap;

/**
 * What an isolate is to run, and the main class that runs it there. A command line holds only bytes in the locale's
 * encoding, so the class name, the arguments and the properties also travel as a message, which keeps them exact.
 */
final class Launcher {
    private static final String CLASS_PATH = "java.class.path";

    private final String mainClass;
    private final List<String> arguments;
    private final Map<String, String> properties = new TreeMap<>();

    Launcher(String mainClass, String[] arguments, Properties given) {
        this.mainClass = Objects.requireNonNull(mainClass, "mainClass");
        this.arguments = List.of(arguments);
        if (given != null) for (String key : given.stringPropertyNames()) properties.put(key, given.getProperty(key));
    }

    /** The boot reads some properties before {@link #main} can set them. */
    List<String> commandLine() {
        List<String> words = new ArrayList<>(List.of("--name", mainClass.isEmpty() ? "isolate" : mainClass));
        for (Map.Entry<String, String> property : properties.entrySet()) {
            String key = property.getKey();
            if (!key.isEmpty() && key.indexOf('=') < 0) words.add("-D" + key + "=" + property.getValue());
        }
        words.add("--class-path=" + properties.getOrDefault(CLASS_PATH, System.getProperty(CLASS_PATH, "")));
        String modulePath = System.getProperty("jdk.module.path");
        if (modulePath != null) words.addAll(List.of("--module-path=" + modulePath, "--add-modules=ALL-MODULE-PATH"));
        words.add(Launcher.class.getName());
        return words;
    }

    byte[] encode() {
        List<String> strings = new ArrayList<>(List.of(mainClass, Integer.toString(arguments.size())));
        strings.addAll(arguments);
        for (Map.Entry<String, String> property : properties.entrySet())
            if (!property.getKey().isEmpty() && !property.getKey().equals(CLASS_PATH))
                strings.addAll(List.of(property.getKey(), property.getValue()));
        return Parcel.encodeStrings(strings);
    }

    private static Method findMain(String name) throws ReflectiveOperationException {
        Method main = Class.forName(name, false, ClassLoader.getSystemClassLoader()).getMethod("main", String[].class);
        if (Modifier.isStatic(main.getModifiers()) && main.getReturnType() == void.class) return main;
        throw new NoSuchMethodException(name + ".main is not static void");
    }

    public static void main(String[] unused) {
        List<String> strings = Parcel.decodeStrings(Natives.launch());
        int end = 2 + Integer.parseInt(strings.get(1));
        String name = strings.get(0);
        List<String> arguments = strings.subList(2, end);
        System.setProperty("sun.java.command", arguments.isEmpty() ? name : name + " " + String.join(" ", arguments));
        for (int i = end; i < strings.size(); i += 2) System.setProperty(strings.get(i), strings.get(i + 1));
        Method main;
        try {
            main = findMain(name);
        } catch (ReflectiveOperationException | LinkageError e) {
            Natives.failStart("cannot run " + name + ": " + e);
            Runtime.getRuntime().halt(1);
            return;
        }
        Natives.runMain(main, arguments.toArray(new String[0]));
    }
}
