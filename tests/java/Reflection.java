import static support.Report.*;

import java.io.IOException;
import java.lang.annotation.*;
import java.lang.reflect.*;
import java.util.*;
import java.util.stream.Stream;

/** What classes say about themselves, and calls, fields and proxies by reflection. */
public class Reflection {
    @Retention(RetentionPolicy.RUNTIME)
    @Inherited
    @interface Note {
        String value() default "d\u00e9faut";
        long[] numbers() default {1L << 40};
        Class<?> type() default int[].class;
        Color color() default Color.RED;
        double weight() default 0.5;
    }

    @Retention(RetentionPolicy.RUNTIME)
    @Target(ElementType.TYPE_USE)
    @interface Checked {}

    enum Color { RED, GREEN { @Override public String toString() { return "green"; } } }
    sealed interface Shape permits Circle, Box {}
    record Circle(@Note("radius") double radius) implements Shape {}
    record Box<T>(List<@Checked T> contents, int... sizes) implements Shape {}

    @Note(value = "sample", color = Color.GREEN)
    protected static class Sample<T extends Comparable<T>> extends @Checked AbstractList<T> implements RandomAccess {
        public static final int LIMIT = 3;
        @Note private transient volatile Map<String, ? super T[]> table;
        private final long fixed;
        byte small = -1;

        private Sample(@Note long fixed) throws IOException { this.fixed = fixed; }
        @Override public T get(int index) { throw new IllegalStateException("get " + index); }
        @Override public int size() { return 7; }
        static synchronized strictfp double sum(boolean z, byte b, char c, short s, int i, long j, float f, final double d) { return b + c + s + i + j + f + d; }
        static <E extends Exception> char first(@Note("text") String text, Object... rest) throws E { return text.charAt(0); }
    }

    static class Heir extends Sample<String> {
        Heir() throws IOException { super(1); }
    }

    class Inner {}

    static void describe(Class<?> type) {
        show(type.getName(), type.toGenericString(), type.getSimpleName(), type.getCanonicalName(), type.descriptorString(), type.getModifiers());
        show("  relatives", type.getGenericSuperclass(), type.getInterfaces(), type.getDeclaringClass(), type.getEnclosingClass(),
            type.getEnclosingMethod(), type.getNestHost(), type.getComponentType(), type.getPermittedSubclasses(), type.getModule().getName());
        show("  kind", type.isInterface(), type.isArray(), type.isPrimitive(), type.isEnum(), type.isRecord(), type.isAnonymousClass(),
            type.isLocalClass(), type.isHidden(), type.getClassLoader() == null, type.getSigners(), type.getEnumConstants());
    }

    static void showSorted(String label, Stream<?> members) {
        members.map(String::valueOf).sorted().forEach(member -> show(label, member));
    }

    static void structure() throws Exception {
        class Local {}
        for (Class<?> type : new Class<?>[] {Sample.class, Inner.class, Local.class, new Object() {}.getClass(), Shape.class, Box.class,
                Color.class, Color.GREEN.getClass(), Note.class, int.class, void.class, long[][].class, Sample[].class, Map.Entry.class})
            describe(type);
        show("fields", Stream.of(Sample.class.getDeclaredFields()).map(Field::toGenericString).toList());
        showSorted("method", Stream.of(Sample.class.getDeclaredMethods()).map(m -> m.toGenericString() + m.isBridge() + List.of(m.getParameters())));
        showSorted("constructor", Stream.of(Sample.class, Inner.class, Color.class).flatMap(type -> Stream.of(type.getDeclaredConstructors())));
        showSorted("member", Stream.of(Reflection.class.getDeclaredClasses()));
        show("nest", Reflection.class.getNestMembers().length, Inner.class.isNestmateOf(Local.class), Heir.class.getMethods().length);
        for (Class<?> type : List.of(Class.class, String.class, Thread.class, Throwable.class, Module.class, ClassLoader.class))
            show("visible fields", type, type.getDeclaredFields().length);
        for (RecordComponent component : Box.class.getRecordComponents()) show("component", component, component.getAnnotatedType(), component.getAccessor());
    }

