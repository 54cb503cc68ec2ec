import static java.lang.invoke.MethodType.methodType;
import static support.Report.*;

import java.lang.invoke.*;
import java.lang.ref.WeakReference;
import java.lang.reflect.*;
import java.util.*;

/** The edges of reflection's and method handles' natives: conversions, refusals and their messages. */
public class ReflectionRefusals {
    static final Object[] BOXES = {true, (byte) -1, 'c', (short) -2, 3, 1L << 40, 1.5f, 2.5, "text", null};
    static final Class<?>[] TYPES = {
        boolean.class, byte.class, char.class, short.class, int.class, long.class, float.class, double.class, String.class};

    interface Shape {
        static void create() {}
        default String name() { return "shape"; }
        int sides();
    }

    abstract static class Base implements Shape {
        static int count;
        final int fixed = 1;
    }

    static class CloneableReference extends WeakReference<Object> implements Cloneable {
        CloneableReference() { super(null); }
        Object copy() throws CloneNotSupportedException { return clone(); }
    }

    static String brief(Computation code) {
        try {
            return String.valueOf(code.compute());
        } catch (Throwable thrown) {
            Throwable cause = thrown instanceof InvocationTargetException ? thrown.getCause() : thrown;
            return cause.getClass().getSimpleName() + "(" + cause.getMessage() + ")";
        }
    }

    static void arrays() {
        for (Class<?> type : TYPES) {
            Object array = Array.newInstance(type, 1);
            for (Object box : BOXES)
                show(type + " set to " + box, brief(() -> { Array.set(array, 0, box); return Array.get(array, 0); }));
            show(type + " read", brief(() -> Array.getBoolean(array, 0)), brief(() -> Array.getChar(array, 0)),
                brief(() -> Array.getShort(array, 0)), brief(() -> Array.getLong(array, 0)), brief(() -> Array.getFloat(array, 0)));
            show(type + " written", brief(() -> { Array.setByte(array, 0, (byte) -5); return Array.get(array, 0); }));
            show(type + " out of range", brief(() -> Array.get(array, 1)), brief(() -> Array.getInt(array, -1)));
        }
        attempt("no array", () -> Array.getLength("text"));
        attempt("null array", () -> Array.get(null, 0));
        attempt("of void", () -> Array.newInstance(void.class, 1));
        attempt("negative", () -> Array.newInstance(int.class, -1));
        attempt("negative inside", () -> Array.newInstance(int.class, 0, -2));
        attempt("no dimensions", () -> Array.newInstance(int.class, new int[0]));
        attempt("most dimensions", () -> Array.newInstance(int.class, new int[255]).getClass().getName().length());
        attempt("too many dimensions", () -> Array.newInstance(int[].class, new int[255]));
        attempt("nested", () -> Array.newInstance(String[].class, 2, 1));
    }

    static void lookUp(String label, Computation code) {
        try {
            show(label, code.compute());
        } catch (Throwable thrown) {
            Throwable cause = thrown.getCause();
            show(label, thrown.toString().replaceAll("@\\p{XDigit}+", ""), cause == null ? null : cause.getClass());
        }
    }

    static void lookups() {
        MethodHandles.Lookup own = MethodHandles.lookup();
        MethodType nothing = methodType(void.class);
        lookUp("private", () -> own.findVirtual(ArrayList.class, "grow", methodType(Object[].class)));
        lookUp("private field", () -> own.findGetter(ArrayList.class, "size", int.class));
        lookUp("private, for anyone", () -> MethodHandles.publicLookup().findGetter(ArrayList.class, "size", int.class));
        lookUp("static as virtual", () -> own.findVirtual(Math.class, "random", methodType(double.class)));
        lookUp("virtual as static", () -> own.findStatic(String.class, "length", methodType(int.class)));
        lookUp("static field as own", () -> own.findGetter(Base.class, "count", int.class));
        lookUp("final field", () -> own.findSetter(Base.class, "fixed", int.class));
        lookUp("inherited static of an interface", () -> own.findStatic(Base.class, "create", nothing));
        lookUp("inherited constructor", () -> own.findConstructor(CloneableReference.class, methodType(void.class, Object.class)));
        lookUp("initialiser", () -> own.findStatic(ReflectionRefusals.class, "<clinit>", nothing));
        lookUp("of a primitive", () -> own.findVirtual(int.class, "hashCode", methodType(int.class)));
        lookUp("of an array", () -> MethodHandles.publicLookup().findVirtual(int[].class, "clone", methodType(Object.class)).invoke(new int[] {4}));
        lookUp("injected field", () -> own.findGetter(Class.class, "vm_class", long.class));
        lookUp("abstract, specially", () -> own.in(Base.class).findSpecial(Shape.class, "sides", methodType(int.class), Base.class));
        lookUp("default, through a class", () -> own.revealDirect(own.findVirtual(Base.class, "name", methodType(String.class))));
        lookUp("Object's, through an interface", () -> own.revealDirect(own.findVirtual(Shape.class, "hashCode", methodType(int.class))));
        lookUp("final", () -> own.revealDirect(own.findVirtual(String.class, "length", methodType(int.class))));
    }

    public static void main(String[] args) throws Exception {
        arrays();
        lookups();
        for (Class<?> type : TYPES) {
            Method valueOf = type == String.class ? String.class.getMethod("valueOf", Object.class)
                : methodType(type).wrap().returnType().getMethod("valueOf", type);
            show(type + " passed", Arrays.stream(BOXES).map(box -> brief(() -> valueOf.invoke(null, box))).toList());
        }
        refusal("invoke, reflectively", () -> MethodHandle.class.getMethod("invoke", Object[].class)
            .invoke(MethodHandles.zero(int.class), (Object) new Object[0]));
        attempt("cloned reference", () -> new CloneableReference().copy());
        for (Class<?> type : List.of(void.class, int.class, int[][].class, Base[].class, Shape.class, Thread.State.class))
            show(type.getName(), type.getModifiers(), type.getSuperclass(), type.getInterfaces(), type.getNestHost(),
                type.getNestMembers().length, type.getDeclaredFields().length, type.getDeclaringClass(), type.getSigners(),
                type.isRecord(), type.isSealed(), type.desiredAssertionStatus(), Object.class.isAssignableFrom(type));
    }
}
