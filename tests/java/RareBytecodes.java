// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;
import static support.Assembler.instructions;
import static support.Report.*;

import java.lang.invoke.*;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import jdk.internal.org.objectweb.asm.*;
import support.Assembler;

/** Legal code that javac does not write, and other compilers do. */
public class RareBytecodes {
    static final String LOOKUP = "Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;";
    static int bootstraps;

    /** Makes a class whose `call` has the given body, which leaves its result on the stack. */
    static void run(String label, int version, Consumer<Assembler.Draft> members, Consumer<MethodVisitor> body) throws Exception {
        Assembler assembler = new Assembler();
        Assembler.Draft draft = assembler.add(version, ACC_PUBLIC, "Code", "java/lang/Object", "java/util/concurrent/Callable");
        members.accept(draft.constructor());
        draft.method(ACC_PUBLIC, "call", "()Ljava/lang/Object;", body.andThen(m -> m.visitInsn(ARETURN)));
        hot(label, ((Callable<?>) assembler.loadClass("Code").getConstructor().newInstance())::call);
    }

    static void runInt(String label, int version, Consumer<MethodVisitor> body) throws Exception {
        run(label, version, draft -> {}, body.andThen(RareBytecodes::box));
    }

    static void box(MethodVisitor m) {
        m.visitMethodInsn(INVOKESTATIC, "java/lang/Integer", "valueOf", "(I)Ljava/lang/Integer;", false);
    }

    /** Pushes 1, 2, ... as ints (I) and longs (J), shuffles them, and reads the stack as decimal digits. */
    static void shuffle(String label, int opcode, String before, String after) throws Exception {
        runInt(label + " " + before, V17, m -> {
            for (int i = 0; i < before.length(); i++) m.visitLdcInsn(before.charAt(i) == 'J' ? (Object) (i + 1L) : (Object) (i + 1));
            instructions(m, opcode, NOP, ICONST_0);
            m.visitVarInsn(ISTORE, 1);
            for (int i = after.length() - 1; i >= 0; i--) {
                if (after.charAt(i) == 'J') m.visitInsn(L2I);
                m.visitVarInsn(ILOAD, 1);
                m.visitIntInsn(BIPUSH, 10);
                instructions(m, IMUL, IADD);
                m.visitVarInsn(ISTORE, 1);
            }
            m.visitVarInsn(ILOAD, 1);
        });
    }

    static void shuffles() throws Exception {
        shuffle("swap", SWAP, "II", "II");
        shuffle("pop2", POP2, "III", "I");
        shuffle("dup_x1", DUP_X1, "II", "III");
        shuffle("dup_x2", DUP_X2, "III", "IIII");
        shuffle("dup_x2", DUP_X2, "JI", "IJI");
        shuffle("dup2", DUP2, "II", "IIII");
        shuffle("dup2_x1", DUP2_X1, "III", "IIIII");
        shuffle("dup2_x1", DUP2_X1, "IJ", "JIJ");
        shuffle("dup2_x2", DUP2_X2, "IIII", "IIIIII");
        shuffle("dup2_x2", DUP2_X2, "IIJ", "JIIJ");
        shuffle("dup2_x2", DUP2_X2, "JII", "IIJII");
        shuffle("dup2_x2", DUP2_X2, "JJ", "JJJ");
    }

    /** Local 2 is an int at one call of the subroutine and a reference at the other, and the subroutine allocates. */
    static void subroutine(MethodVisitor m) {
        Label subroutine = new Label(), end = new Label();
        m.visitLdcInsn(0x12345);
        m.visitVarInsn(ISTORE, 2);
        m.visitJumpInsn(JSR, subroutine);
        m.visitVarInsn(ILOAD, 2);
        m.visitVarInsn(ISTORE, 1);
        m.visitInsn(ICONST_5);
        m.visitIntInsn(NEWARRAY, T_INT);
        m.visitVarInsn(ASTORE, 2);
        m.visitJumpInsn(JSR, subroutine);
        m.visitJumpInsn(GOTO, end);
        m.visitLabel(subroutine);
        m.visitVarInsn(ASTORE, 300);
        m.visitIntInsn(SIPUSH, 200);
        m.visitIntInsn(NEWARRAY, T_LONG);
        m.visitInsn(POP);
        m.visitVarInsn(RET, 300);
        m.visitLabel(end);
        m.visitVarInsn(ALOAD, 2);
        m.visitInsn(ARRAYLENGTH);
        m.visitVarInsn(ILOAD, 1);
        m.visitInsn(IADD);
    }

    static void wideLocalsAndFarJump(MethodVisitor m) {
        Label far = new Label();
        m.visitLdcInsn(2.5);
        m.visitVarInsn(DSTORE, 700);
        m.visitInsn(ICONST_1);
        m.visitVarInsn(ISTORE, 999);
        m.visitIincInsn(999, -30000);
        m.visitVarInsn(ILOAD, 999);
        m.visitJumpInsn(IFLT, far);
        for (int i = 0; i < 33_000; i++) m.visitInsn(NOP);
        m.visitLabel(far);
        m.visitVarInsn(DLOAD, 700);
        m.visitInsn(D2I);
        m.visitVarInsn(ILOAD, 999);
        m.visitInsn(IMUL);
    }

