package support;

import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import jdk.internal.org.objectweb.asm.ClassWriter;
import jdk.internal.org.objectweb.asm.MethodVisitor;

/** A loader for classes that javac would not write. Run with --add-exports for the JDK's copy of ASM. */
public final class Assembler extends ClassLoader {
    private final Map<String, Draft> drafts = new HashMap<>();

    /** A class that is still being written. */
    public static final class Draft {
        private final ClassWriter writer;
        private final String parent;

        public Draft(int version, int access, String name, String parent, String... interfaces) {
            writer = new ClassWriter(version < V1_7 ? ClassWriter.COMPUTE_MAXS : ClassWriter.COMPUTE_FRAMES);
            writer.visit(version, access, name, null, parent, interfaces);
            this.parent = parent;
        }

        public Draft field(int access, String name, String descriptor) {
            writer.visitField(access, name, descriptor, null, null);
            return this;
        }

        /** A null body leaves the method abstract or native. */
        public Draft method(int access, String name, String descriptor, Consumer<MethodVisitor> body) {
            MethodVisitor method = writer.visitMethod(access, name, descriptor, null, null);
            if (body != null) {
                body.accept(method);
                method.visitMaxs(0, 0);
            }
            return this;
        }

        /** Adds a method that returns a constant string. */
        public Draft answer(int access, String name, String text) {
            return method(access, name, "()Ljava/lang/String;", m -> {
                m.visitLdcInsn(text);
                m.visitInsn(ARETURN);
            });
        }

        public Draft constructor() {
            return method(ACC_PUBLIC, "<init>", "()V", m -> {
                m.visitVarInsn(ALOAD, 0);
                m.visitMethodInsn(INVOKESPECIAL, parent, "<init>", "()V", false);
                m.visitInsn(RETURN);
            });
        }

        public Draft with(Consumer<ClassWriter> edit) {
            edit.accept(writer);
            return this;
        }

        public byte[] bytes() {
            return writer.toByteArray();
        }
    }

    public Assembler() {
        super("assembler", Assembler.class.getClassLoader());
    }

    public Draft add(int version, int access, String name, String parent, String... interfaces) {
        Draft draft = new Draft(version, access, name, parent, interfaces);
        drafts.put(name.replace('/', '.'), draft);
        return draft;
    }

    public Draft addClass(String name, String parent, String... interfaces) {
        return add(V17, ACC_PUBLIC | ACC_SUPER, name, parent, interfaces).constructor();
    }

    public Draft addInterface(String name, String... interfaces) {
        return add(V17, ACC_PUBLIC | ACC_INTERFACE | ACC_ABSTRACT, name, "java/lang/Object", interfaces);
    }

    public static void instructions(MethodVisitor method, int... opcodes) {
        for (int opcode : opcodes) method.visitInsn(opcode);
    }

    public static void construct(MethodVisitor method, String name) {
        method.visitTypeInsn(NEW, name);
        method.visitInsn(DUP);
        method.visitMethodInsn(INVOKESPECIAL, name, "<init>", "()V", false);
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        if (!drafts.containsKey(name)) throw new ClassNotFoundException(name);
        byte[] bytes = drafts.get(name).bytes();
        return defineClass(name, bytes, 0, bytes.length);
    }
}
