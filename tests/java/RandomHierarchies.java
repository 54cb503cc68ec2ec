// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
// slow-tiers: stress
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.reflect.*;
import java.util.*;
import support.Assembler;

/** Seeded hierarchies that javac would refuse: what each call resolves to and selects, and each subtype test. */
public class RandomHierarchies {
    static final String ANSWER = "()Ljava/lang/String;";
    static final int[] CLASS_ACCESS = {ACC_PUBLIC, ACC_PUBLIC, ACC_PROTECTED, 0, 0, ACC_PRIVATE};

    final Random random;
    final boolean variesAccess;
    boolean rootDeclares;
    final Assembler loader = new Assembler();
    final List<String> classes = new ArrayList<>(), interfaces = new ArrayList<>();

    RandomHierarchies(long seed) {
        random = new Random(seed);
        variesAccess = seed % 3 > 0;
    }

    String inPackage(String simpleName) { return (random.nextBoolean() ? "p/" : "q/") + simpleName; }

    String[] someInterfaces() {
        return interfaces.stream().filter(name -> random.nextInt(3) == 0).toArray(String[]::new);
    }

    void addInterface(int number) {
        String name = inPackage("I" + number);
        Assembler.Draft draft = loader.addInterface(name, someInterfaces());
        switch (random.nextInt(4)) {
            case 0 -> draft.method(ACC_PUBLIC | ACC_ABSTRACT, "m", ANSWER, null);
            case 1, 2 -> draft.answer(ACC_PUBLIC, "m", name);
            default -> {}
        }
        interfaces.add(name);
    }

    void addClass(int number, boolean isDeep) {
        String name = inPackage("C" + number);
        String parent = number == 0 ? "java/lang/Object" : classes.get(isDeep ? number - 1 : random.nextInt(number));
        Assembler.Draft draft = loader.addClass(name, parent, someInterfaces());
        // HotSpot lets a private method hide a default, against the specification, so one comes only below another.
        int choices = !variesAccess ? 1 : CLASS_ACCESS.length - (rootDeclares ? 0 : 1);
        boolean declares = random.nextInt(variesAccess ? 2 : 4) == 0;
        if (declares) draft.answer(CLASS_ACCESS[random.nextInt(choices)], "m", name);
        rootDeclares |= declares && number == 0;
        classes.add(name);
    }

    /** A class in the owner's package that calls `m` through it. */
    void addCaller(String owner) {
        boolean isInterface = interfaces.contains(owner);
        loader.addClass(owner + "Caller", "java/lang/Object").method(ACC_PUBLIC | ACC_STATIC, "call",
            "(Ljava/lang/Object;)Ljava/lang/String;", m -> {
                m.visitVarInsn(ALOAD, 0);
                m.visitTypeInsn(CHECKCAST, owner);
                m.visitMethodInsn(isInterface ? INVOKEINTERFACE : INVOKEVIRTUAL, owner, "m", ANSWER, isInterface);
                m.visitInsn(ARETURN);
            });
    }

    Class<?> load(String name) throws Exception { return loader.loadClass(name.replace('/', '.')); }

    String call(String owner, Object receiver) throws Exception {
        try {
            return (String) load(owner + "Caller").getMethod("call", Object.class).invoke(null, receiver);
        } catch (InvocationTargetException thrown) {
            return thrown.getCause().getClass().getSimpleName().replaceAll("[a-z]", "");
        }
    }

    void run(boolean isDeep) throws Exception {
        for (int i = 0; i < 5; i++) addInterface(i);
        for (int i = 0; i < (isDeep ? 11 : 6); i++) addClass(i, isDeep);
        List<String> owners = new ArrayList<>(classes);
        owners.addAll(interfaces);
        owners.forEach(this::addCaller);
        for (String name : classes) {
            Object receiver = load(name).getConstructor().newInstance();
            StringBuilder line = new StringBuilder(name);
            for (String owner : owners) line.append(' ').append(load(owner).isInstance(receiver) ? call(owner, receiver) : "-");
            System.out.println(line);
        }
        List<Class<?>> types = new ArrayList<>(List.of(Object.class, Cloneable.class, int.class));
        for (String owner : owners) types.add(load(owner));
        for (int i = 0, count = 2 * types.size(); i < count; i++) types.add(types.get(i).arrayType());
        BitSet subtypes = new BitSet();
        for (int i = 0; i < types.size() * types.size(); i++)
            subtypes.set(i, types.get(i / types.size()).isAssignableFrom(types.get(i % types.size())));
        System.out.println(subtypes.cardinality() + " subtypes, hash " + subtypes.hashCode());
    }

    public static void main(String[] args) throws Exception {
        int count = args.length > 0 ? Integer.parseInt(args[0]) : 40;
        for (int seed = 0; seed < count; seed++) new RandomHierarchies(seed).run(seed % 4 == 0);
    }
}
