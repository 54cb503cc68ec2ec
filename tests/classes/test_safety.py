"""Plain Java code cannot use the class loader's short cuts to confuse two types or to skip the verifier."""

from tests import support

EXPORTS = "--add-exports=java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED"
TRICKS = """
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.invoke.MethodHandles;
import java.nio.file.*;
import java.util.Set;
import jdk.internal.org.objectweb.asm.*;

public class Tricks {
    /** A class, perhaps with an initialiser that treats an int as an object. */
    static byte[] make(String name, String parent, boolean isUnsound) {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(V17, ACC_PUBLIC, name, null, parent, null);
        MethodVisitor method = writer.visitMethod(ACC_STATIC, "<clinit>", "()V", null, null);
        if (isUnsound) {
            method.visitInsn(ICONST_1);
            method.visitInsn(MONITORENTER);
        }
        method.visitInsn(RETURN);
        method.visitMaxs(0, 0);
        return writer.toByteArray();
    }

    static void attempt(java.util.concurrent.Callable<?> action) throws Exception {
        try {
            System.out.println(action.call());
        } catch (LinkageError refusal) {
            System.out.println(refusal.getClass().getSimpleName());
        }
    }

    /** The class that reflection generated to call this constructor. */
    final Class<?> stub = StackWalker.getInstance(Set.of(StackWalker.Option.values())).walk(frames -> frames
        .filter(frame -> frame.getClassName().contains("GeneratedSerializationConstructorAccessor"))
        .map(StackWalker.StackFrame::getDeclaringClass).findFirst().orElseThrow());

    static class Heir extends Tricks {}

    public static void main(String[] args) throws Exception {
        for (String name : new String[] {"org/w3c/dom/Node", "javax/sql/DataSource", "javax/isolate/Link", "p/Own"}) {
            Files.createDirectories(Path.of(name).getParent());
            Files.write(Path.of(name + ".class"), make(name, "java/lang/Object", false));
            attempt(() -> Class.forName(Tricks.class.getModule(), name.replace('/', '.')));
        }
        Tricks made = (Tricks) sun.reflect.ReflectionFactory.getReflectionFactory()
            .newConstructorForSerialization(Heir.class, Tricks.class.getConstructor()).newInstance();
        MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(made.stub, MethodHandles.lookup());
        for (String parent : new String[] {"java/lang/Object", "jdk/internal/reflect/MagicAccessorImpl"}) {
            byte[] bytes = make("jdk/internal/reflect/Guest" + parent.length(), parent, true);
            attempt(() -> lookup.ensureInitialized(lookup.defineClass(bytes)));
        }
    }
}"""


class Safety(support.TestCase):
    def test_no_twin_of_a_built_in_class_and_no_guest_among_reflections_stubs(self) -> None:
        classes = support.compile_java({"Tricks.java": TRICKS}, EXPORTS)
        result = support.mvm(EXPORTS, "-cp", f"{classes}:{self.scratch}", "Tricks", cwd=self.scratch)
        self.assert_result(result, "LinkageError\n" * 3 + "class p.Own\nVerifyError\nIllegalAccessError\n")
