// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import static jdk.internal.org.objectweb.asm.Opcodes.*;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.*;
import jdk.internal.org.objectweb.asm.*;

/**
 * Methods that stand just on either side of each rule of the verifier, in three versions of the class file:
 * one without stack maps, one that may fall back on inference, and one that must have them.
 */
public class Verification {
    /** Each line is a method of class T, which extends java.io.FilterReader. See `assemble` for the words. */
    static final String CASES = """
        ()I: iconst_1 ireturn
        ()I: fconst_1 ireturn
        ()I: ireturn
        ()V: nop
        ()V: iconst_0 ireturn
        ()O: iconst_0 areturn
        ()O: aload 0 areturn
        ()I: lconst_1 lstore 0 iload 1 ireturn
        ()J: lconst_1 lstore 0 iconst_0 istore 1 lload 0 lreturn
        ()J: lconst_1 lstore 3 lconst_0 lreturn
        ()V: aconst_null astore 0 iinc 0 return
        ()V: lconst_0 lconst_0 lconst_0 iconst_0 return
        ()V: lconst_0 pop return
        ()V: lconst_0 dup return
        ()V: lconst_0 swap return
        ()V: iconst_0 lconst_0 dup_x2 return
        ()V: lconst_0 iconst_0 dup_x1 return
        ()V: lconst_0 iconst_0 dup2 return
        ()I: lconst_0 iconst_2 dup_x2 pop pop2 ireturn
        ()J: dconst_0 lconst_1 dup2_x2 pop2 pop2 lreturn
        ()J: iconst_0 iconst_0 lreturn
        ()I: iconst_1 newarray 4 iconst_0 baload ireturn
        ()I: iconst_1 newarray 8 iconst_0 iaload ireturn
        ()O: iconst_1 newarray 11 iconst_0 aaload areturn
        ()J: iconst_1 anewarray O iconst_0 laload lreturn
        ()V: iconst_1 newarray 11 iconst_0 aconst_null aastore return
        ()V: iconst_1 newarray 3 return
        ()I: ldc arraylength ireturn
        ()O: aconst_null iconst_0 aaload areturn
        ()[O: iconst_1 newarray 10 areturn
        ()[O: iconst_0 anewarray [I areturn
        ()[[O: iconst_0 anewarray [I areturn
        ()Ljava/lang/Cloneable;: iconst_0 anewarray O areturn
        ()Ljava/lang/Runnable;: iconst_0 anewarray O areturn
        ()Ljava/lang/Runnable;: aconst_null checkcast java/lang/String areturn
        ()Ljava/lang/Number;: ldc areturn
        ()LMissing;: ldc areturn
        ()V: ldc athrow
        ()V: iconst_0 monitorenter return
        ()O: new O areturn
        ()V: new [I return
        ()V: new O checkcast O return
        ()V: new O dup monitorenter monitorexit return
        ()V: new O dup invokespecial O.<init>()V invokespecial O.<init>()V return
        ()V: new java/lang/String invokespecial O.<init>()V return
        ()V: new O invokevirtual O.<init>()V return
        ()I: new O dup astore 0 invokespecial O.<init>()V aload 0 instanceof T ireturn
        ()I: new O invokevirtual O.hashCode()I ireturn
        ()I: ldc invokespecial O.hashCode()I ireturn
        ()I: aconst_null invokespecial java/lang/String.length()I ireturn
        ()O: ldc getfield java/io/FilterReader.in:Ljava/io/Reader; areturn
        (Ljava/io/FilterReader;)O: aload 0 getfield java/io/FilterReader.in:Ljava/io/Reader; areturn
        (LT;)O: aload 0 getfield java/io/FilterReader.in:Ljava/io/Reader; areturn
        (O)O: aload 0 invokevirtual O.clone()O areturn
        ([I)O: aload 0 invokevirtual O.clone()O areturn
        ()V: new java/io/Reader invokespecial java/io/Reader.<init>()V return
        <init>: return
        <init>: aload 0 invokespecial O.<init>()V return
        <init>: aload 0 iconst_1 putfield T.own:I aload 0 aconst_null super return
        <init>: aload 0 getfield T.own:I aload 0 aconst_null super return
        <init>: aload 0 aconst_null putfield T.in:Ljava/io/Reader; aload 0 aconst_null super return
        <init>: iconst_0 ifeq a aload 0 aconst_null super @a T | return
        <init>: try a b c @a aload 0 aconst_null super @b return @c - | E return
        <init>: @a U | iconst_1 ifeq a aload 0 aconst_null super return
        ()V: @c new O @a | N iconst_1 ifeq a invokespecial O.<init>()V return
        ()V: @c new O astore 0 @a N | iconst_1 ifeq a aload 0 invokespecial O.<init>()V return
        ()I: iconst_0 ifeq a iconst_1 @a | I ireturn
        ()V: @a | iconst_0 goto a
        ()V: iconst_0 iconst_0 ifeq a pop aconst_null @a | O pop return
        ()O: iconst_0 istore 0 iconst_0 ifeq a ldc astore 0 @a O | aload 0 areturn
        ()V: iconst_0 istore 0 iconst_0 ifeq a ldc astore 0 @a - | return
        ()I: iconst_0 ifeq a iconst_1 ireturn @a iconst_2 ireturn
        ()V: return iadd
        ()O: try a b c ldc astore 0 @a iconst_0 istore 0 nop @b ldc areturn @c O | E aload 0 areturn
        ()O: try a b c ldc astore 0 @a iconst_0 istore 0 @b ldc areturn @c O | E aload 0 areturn
        ()I: jsr s jsr s iconst_3 ireturn @s astore 0 ret 0
        ()I: iconst_2 istore 1 jsr s iload 1 ldc astore 1 jsr s aload 1 pop ireturn @s astore 0 ret 0
        ()I: jsr s iconst_1 ireturn @s astore 0 jsr t iconst_2 ireturn @t astore 1 ret 0
        ()I: jsr s @s pop iconst_4 ireturn
        ()O: jsr s ldc areturn @s astore 0 aload 0 areturn
        ()O: jsr s ldc areturn @s areturn
        ()V: ldc astore 0 ret 0
        ()V: jsr s return @s astore 0 iconst_0 istore 0 ret 0
        ()V: jsr s return @s astore 0 jsr s ret 0
        ()O: ldc astore 1 jsr s aload 1 areturn @s astore 0 iconst_0 istore 1 ret 0
        """;

