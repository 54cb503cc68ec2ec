// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
// slow-tiers: stress compiler arraylets tasks
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Report.*;

import java.lang.invoke.*;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.*;
import java.util.stream.*;
import jdk.internal.org.objectweb.asm.Handle;
import jdk.internal.org.objectweb.asm.MethodVisitor;
import jdk.internal.org.objectweb.asm.Type;
import support.Assembler;

/** Seeded lambda and concatenation sites, valid and not, which the VM must link or refuse as the library does. */
public class RandomCallSites {
    static final Random random = new Random(Long.getLong("seed", 1));
    static final int SITES = Integer.getInteger("sites", 250);

    static final Map<Class<?>, Object> SAMPLES = new LinkedHashMap<>();
    static {
        for (Object box : new Object[] {true, (byte) -3, 'é', (short) 300, -70_000, 1L << 40, 1.5f, -2.25}) {
            SAMPLES.put(MethodType.methodType(box.getClass()).unwrap().returnType(), box);
            SAMPLES.put(box.getClass(), box);
        }
        SAMPLES.put(Object.class, 7);
        SAMPLES.put(Number.class, 2.5);
        SAMPLES.put(Comparable.class, 'x');
        SAMPLES.put(String.class, "€uro");
        SAMPLES.put(CharSequence.class, null);
    }
    static final List<Class<?>> TYPES = new ArrayList<>(SAMPLES.keySet());

    static <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    static List<Class<?>> types(int count) {
        return Stream.generate(() -> pick(TYPES)).limit(count).collect(Collectors.toList());
    }

    /** Mostly a type that converts to or from this one. */
    static Class<?> near(Class<?> type) {
        MethodType holder = MethodType.methodType(type);
        return switch (random.nextInt(12)) {
            case 0, 1 -> holder.wrap().returnType();
            case 2, 3 -> holder.unwrap().returnType();
            case 4 -> Object.class;
            case 5 -> pick(List.of(int.class, long.class, double.class, Number.class));
            case 6 -> pick(TYPES);
            default -> type;
        };
    }

    static Handle bootstrap(Class<?> owner, String name) {
        Method method = Stream.of(owner.getMethods()).filter(m -> m.getName().equals(name)).findAny().orElseThrow();
        return new Handle(H_INVOKESTATIC, Type.getInternalName(owner), name, Type.getMethodDescriptor(method), false);
    }

    static void load(MethodVisitor code, List<Class<?>> types, int local) {
        for (Class<?> type : types) {
            code.visitVarInsn(Type.getType(type).getOpcode(ILOAD), local);
            local += Type.getType(type).getSize();
        }
    }

    static String descriptor(Class<?> result, List<Class<?>> parameters) {
        return MethodType.methodType(result, parameters).toMethodDescriptorString();
    }

    static void concatenate(MethodVisitor code, List<Class<?>> types, int local, Object... recipe) {
        load(code, types, local);
        code.visitInvokeDynamicInsn("concat", descriptor(String.class, types),
            bootstrap(StringConcatFactory.class, "makeConcatWithConstants"), recipe);
    }

    public static final StringBuilder log = new StringBuilder();

    public static Object note(String arguments, Class<?> result) {
        log.append(arguments);
        return SAMPLES.get(result);
    }

    /** A method that logs its arguments and returns the sample of its result type. */
    static void addImplementation(Assembler.Draft draft, boolean isStatic, MethodType type) {
        draft.method(ACC_PRIVATE | (isStatic ? ACC_STATIC : 0), "body", type.toMethodDescriptorString(), code -> {
            concatenate(code, type.parameterList(), isStatic ? 0 : 1, "<\1>".repeat(type.parameterCount()));
            Class<?> result = type.returnType(), box = type.wrap().returnType();
            code.visitLdcInsn(Type.getType(box));
            code.visitMethodInsn(INVOKESTATIC, "RandomCallSites", "note",
                descriptor(Object.class, List.of(String.class, Class.class)), false);
            code.visitTypeInsn(CHECKCAST, Type.getInternalName(box));
            if (result.isPrimitive() && result != void.class)
                code.visitMethodInsn(INVOKEVIRTUAL, Type.getInternalName(box), result + "Value", descriptor(result, List.of()), false);
            code.visitInsn(Type.getType(result).getOpcode(IRETURN));
        });
    }