    static void annotations() throws Exception {
        Note note = Heir.class.getAnnotation(Note.class);
        show("inherited", note.value(), note.numbers(), note.type(), note.color(), note.weight());
        show("on a field", Sample.class.getDeclaredField("table").getAnnotation(Note.class).value());
        show("on a parameter", ((Note) Sample.class.getDeclaredMethod("first", String.class, Object[].class).getParameterAnnotations()[0][0]).value());
        show("on a component", Circle.class.getRecordComponents()[0].getAnnotation(Note.class).value());
        show("on a type", Sample.class.getAnnotatedSuperclass(), Note.class.getMethod("numbers").getDefaultValue());
        show("in the library", Thread.class.getMethod("stop").getAnnotation(Deprecated.class).since());
    }

    static void calls() throws Exception {
        Method sum = Sample.class.getDeclaredMethod("sum", boolean.class, byte.class, char.class, short.class, int.class, long.class, float.class, double.class);
        Constructor<?> constructor = Sample.class.getDeclaredConstructor(long.class);
        Object sample = constructor.newInstance(5);
        attempt("narrowing", () -> sum.invoke(null, true, 1, 'c', 1, 1, 1, 1, 1));
        attempt("null for a primitive", () -> constructor.newInstance((Object) null));
        attempt("too few", () -> sum.invoke(null, true));
        attempt("wrong receiver", () -> List.class.getMethod("size").invoke("text"));
        refusal("no receiver", () -> List.class.getMethod("size").invoke(null));
        attempt("throws", () -> List.class.getMethod("get", int.class).invoke(sample, 2));
        attempt("boxed result", () -> Sample.class.getDeclaredMethod("first", String.class, Object[].class).invoke(null, "\u20ac", null));
        attempt("abstract", () -> Number.class.getConstructor().newInstance());
        attempt("on an array", () -> Object.class.getMethod("getClass").invoke(new int[0]));
        refusal("closed module", () -> String.class.getDeclaredField("value").setAccessible(true));
        hot("widening", () -> sum.invoke(null, true, (byte) -1, 'c', (byte) 2, 'i', 3, 4L, 5f));
        hot("construct", () -> ((Sample<?>) constructor.newInstance('a')).fixed);

        Field small = Sample.class.getDeclaredField("small"), fixed = Sample.class.getDeclaredField("fixed");
        hot("field", () -> small.getLong(sample));
        perform("final field", () -> fixed.setLong(sample, 6));
        fixed.setAccessible(true);
        fixed.setInt(sample, 6);
        show("final field, opened", fixed.get(sample), Sample.class.getField("LIMIT").get(null));
        Field radius = Circle.class.getDeclaredField("radius");
        radius.setAccessible(true);
        perform("record field", () -> radius.set(new Circle(1), 2));
    }

    static void proxies() {
        InvocationHandler handler = (proxy, method, arguments) -> switch (method.getName()) {
            case "compare" -> arguments[1].toString().length() - arguments[0].toString().length();
            case "run" -> throw new IOException("undeclared");
            case "toString" -> "proxy";
            default -> InvocationHandler.invokeDefault(proxy, method, arguments);
        };
        Object proxy = Proxy.newProxyInstance(Reflection.class.getClassLoader(), new Class<?>[] {Comparator.class, Runnable.class}, handler);
        @SuppressWarnings("unchecked") Comparator<String> order = (Comparator<String>) proxy;
        hot("proxy", () -> order.compare("a", "bcd"));
        show("proxy's defaults", proxy, order.reversed().compare("a", "bcd"), Proxy.isProxyClass(proxy.getClass()), proxy.getClass().getModule().isNamed());
        perform("proxy throws", ((Runnable) proxy)::run);
    }

    public static void main(String[] args) throws Exception {
        structure();
        annotations();
        calls();
        proxies();
    }
}
