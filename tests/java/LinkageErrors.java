// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Assembler.construct;
import static support.Report.*;

import java.util.concurrent.Callable;
import java.util.function.Consumer;
import jdk.internal.org.objectweb.asm.MethodVisitor;
import support.Assembler;

/** Classes that were compiled against other versions of each other: what resolves, what is selected, what fails. */
public class LinkageErrors {
    static final String OBJECT = "java/lang/Object", TEXT = "()Ljava/lang/String;", STRING = "Ljava/lang/String;";
    static final Assembler CLASSES = new Assembler();
    static int callers;

    static void defineClasses() {
        CLASSES.addClass("p/Base", OBJECT).answer(ACC_PUBLIC, "open", "base").answer(0, "local", "base").answer(ACC_PRIVATE, "own", "base")
            .answer(ACC_PROTECTED, "guarded", "base").answer(ACC_PUBLIC | ACC_STATIC, "shared", "base").answer(ACC_PUBLIC | ACC_FINAL, "last", "base")
            .field(ACC_PUBLIC, "field", STRING).field(ACC_PUBLIC | ACC_STATIC, "global", STRING).field(ACC_PRIVATE | ACC_STATIC, "secret", STRING)
            .field(ACC_PUBLIC | ACC_STATIC | ACC_FINAL, "fixed", STRING);
        CLASSES.addClass("q/Stranger", "p/Base").answer(ACC_PUBLIC, "local", "stranger");
        CLASSES.addClass("p/Widener", "p/Base").answer(ACC_PUBLIC, "local", "widener");
        CLASSES.addClass("q/Heir", "p/Widener").answer(ACC_PUBLIC, "local", "heir");
        CLASSES.addClass("p/Returner", "q/Stranger").answer(0, "local", "returner");
        CLASSES.addClass("p/Hider", "p/Base").answer(ACC_PRIVATE, "open", "hider");
        CLASSES.add(V17, 0, "q/Secret", OBJECT).constructor();
        CLASSES.add(V17, ACC_PUBLIC | ACC_ABSTRACT, "p/Abstract", OBJECT).constructor().method(ACC_PUBLIC | ACC_ABSTRACT, "open", TEXT, null);
        CLASSES.addClass("p/Incomplete", "p/Abstract", "p/Plain");
        CLASSES.addInterface("p/Plain").method(ACC_PUBLIC | ACC_ABSTRACT, "name", TEXT, null);
        CLASSES.addInterface("p/Left").answer(ACC_PUBLIC, "name", "left");
        CLASSES.addInterface("p/Right").answer(ACC_PUBLIC, "name", "right");
        CLASSES.addInterface("p/Again", "p/Left").method(ACC_PUBLIC | ACC_ABSTRACT, "name", TEXT, null);
        CLASSES.addClass("p/Torn", OBJECT, "p/Left", "p/Right");
        CLASSES.addClass("p/Lucky", OBJECT, "p/Plain", "p/Left");
        CLASSES.addClass("p/Undone", OBJECT, "p/Left", "p/Again");
        CLASSES.addClass("p/Shy", OBJECT, "p/Plain").answer(0, "name", "shy");
        CLASSES.addClass("p/Orphan", "p/Missing");
        CLASSES.addClass("p/OfFinal", "java/lang/String");
        CLASSES.addClass("p/OfInterface", "p/Plain");
        CLASSES.addClass("p/OfClass", OBJECT, "p/Base");
        CLASSES.addClass("p/OfSecret", "q/Secret");
        CLASSES.addClass("p/Overrider", "p/Base").answer(ACC_PUBLIC, "last", "overrider");
        CLASSES.addClass("p/Egg", "p/Hen");
        CLASSES.addClass("p/Hen", "p/Egg");
        CLASSES.addClass("p/Sealed", OBJECT).with(writer -> writer.visitPermittedSubclassExperimental("p/Invited"));
        CLASSES.addClass("p/Invited", "p/Sealed");
        CLASSES.addClass("p/Intruder", "p/Sealed");
        CLASSES.add(V17 + 1, ACC_PUBLIC, "p/Future", OBJECT);
    }