    static Object call(Method method, Object receiver, List<Class<?>> types) throws Throwable {
        try {
            return method.invoke(receiver, types.stream().map(SAMPLES::get).toArray());
        } catch (InvocationTargetException wrapper) {
            throw wrapper.getCause();
        }
    }

    static String kindOf(Computation code) {
        try {
            Object result = code.compute();
            return result == null ? "null" : result.getClass().getSimpleName() + " " + result;
        } catch (Throwable thrown) {
            return thrown.getClass().getSimpleName() + (thrown.getCause() == null ? "" : " " + thrown.getCause().getMessage());
        }
    }

    static void lambda() throws Exception {
        List<Class<?>> captured = types(random.nextInt(3)), given = types(random.nextInt(3));
        Class<?> result = random.nextInt(6) == 0 ? void.class : pick(TYPES);
        MethodType instantiated = MethodType.methodType(result, given);
        MethodType declared = random.nextInt(3) > 0 ? instantiated.erase() : instantiated.changeReturnType(near(result));
        MethodType body = MethodType.methodType(near(result), captured)
            .appendParameterTypes(given.stream().map(RandomCallSites::near).collect(Collectors.toList()));
        int kind = pick(List.of(H_INVOKESTATIC, H_INVOKESTATIC, H_INVOKEVIRTUAL, H_INVOKESPECIAL));
        boolean isStatic = kind == H_INVOKESTATIC;

        Assembler assembler = new Assembler();
        assembler.addInterface("Shape").method(ACC_PUBLIC | ACC_ABSTRACT, "apply", declared.toMethodDescriptorString(), null);
        Assembler.Draft site = assembler.addClass("Site", "java/lang/Object");
        addImplementation(site, isStatic, body);
        site.method(ACC_PUBLIC | ACC_STATIC, "make", descriptor(Object.class, captured), code -> {
            if (!isStatic) Assembler.construct(code, "Site");
            load(code, captured, 0);
            String factory = descriptor(void.class, captured).replace(")V", ")LShape;").replace("(", isStatic ? "(" : "(LSite;");
            code.visitInvokeDynamicInsn("apply", factory, bootstrap(LambdaMetafactory.class, "metafactory"),
                Type.getType(declared.toMethodDescriptorString()),
                new Handle(kind, "Site", "body", body.toMethodDescriptorString(), false),
                Type.getType(instantiated.toMethodDescriptorString()));
            code.visitInsn(ARETURN);
        });
        Method make = assembler.loadClass("Site").getMethod("make", captured.toArray(Class<?>[]::new));
        Method apply = assembler.loadClass("Shape").getMethods()[0];
        log.setLength(0);
        show(declared + " " + instantiated + " " + body, kindOf(() -> call(apply, call(make, null, captured), given)), log);
    }

    static void concatenation() throws Exception {
        List<Class<?>> types = types(random.nextInt(5));
        List<Object> recipe = new ArrayList<>(List.of(""));
        StringBuilder text = new StringBuilder();
        for (int left = types.size() + (random.nextInt(12) == 0 ? 1 : 0); left >= 0; left--) {
            text.append(pick(List.of("", "", "a", "ÿ", "\0", "Ā", "\ud83d\ude00")));
            if (random.nextInt(5) == 0) {
                text.append('\2');
                if (random.nextInt(8) > 0) recipe.add(pick(List.of("\1", "\2€", "", 42)));
            }
            if (left > 0) text.append('\1');
        }
        recipe.set(0, text.toString());
        Assembler assembler = new Assembler();
        assembler.addClass("Site", "java/lang/Object").method(ACC_PUBLIC | ACC_STATIC, "join", descriptor(Object.class, types), code -> {
            concatenate(code, types, 0, recipe.toArray());
            code.visitInsn(ARETURN);
        });
        Method join = assembler.loadClass("Site").getMethod("join", types.toArray(Class<?>[]::new));
        show("joined", kindOf(() -> {
            String joined = (String) call(join, null, types);
            // Equal strings must have the same coder, which only a comparison with a fresh copy shows.
            return joined.equals(new String(joined.toCharArray())) + " " + joined;
        }).chars().mapToObj(c -> c >= ' ' && c < 127 ? Character.toString(c) : "\\" + c).collect(Collectors.joining()));
    }

    public static void main(String[] args) throws Exception {
        for (int i = 0; i < SITES; i++) lambda();
        for (int i = 0; i < SITES / 3; i++) concatenation();
    }
}
