// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
// slow-tiers: stress compiler tasks
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Report.*;

import java.lang.reflect.*;
import java.util.*;
import support.Assembler;

/** Classes and hierarchies far larger than the tables that serve the usual ones. */
public class LargeClasses {
    static final String OBJECT = "java/lang/Object", ANSWER = "()Ljava/lang/String;";

    /** Loaded one by one, so only linking and initialising have to go deep. That may overflow, but no more. */
    static void deep(int depth, long stackBytes) throws Exception {
        Assembler loader = new Assembler();
        for (int i = 0; i < depth; i++) {
            loader.addClass("C" + i, i == 0 ? OBJECT : "C" + (i - 1));
            loader.loadClass("C" + i);
        }
        Class<?> last = loader.loadClass("C" + (depth - 1)), middle = loader.loadClass("C" + depth / 2);
        Thread thread = new Thread(null, () -> {
            try {
                last.getConstructor().newInstance();
            } catch (ReflectiveOperationException | StackOverflowError | LinkageError tooDeep) {
                if (depth < 200) show("failed", tooDeep);
            }
        }, "deep", stackBytes);
        thread.start();
        thread.join();
        show("deep", middle.isAssignableFrom(last), last.isAssignableFrom(middle), middle.arrayType().isAssignableFrom(last.arrayType()));
    }

    static void manyInterfaces(int count) throws Exception {
        Assembler loader = new Assembler();
        String[] names = new String[count];
        for (int i = 0; i <= count; i++) loader.addInterface("I" + i).answer(ACC_PUBLIC, "m" + i, "default " + i);
        Arrays.setAll(names, i -> "I" + i);
        Assembler.Draft draft = loader.addClass("All", OBJECT, names);
        for (int i = 0; i < count; i += 3) draft.answer(ACC_PUBLIC, "m" + i, "own " + i);
        draft.method(ACC_PUBLIC, "toString", ANSWER, m -> {
            m.visitLdcInsn("");
            for (int i = 0; i < count; i++) {
                m.visitVarInsn(ALOAD, 0);
                m.visitMethodInsn(INVOKEINTERFACE, "I" + i, "m" + i, ANSWER, true);
                m.visitMethodInsn(INVOKEVIRTUAL, "java/lang/String", "concat", "(Ljava/lang/String;)Ljava/lang/String;", false);
            }
            m.visitInsn(ARETURN);
        });
        Object all = loader.loadClass("All").getConstructor().newInstance();
        int implemented = 0;
        for (int i = 0; i <= count; i++) implemented += loader.loadClass("I" + i).isInstance(all) ? 1 : 0;
        show("many interfaces", implemented, all.toString().hashCode(), all.toString().hashCode());
    }

    static void manyMembers(int count) throws Exception {
        Assembler loader = new Assembler();
        Assembler.Draft base = loader.addClass("Base", OBJECT), heir = loader.addClass("Heir", "Base");
        String[] types = {"B", "J", "Ljava/lang/String;", "S", "I"};
        for (int i = 0; i < count; i++) {
            (i < count / 2 ? base : heir).field(ACC_PUBLIC | (i % 7 == 0 ? ACC_STATIC : 0), "m" + i, types[i % types.length]);
            base.answer(ACC_PUBLIC, "m" + i, "base");
            if (i % 2 == 0) heir.answer(ACC_PUBLIC, "m" + i, "heir");
        }
        Object object = loader.loadClass("Heir").getConstructor().newInstance();
        Field[] fields = object.getClass().getFields();
        Map<Field, String> written = new IdentityHashMap<>();
        for (Field field : fields) {
            byte value = (byte) field.getName().hashCode();
            field.set(object, field.getType() == String.class ? String.valueOf(value) : (Object) value);
            written.put(field, String.valueOf(value));
        }
        System.gc();
        int intact = 0;
        for (Field field : fields) intact += field.get(object).toString().equals(written.get(field)) ? 1 : 0;
        Class<?> top = loader.loadClass("Base");
        show("many members", intact, top.getMethod("m" + (count - 1)).invoke(object), top.getMethod("m" + (count - 2)).invoke(object));
    }

    static void manyLoaders(int count) throws Exception {
        Set<Class<?>> copies = new HashSet<>();
        for (int i = 0; i < count; i++) {
            Assembler loader = new Assembler();
            loader.addClass("Base", OBJECT);
            loader.addClass("Heir", "Base");
            copies.add(loader.loadClass("Heir").getSuperclass());
        }
        show("many loaders", copies.size());
    }

    public static void main(String[] args) throws Exception {
        int scale = args.length > 0 ? Integer.parseInt(args[0]) : 1;
        deep(100, 0);
        deep(3000 * scale, 256 << 10); // this crashes HotSpot, so the expected output is in a file
        manyInterfaces(300 * scale);
        manyMembers(6000 * scale);
        manyLoaders(2000 * scale);
    }
}