    /** A loop with two entries, and a counter that lives on the operand stack. */
    static void irreducibleLoop(MethodVisitor m) {
        Label first = new Label(), second = new Label();
        m.visitInsn(ICONST_0);
        m.visitVarInsn(ALOAD, 0);
        m.visitJumpInsn(IFNONNULL, second);
        m.visitLabel(first);
        instructions(m, ICONST_2, IMUL);
        m.visitLabel(second);
        instructions(m, ICONST_1, IADD, DUP);
        m.visitIntInsn(SIPUSH, 1000);
        m.visitJumpInsn(IF_ICMPLT, first);
    }

    static void narrowing(String type) throws Exception {
        Consumer<Assembler.Draft> members = draft -> draft.field(0, "field", type).method(ACC_STATIC, "wide", "()" + type, m -> {
            m.visitLdcInsn(0x1FF82);
            m.visitInsn(IRETURN);
        });
        run("narrow return " + type, V17, members, m -> {
            m.visitMethodInsn(INVOKESTATIC, "Code", "wide", "()" + type, false);
            box(m);
        });
        run("narrow field " + type, V17, members, m -> {
            m.visitVarInsn(ALOAD, 0);
            m.visitInsn(DUP);
            m.visitLdcInsn(0x1FF82);
            m.visitFieldInsn(PUTFIELD, "Code", "field", type);
            m.visitFieldInsn(GETFIELD, "Code", "field", type);
            box(m);
        });
    }

    static void monitors(String label, int... opcodes) throws Exception {
        runInt(label, V17, m -> {
            Assembler.construct(m, "java/lang/Object");
            instructions(m, opcodes);
            m.visitInsn(ICONST_1);
        });
    }

    public static long constant(MethodHandles.Lookup lookup, String name, Class<?> type, int seed) {
        bootstraps++;
        return 1000 / seed;
    }

    public static CallSite site(MethodHandles.Lookup lookup, String name, MethodType type, Object... extras) {
        bootstraps++;
        return name.equals("broken") ? null : new ConstantCallSite(MethodHandles.constant(Object.class, java.util.List.of(extras)));
    }

    static ConstantDynamic dynamic(int seed) {
        return new ConstantDynamic("value", "J", new Handle(H_INVOKESTATIC, "RareBytecodes", "constant", "(" + LOOKUP + "Ljava/lang/Class;I)J", false), seed);
    }

    static void constants() throws Exception {
        Handle site = new Handle(H_INVOKESTATIC, "RareBytecodes", "site", "(" + LOOKUP + "Ljava/lang/invoke/MethodType;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;", false);
        Handle getter = new Handle(H_GETSTATIC, "java/lang/Integer", "MAX_VALUE", "I", false);
        run("method type", V17, draft -> {}, m -> m.visitLdcInsn(Type.getMethodType("(I[J)V")));
        run("method handle", V17, draft -> {}, m -> m.visitLdcInsn(getter));
        runInt("dynamic constant", V17, m -> { m.visitLdcInsn(dynamic(8)); m.visitInsn(L2I); });
        run("call site", V17, draft -> {}, m -> m.visitInvokeDynamicInsn("site", "()Ljava/lang/Object;", site, 1, 2L, 3f, 4.0, "five", Type.getType("[I"), getter, dynamic(4)));
        show("bootstraps", bootstraps);
        runInt("failing constant", V17, m -> { m.visitLdcInsn(dynamic(0)); m.visitInsn(L2I); });
        run("failing call site", V17, draft -> {}, m -> m.visitInvokeDynamicInsn("broken", "()Ljava/lang/Object;", site));
        show("bootstraps", bootstraps);
    }

    public static void main(String[] args) throws Exception {
        shuffles();
        runInt("subroutine", V1_4, RareBytecodes::subroutine);
        runInt("wide and far", V1_5, RareBytecodes::wideLocalsAndFarJump);
        runInt("irreducible loop", V17, RareBytecodes::irreducibleLoop);
        runInt("three-way compares", V17, m -> instructions(m, LCONST_0, LCONST_1, LCMP, FCONST_0, FCONST_0, FDIV, FCONST_1, FCMPG, ICONST_4, IMUL, IADD, DCONST_1, DCONST_0, DCMPL, ISUB));
        runInt("boolean array", V17, m -> {
            m.visitInsn(ICONST_1);
            m.visitIntInsn(NEWARRAY, T_BOOLEAN);
            instructions(m, DUP, ICONST_0, ICONST_2, BASTORE, ICONST_0, BALOAD);
        });
        for (String type : new String[] {"Z", "B", "C", "S"}) narrowing(type);
        monitors("monitor on the stack", DUP, MONITORENTER, MONITOREXIT);
        monitors("exit without enter", MONITOREXIT);
        constants();
    }
}
