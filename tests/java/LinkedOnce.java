// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Report.*;

import java.io.*;
import java.lang.invoke.*;
import java.lang.reflect.*;
import java.util.*;
import java.util.function.*;
import jdk.internal.org.objectweb.asm.ConstantDynamic;
import jdk.internal.org.objectweb.asm.Handle;
import support.Assembler;

/** What a program can see of linking: how often bootstrap methods run, and the classes behind lambdas. */
public class LinkedOnce {
    static int calls;

    public static Object constant(MethodHandles.Lookup lookup, String name, Class<?> type) {
        calls++;
        return switch (name) {
            case "nothing" -> null;
            case "exception" -> throw new IllegalStateException("first");
            case "linkage" -> throw new NoSuchFieldError("first");
            case "error" -> throw new AssertionError("first");
            default -> name;
        };
    }

    public static CallSite site(MethodHandles.Lookup lookup, String name, MethodType type) {
        return new ConstantCallSite(MethodHandles.constant(Object.class, constant(lookup, name, null)));
    }

    static Handle bootstrap(String name, Class<?> result, Class<?> last) {
        MethodType type = MethodType.methodType(result, MethodHandles.Lookup.class, String.class, last);
        return new Handle(H_INVOKESTATIC, "LinkedOnce", name, type.toMethodDescriptorString(), false);
    }

    static void linkThrice(String name, boolean isConstant) throws Exception {
        Assembler assembler = new Assembler();
        assembler.addClass("User", "java/lang/Object").method(ACC_PUBLIC | ACC_STATIC, "get", "()Ljava/lang/Object;", code -> {
            if (isConstant)
                code.visitLdcInsn(new ConstantDynamic(name, "Ljava/lang/Object;", bootstrap("constant", Object.class, Class.class)));
            else
                code.visitInvokeDynamicInsn(name, "()Ljava/lang/Object;", bootstrap("site", CallSite.class, MethodType.class));
            code.visitInsn(ARETURN);
        });
        Method get = assembler.loadClass("User").getMethod("get");
        List<Object> outcomes = new ArrayList<>();
        calls = 0;
        for (int i = 0; i < 3; i++) {
            try {
                outcomes.add(get.invoke(null));
            } catch (InvocationTargetException wrapper) {
                outcomes.add(wrapper.getCause().toString());
            }
        }
        show(name + (isConstant ? " constant" : " site"), outcomes, calls);
    }

    interface Wide<T> { Object take(T value); }
    interface Narrow { String take(String value); }
    interface Both extends Wide<String>, Narrow {}
    interface Kept extends Serializable { Object get(); }
    interface WithDefault {
        Object TRACE = log("WithDefault initialised");
        void run();
        default void other() {}
    }

    static Object log(String text) {
        System.out.println(text);
        return text;
    }

    static void describe(String label, Object lambda) {
        Class<?> type = lambda.getClass();
        TreeSet<String> members = new TreeSet<>();
        for (Member[] kind : List.of(type.getDeclaredFields(), type.getDeclaredMethods(), type.getDeclaredConstructors()))
            for (Member member : kind)
                members.add(member.toString().replaceAll("LinkedOnce\\$\\$Lambda\\$\\d+/0x\\p{XDigit}+", "it") + member.getModifiers());
        show(label, type.getModifiers(), type.getInterfaces(), members, type.getProtectionDomain() == LinkedOnce.class.getProtectionDomain());
    }

    static Object roundTrip(Object object) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new ObjectOutputStream(bytes).writeObject(object);
        return new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    }

    static class Holder implements Serializable {
        private int secret = 9;
        protected Object guarded() { return secret + 1; }
        Kept own() { return () -> secret; }
    }

    record Loud(String name) {
        @Override public boolean equals(Object other) { return log("equals " + name) != null; }
        @Override public int hashCode() { return log("hash " + name).hashCode(); }
        @Override public String toString() { return name.equals("b") ? null : log("text " + name).toString(); }
    }
    record Pair(Loud first, short middle, Loud second) {}
    record Empty() {}

    public static void main(String[] args) throws Exception {
        for (String name : List.of("value", "nothing", "exception", "linkage", "error")) {
            linkThrice(name, true);
            linkThrice(name, false);
        }

        long wide = args.length + (1L << 40);
        String text = "text".repeat(1);
        describe("plain", (Runnable) () -> {});
        describe("capturing", (Supplier<Object>) () -> text + wide);
        describe("bridged", (Both) value -> value + wide);
        describe("serializable", (Runnable & Serializable & Cloneable) () -> log(text));
        describe("with a default", (WithDefault) () -> {});
        attempt("through the bridge", () -> ((Wide<String>) (Both) String::strip).take(" x "));

        List<String> list = new ArrayList<>(List.of("a"));
        for (Kept kept : List.<Kept>of(() -> text + wide, new Holder().own(), new Holder()::guarded, list::size, text::length, ArrayList::new))
            attempt("read back", () -> ((Kept) roundTrip(kept)).get());

        Pair pair = new Pair(new Loud("a"), (short) -2, new Loud("b"));
        show("record", pair.toString(), pair.hashCode(), pair.equals(pair), pair.equals(null),
            pair.equals(new Pair(new Loud("c"), (short) -2, new Loud("d"))), pair.equals(new Pair(null, (short) 1, null)));
        show("empty record", new Empty(), new Empty().hashCode(), new Empty().equals(new Empty()));
    }
}
