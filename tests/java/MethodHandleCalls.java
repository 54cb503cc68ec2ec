import static java.lang.invoke.MethodHandles.*;
import static java.lang.invoke.MethodType.methodType;
import static support.Report.*;

import java.lang.invoke.*;
import java.util.*;

/** Method handles of every kind, their combinators, and call sites that change under compiled code. */
public class MethodHandleCalls {
    static final Lookup LOOKUP = lookup();
    static final MethodHandle ADD = find("add", long.class, int.class, long.class);
    static final MutableCallSite SITE = new MutableCallSite(constant(int.class, 1));
    static final MethodHandle SITE_INVOKER = SITE.dynamicInvoker();

    static class Base {
        static String global = "global";
        short field = 7;

        String name() { return "base"; }
        private String own() { return "own"; }
    }

    static class Derived extends Base {
        static final Lookup LOOKUP = lookup();

        @Override String name() { return "derived"; }
    }

    static class Lazy {
        static { show("Lazy initialised"); }
        static int value() { return 3; }
    }

    static long add(int a, long b) { return a + b; }
    static int divide(int a, int b) { return a / b; }
    static boolean isPositive(int a) { return a > 0; }
    static String top() { return new Throwable().getStackTrace()[1].getMethodName().replaceAll("\\d", ""); }

    static MethodHandle find(String name, Class<?> result, Class<?>... parameters) {
        try {
            return LOOKUP.findStatic(MethodHandleCalls.class, name, methodType(result, parameters));
        } catch (ReflectiveOperationException e) {
            throw new AssertionError(e);
        }
    }

    static void direct() throws Throwable {
        MethodType text = methodType(String.class);
        MethodHandle name = LOOKUP.findVirtual(Base.class, "name", text), size = LOOKUP.findVirtual(List.class, "size", methodType(int.class));
        MethodHandle create = LOOKUP.findConstructor(Derived.class, methodType(void.class));
        Derived derived = new Derived();
        hot("static", () -> (long) ADD.invokeExact(1, 1L << 40));
        hot("virtual", () -> (String) name.invokeExact((Base) (Derived) create.invokeExact()));
        hot("interface", () -> (int) size.invokeExact((List<?>) List.of(1, 2)));
        attempt("special", () -> Derived.LOOKUP.findSpecial(Base.class, "name", text, Derived.class).invoke(derived));
        attempt("private", () -> LOOKUP.findVirtual(Base.class, "own", text).invoke(derived));
        attempt("default", () -> LOOKUP.findVirtual(ArrayList.class, "stream", methodType(java.util.stream.Stream.class)).invoke(new ArrayList<>()) != null);
        attempt("Object's, on an interface", () -> LOOKUP.findVirtual(Runnable.class, "getClass", methodType(Class.class)).invoke(new Thread()));
        attempt("caller sensitive", () -> LOOKUP.findStatic(MethodHandles.class, "lookup", methodType(Lookup.class)).invoke() != null);
        LOOKUP.findSetter(Base.class, "field", short.class).invoke(derived, (byte) -2);
        show("fields", LOOKUP.findGetter(Derived.class, "field", short.class).invoke(derived), LOOKUP.findStaticGetter(Base.class, "global", String.class).invoke());
        attempt("unreflected", () -> LOOKUP.unreflect(String.class.getMethod("format", String.class, Object[].class)).invoke("%s-%d", "a", 1));
        show("revealed", LOOKUP.revealDirect(name), LOOKUP.revealDirect(size), reflectAs(java.lang.reflect.Method.class, ADD));
        MethodHandle lazy = LOOKUP.findStatic(Lazy.class, "value", methodType(int.class));
        show("looked up");
        show("called", (int) lazy.invokeExact());
        show("adapters stay out of traces", find("top", String.class).invoke());

        attempt("wrong type", () -> (int) ADD.invokeExact(1, 2L));
        attempt("wrong argument", () -> ADD.invoke((Object) "text", 2L));
        refusal("null receiver", () -> name.invoke(null));
        attempt("missing method", () -> LOOKUP.findVirtual(Base.class, "absent", text));
        attempt("missing field", () -> LOOKUP.findGetter(Base.class, "absent", int.class));
        refusal("not static", () -> LOOKUP.findStatic(Base.class, "name", text));
        refusal("not accessible", () -> LOOKUP.findVirtual(String.class, "isLatin1", methodType(boolean.class)));
        refusal("by reflection", () -> MethodHandle.class.getMethod("invokeExact", Object[].class).invoke(ADD, (Object) new Object[] {1, 2L}));
    }

    static void combinators() throws Throwable {
        MethodHandle divide = find("divide", int.class, int.class, int.class);
        MethodHandle safe = catchException(divide, ArithmeticException.class, dropArguments(constant(int.class, -1), 0, ArithmeticException.class));
        MethodHandle guarded = guardWithTest(find("isPositive", boolean.class, int.class), safe, permuteArguments(divide, divide.type(), 1, 0));
        hot("guard and catch", () -> (int) guarded.invokeExact(7, 2) * 100 + (int) guarded.invokeExact(-2, 8));
        attempt("caught", () -> guarded.invoke(1, 0));
        MethodHandle filtered = filterReturnValue(foldArguments(dropArguments(ADD, 2, int.class), 0, dropArguments(identity(int.class), 0, long.class)),
            LOOKUP.findStatic(Long.class, "toHexString", methodType(String.class, long.class)));
        hot("fold and filter", () -> (String) filtered.invokeExact(240L, 15));
        MethodHandle loop = countedLoop(constant(int.class, 10), constant(long.class, 0L), permuteArguments(ADD, methodType(long.class, long.class, int.class), 1, 0));
        hot("loop", () -> (long) loop.invokeExact());
        attempt("spread", () -> ADD.asSpreader(Object[].class, 2).invoke(new Object[] {'a', 1}));
        attempt("collect", () -> identity(double[].class).asCollector(double[].class, 3).invoke(1, 2f, 3.5));
        attempt("many arguments", () -> LOOKUP.findStatic(Arrays.class, "hashCode", methodType(int.class, Object[].class)).asCollector(Object[].class, 200)
            .invokeWithArguments(Collections.nCopies(200, 1)));
        attempt("invoker", () -> exactInvoker(ADD.type()).invoke(insertArguments(dropArguments(ADD, 0, float.class), 0, 1f), 2, 3));
        attempt("explicit casts", () -> explicitCastArguments(ADD, methodType(byte.class, double.class, boolean.class)).invoke(200.7, true));
        attempt("table switch", () -> tableSwitch(identity(int.class), insertArguments(divide, 1, 1), insertArguments(divide, 0, 9)).invoke(1));
        attempt("interface instance", () -> MethodHandleProxies.asInterfaceInstance(java.util.function.IntBinaryOperator.class, divide).applyAsInt(9, 2));
    }

    public static void main(String[] args) throws Throwable {
        direct();
        combinators();
        Computation throughSite = () -> (int) SITE_INVOKER.invokeExact();
        hot("call site", throughSite);
        SwitchPoint point = new SwitchPoint();
        SITE.setTarget(point.guardWithTest(constant(int.class, 2), constant(int.class, 3)));
        hot("retargeted", throughSite);
        SwitchPoint.invalidateAll(new SwitchPoint[] {point});
        attempt("invalidated", throughSite);
    }
}