    static String expand(String word) {
        return word.equals("O") ? "java/lang/Object" : word.replaceAll("^O\\.", "java/lang/Object.")
            .replaceAll("(?<=[()\\[])O", "Ljava/lang/Object;");
    }

    static Object[] frameTypes(Deque<String> words, Label made) {
        Map<String, Object> types = Map.of("I", INTEGER, "-", TOP, "T", "T", "O", expand("O"),
                                           "E", "java/lang/Throwable", "U", UNINITIALIZED_THIS, "N", made);
        List<Object> found = new ArrayList<>();
        while (types.containsKey(words.peek())) found.add(types.get(words.pop()));
        return found.toArray();
    }

    /** Instructions by name; "try START END HANDLER"; and "@LABEL", perhaps with a frame, "LOCALS | STACK". */
    static void assemble(MethodVisitor code, Deque<String> words) throws Exception {
        Map<String, Label> labels = new HashMap<>();
        for (String name : List.of("a", "b", "c", "s", "t")) labels.put(name, new Label());
        while (!words.isEmpty()) {
            String word = words.pop();
            if (word.startsWith("@")) {
                code.visitLabel(labels.get(word.substring(1)));
                Object[] locals = frameTypes(words, labels.get("c"));
                if (words.peek().equals("|") && words.pop() != null) {
                    Object[] stack = frameTypes(words, labels.get("c"));
                    code.visitFrame(F_FULL, locals.length, locals, stack.length, stack);
                }
            } else if (word.equals("try")) {
                code.visitTryCatchBlock(labels.get(words.pop()), labels.get(words.pop()), labels.get(words.pop()), null);
            } else if (word.equals("super")) {
                code.visitMethodInsn(INVOKESPECIAL, "java/io/FilterReader", "<init>", "(Ljava/io/Reader;)V", false);
            } else {
                instruction(code, Opcodes.class.getField(word.toUpperCase()).getInt(null), words, labels);
            }
        }
    }

    static void instruction(MethodVisitor code, int opcode, Deque<String> words, Map<String, Label> labels) {
        switch (opcode) {
            case LDC -> code.visitLdcInsn("text");
            case IINC -> code.visitIincInsn(Integer.parseInt(words.pop()), 1);
            case NEWARRAY -> code.visitIntInsn(opcode, Integer.parseInt(words.pop()));
            case ILOAD, LLOAD, ALOAD, ISTORE, LSTORE, ASTORE, RET -> code.visitVarInsn(opcode, Integer.parseInt(words.pop()));
            case NEW, ANEWARRAY, CHECKCAST, INSTANCEOF -> code.visitTypeInsn(opcode, expand(words.pop()));
            case IFEQ, GOTO, JSR -> code.visitJumpInsn(opcode, labels.get(words.pop()));
            case GETFIELD, PUTFIELD -> {
                String[] parts = words.pop().split("[.:]");
                code.visitFieldInsn(opcode, parts[0], parts[1], parts[2]);
            }
            case INVOKEVIRTUAL, INVOKESPECIAL -> {
                String[] parts = expand(words.pop()).split("\\.|(?=\\()");
                code.visitMethodInsn(opcode, parts[0], parts[1], parts[2], false);
            }
            default -> code.visitInsn(opcode);
        }
    }

    static class Loader extends ClassLoader {
        String outcome(int version, String head, String body) throws Exception {
            ClassWriter writer = new ClassWriter(0);
            writer.visit(V17, ACC_PUBLIC, "T", null, "java/io/FilterReader", null);
            writer.visitField(0, "own", "I", null, null);
            MethodVisitor code = head.equals("<init>") ? writer.visitMethod(ACC_PUBLIC, head, "()V", null, null)
                : writer.visitMethod(ACC_PUBLIC | ACC_STATIC, "m", expand(head), null, null);
            assemble(code, new ArrayDeque<>(List.of(body.split(" "))));
            code.visitMaxs(6, 4);
            byte[] bytes = writer.toByteArray();
            bytes[7] = (byte) version;
            try {
                Method[] methods = defineClass("T", bytes, 0, bytes.length).getDeclaredMethods();
                return methods.length == 0 || methods[0].getParameterCount() > 0 ? "accepted" : run(methods[0]);
            } catch (LinkageError e) {
                return e.getClass().getSimpleName();
            }
        }

        String run(Method method) throws IllegalAccessException {
            try {
                Object result = method.invoke(null);
                return "gives " + (result instanceof Object[] ? result.getClass() : result);
            } catch (InvocationTargetException e) {
                return "throws " + e.getCause().getClass().getSimpleName();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        for (String line : CASES.split("\n")) {
            String[] parts = line.split(": ", 2);
            for (int version : new int[] {V1_5, V1_6, V17})
                System.out.println(line + " in " + version + ": " + new Loader().outcome(version, parts[0], parts[1]));
        }
    }
}