    static Object callAndDescribe(Callable<?> caller) {
        try {
            return caller.call();
        } catch (Throwable thrown) {
            return thrown.toString().replaceAll("@[0-9a-fx]+", "@");
        }
    }

    /** Runs the code from a class in package p: a failed link must fail alike when it is tried again. */
    static void run(String label, Consumer<MethodVisitor> body) throws Exception {
        String name = "p/Caller" + callers++;
        CLASSES.addClass(name, OBJECT, "java/util/concurrent/Callable")
            .method(ACC_PUBLIC, "call", "()Ljava/lang/Object;", body.andThen(m -> m.visitInsn(ARETURN)));
        Callable<?> caller = (Callable<?>) CLASSES.loadClass(name.replace('/', '.')).getConstructor().newInstance();
        Object first = callAndDescribe(caller);
        show(label, first, String.valueOf(first).equals(String.valueOf(callAndDescribe(caller))));
    }

    static void call(int opcode, String receiver, String owner, String method) throws Exception {
        run(owner + "." + method + " on " + receiver, m -> {
            if (receiver != null) construct(m, receiver);
            m.visitMethodInsn(opcode, owner, method, TEXT, opcode == INVOKEINTERFACE);
        });
    }

    static void calls() throws Exception {
        for (String method : new String[] {"open", "absent", "own", "shared", "guarded"}) call(INVOKEVIRTUAL, "p/Base", "p/Base", method);
        for (String receiver : new String[] {"q/Stranger", "q/Heir", "p/Returner"}) call(INVOKEVIRTUAL, receiver, "p/Base", "local");
        for (String receiver : new String[] {"p/Incomplete", "p/Lucky", "p/Shy", "p/Base"}) call(INVOKEINTERFACE, receiver, "p/Plain", "name");
        for (String receiver : new String[] {"p/Torn", "p/Undone"}) call(INVOKEINTERFACE, receiver, "p/Left", "name");
        for (String receiver : new String[] {"p/Torn", "p/Lucky", "p/Incomplete"}) call(INVOKEVIRTUAL, receiver, receiver, "name");
        call(INVOKEVIRTUAL, "p/Hider", "p/Base", "open");
        call(INVOKEVIRTUAL, "p/Incomplete", "p/Abstract", "open");
        call(INVOKEVIRTUAL, "p/Lucky", "p/Left", "name");
        call(INVOKEINTERFACE, "p/Base", "p/Base", "open");
        call(INVOKEINTERFACE, "p/Lucky", "p/Plain", "absent");
        call(INVOKESTATIC, null, "p/Base", "open");
        call(INVOKESTATIC, null, "q/Heir", "shared");
        call(INVOKESTATIC, null, "p/Missing", "shared");
    }

    static void fields() throws Exception {
        for (String field : new String[] {"global", "field", "absent", "secret"})
            run("getstatic " + field, m -> m.visitFieldInsn(GETSTATIC, "q/Heir", field, STRING));
        run("getfield global", m -> { construct(m, "p/Base"); m.visitFieldInsn(GETFIELD, "p/Base", "global", STRING); });
        run("putstatic fixed", m -> { m.visitLdcInsn(""); m.visitInsn(DUP); m.visitFieldInsn(PUTSTATIC, "p/Base", "fixed", STRING); });
    }

    public static void main(String[] args) throws Exception {
        defineClasses();
        calls();
        fields();
        for (String name : new String[] {"p/Abstract", "p/Plain", "q/Secret", "jdk/internal/misc/VM", "p/Orphan", "p/OfFinal", "p/OfInterface",
                "p/OfClass", "p/OfSecret", "p/Overrider", "p/Egg", "p/Invited", "p/Intruder", "p/Future"})
            run("new " + name, m -> { construct(m, name); m.visitInsn(POP); m.visitLdcInsn("made"); });
        run("null needs no class", m -> { m.visitInsn(ACONST_NULL); m.visitTypeInsn(CHECKCAST, "p/Missing"); });
        run("array of a missing class", m -> { m.visitInsn(ICONST_0); m.visitTypeInsn(ANEWARRAY, "[Lp/Missing;"); });
    }
}
