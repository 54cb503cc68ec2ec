/* The one description of the JVM's instructions, in the order of their codes. The verifier, the flow
 * analysis, the interpreter and the compiler all read it.
 *
 * Stack effects list values from the bottom up: I, J, F, D, or A for a reference. "*" means that the operand
 * decides. The shuffles name single slots with small letters. */
#pragma once

#include "vm/base.h"

/* clang-format off */

/* X(NAME, length of the instruction, or 0 if it varies) */
#define OPERAND_FORMATS(X) \
    X(NONE, 1) X(BYTE, 2) X(SHORT, 3) \
    X(LOCAL_0, 1) X(LOCAL_1, 1) X(LOCAL_2, 1) X(LOCAL_3, 1) X(LOCAL, 2) X(INCREMENT, 3) \
    X(POOL_BYTE, 2) X(POOL, 3) X(POOL_COUNT, 4) X(POOL_PADDED, 5) \
    X(BRANCH, 3) X(BRANCH_WIDE, 5) X(TABLE_SWITCH, 0) X(LOOKUP_SWITCH, 0) X(WIDE, 0)

/* X(name, format, pops, pushes, flags) */
#define OPCODES(X) \
    X(nop, NONE, "", "", 0) \
    X(aconst_null, NONE, "", "A", 0) \
    X(iconst_m1, NONE, "", "I", 0) \
    X(iconst_0, NONE, "", "I", 0) \
    X(iconst_1, NONE, "", "I", 0) \
    X(iconst_2, NONE, "", "I", 0) \
    X(iconst_3, NONE, "", "I", 0) \
    X(iconst_4, NONE, "", "I", 0) \
    X(iconst_5, NONE, "", "I", 0) \
    X(lconst_0, NONE, "", "J", 0) \
    X(lconst_1, NONE, "", "J", 0) \
    X(fconst_0, NONE, "", "F", 0) \
    X(fconst_1, NONE, "", "F", 0) \
    X(fconst_2, NONE, "", "F", 0) \
    X(dconst_0, NONE, "", "D", 0) \
    X(dconst_1, NONE, "", "D", 0) \
    X(bipush, BYTE, "", "I", 0) \
    X(sipush, SHORT, "", "I", 0) \
    X(ldc, POOL_BYTE, "", "*", OP_THROWS) \
    X(ldc_w, POOL, "", "*", OP_THROWS) \
    X(ldc2_w, POOL, "", "*", OP_THROWS) \
    X(iload, LOCAL, "", "I", OP_LOAD) \
    X(lload, LOCAL, "", "J", OP_LOAD) \
    X(fload, LOCAL, "", "F", OP_LOAD) \
    X(dload, LOCAL, "", "D", OP_LOAD) \
    X(aload, LOCAL, "", "A", OP_LOAD) \
    X(iload_0, LOCAL_0, "", "I", OP_LOAD) \
    X(iload_1, LOCAL_1, "", "I", OP_LOAD) \
    X(iload_2, LOCAL_2, "", "I", OP_LOAD) \
    X(iload_3, LOCAL_3, "", "I", OP_LOAD) \
    X(lload_0, LOCAL_0, "", "J", OP_LOAD) \
    X(lload_1, LOCAL_1, "", "J", OP_LOAD) \
    X(lload_2, LOCAL_2, "", "J", OP_LOAD) \
    X(lload_3, LOCAL_3, "", "J", OP_LOAD) \
    X(fload_0, LOCAL_0, "", "F", OP_LOAD) \
    X(fload_1, LOCAL_1, "", "F", OP_LOAD) \
    X(fload_2, LOCAL_2, "", "F", OP_LOAD) \
    X(fload_3, LOCAL_3, "", "F", OP_LOAD) \
    X(dload_0, LOCAL_0, "", "D", OP_LOAD) \
    X(dload_1, LOCAL_1, "", "D", OP_LOAD) \
    X(dload_2, LOCAL_2, "", "D", OP_LOAD) \
    X(dload_3, LOCAL_3, "", "D", OP_LOAD) \
    X(aload_0, LOCAL_0, "", "A", OP_LOAD) \
    X(aload_1, LOCAL_1, "", "A", OP_LOAD) \
    X(aload_2, LOCAL_2, "", "A", OP_LOAD) \
    X(aload_3, LOCAL_3, "", "A", OP_LOAD) \
    X(iaload, NONE, "AI", "I", OP_THROWS) \
    X(laload, NONE, "AI", "J", OP_THROWS) \
    X(faload, NONE, "AI", "F", OP_THROWS) \
    X(daload, NONE, "AI", "D", OP_THROWS) \
    X(aaload, NONE, "AI", "A", OP_THROWS) \
    X(baload, NONE, "AI", "I", OP_THROWS) \
    X(caload, NONE, "AI", "I", OP_THROWS) \
    X(saload, NONE, "AI", "I", OP_THROWS) \
    X(istore, LOCAL, "I", "", OP_STORE) \
    X(lstore, LOCAL, "J", "", OP_STORE) \
    X(fstore, LOCAL, "F", "", OP_STORE) \
    X(dstore, LOCAL, "D", "", OP_STORE) \
    X(astore, LOCAL, "A", "", OP_STORE) \
    X(istore_0, LOCAL_0, "I", "", OP_STORE) \
    X(istore_1, LOCAL_1, "I", "", OP_STORE) \
    X(istore_2, LOCAL_2, "I", "", OP_STORE) \
    X(istore_3, LOCAL_3, "I", "", OP_STORE) \
    X(lstore_0, LOCAL_0, "J", "", OP_STORE) \
    X(lstore_1, LOCAL_1, "J", "", OP_STORE) \
    X(lstore_2, LOCAL_2, "J", "", OP_STORE) \
    X(lstore_3, LOCAL_3, "J", "", OP_STORE) \
    X(fstore_0, LOCAL_0, "F", "", OP_STORE) \
    X(fstore_1, LOCAL_1, "F", "", OP_STORE) \
    X(fstore_2, LOCAL_2, "F", "", OP_STORE) \
    X(fstore_3, LOCAL_3, "F", "", OP_STORE) \
    X(dstore_0, LOCAL_0, "D", "", OP_STORE) \
    X(dstore_1, LOCAL_1, "D", "", OP_STORE) \
    X(dstore_2, LOCAL_2, "D", "", OP_STORE) \
    X(dstore_3, LOCAL_3, "D", "", OP_STORE) \
    X(astore_0, LOCAL_0, "A", "", OP_STORE) \
    X(astore_1, LOCAL_1, "A", "", OP_STORE) \
    X(astore_2, LOCAL_2, "A", "", OP_STORE) \
    X(astore_3, LOCAL_3, "A", "", OP_STORE) \
    X(iastore, NONE, "AII", "", OP_THROWS) \
    X(lastore, NONE, "AIJ", "", OP_THROWS) \
    X(fastore, NONE, "AIF", "", OP_THROWS) \
    X(dastore, NONE, "AID", "", OP_THROWS) \
    X(aastore, NONE, "AIA", "", OP_THROWS) \
    X(bastore, NONE, "AII", "", OP_THROWS) \
    X(castore, NONE, "AII", "", OP_THROWS) \
    X(sastore, NONE, "AII", "", OP_THROWS) \
    X(pop, NONE, "a", "", OP_SHUFFLE) \
    X(pop2, NONE, "ab", "", OP_SHUFFLE) \
    X(dup, NONE, "a", "aa", OP_SHUFFLE) \
    X(dup_x1, NONE, "ab", "bab", OP_SHUFFLE) \
    X(dup_x2, NONE, "abc", "cabc", OP_SHUFFLE) \
    X(dup2, NONE, "ab", "abab", OP_SHUFFLE) \
    X(dup2_x1, NONE, "abc", "bcabc", OP_SHUFFLE) \
    X(dup2_x2, NONE, "abcd", "cdabcd", OP_SHUFFLE) \
    X(swap, NONE, "ab", "ba", OP_SHUFFLE) \
    X(iadd, NONE, "II", "I", 0) \
    X(ladd, NONE, "JJ", "J", 0) \
    X(fadd, NONE, "FF", "F", 0) \
    X(dadd, NONE, "DD", "D", 0) \
    X(isub, NONE, "II", "I", 0) \
    X(lsub, NONE, "JJ", "J", 0) \
    X(fsub, NONE, "FF", "F", 0) \
    X(dsub, NONE, "DD", "D", 0) \
    X(imul, NONE, "II", "I", 0) \
    X(lmul, NONE, "JJ", "J", 0) \
    X(fmul, NONE, "FF", "F", 0) \
    X(dmul, NONE, "DD", "D", 0) \
    X(idiv, NONE, "II", "I", OP_THROWS) \
    X(ldiv, NONE, "JJ", "J", OP_THROWS) \
    X(fdiv, NONE, "FF", "F", 0) \
    X(ddiv, NONE, "DD", "D", 0) \
    X(irem, NONE, "II", "I", OP_THROWS) \
    X(lrem, NONE, "JJ", "J", OP_THROWS) \
    X(frem, NONE, "FF", "F", 0) \
    X(drem, NONE, "DD", "D", 0) \
    X(ineg, NONE, "I", "I", 0) \
    X(lneg, NONE, "J", "J", 0) \
    X(fneg, NONE, "F", "F", 0) \
    X(dneg, NONE, "D", "D", 0) \
    X(ishl, NONE, "II", "I", 0) \
    X(lshl, NONE, "JI", "J", 0) \
    X(ishr, NONE, "II", "I", 0) \
    X(lshr, NONE, "JI", "J", 0) \
    X(iushr, NONE, "II", "I", 0) \
    X(lushr, NONE, "JI", "J", 0) \
    X(iand, NONE, "II", "I", 0) \
    X(land, NONE, "JJ", "J", 0) \
    X(ior, NONE, "II", "I", 0) \
    X(lor, NONE, "JJ", "J", 0) \
    X(ixor, NONE, "II", "I", 0) \
    X(lxor, NONE, "JJ", "J", 0) \
    X(iinc, INCREMENT, "", "", 0) \
    X(i2l, NONE, "I", "J", 0) \
    X(i2f, NONE, "I", "F", 0) \
    X(i2d, NONE, "I", "D", 0) \
    X(l2i, NONE, "J", "I", 0) \
    X(l2f, NONE, "J", "F", 0) \
    X(l2d, NONE, "J", "D", 0) \
    X(f2i, NONE, "F", "I", 0) \
    X(f2l, NONE, "F", "J", 0) \
    X(f2d, NONE, "F", "D", 0) \
    X(d2i, NONE, "D", "I", 0) \
    X(d2l, NONE, "D", "J", 0) \
    X(d2f, NONE, "D", "F", 0) \
    X(i2b, NONE, "I", "I", 0) \
    X(i2c, NONE, "I", "I", 0) \
    X(i2s, NONE, "I", "I", 0) \
    X(lcmp, NONE, "JJ", "I", 0) \
    X(fcmpl, NONE, "FF", "I", 0) \
    X(fcmpg, NONE, "FF", "I", 0) \
    X(dcmpl, NONE, "DD", "I", 0) \
    X(dcmpg, NONE, "DD", "I", 0) \
    X(ifeq, BRANCH, "I", "", 0) \
    X(ifne, BRANCH, "I", "", 0) \
    X(iflt, BRANCH, "I", "", 0) \
    X(ifge, BRANCH, "I", "", 0) \
    X(ifgt, BRANCH, "I", "", 0) \
    X(ifle, BRANCH, "I", "", 0) \
    X(if_icmpeq, BRANCH, "II", "", 0) \
    X(if_icmpne, BRANCH, "II", "", 0) \
    X(if_icmplt, BRANCH, "II", "", 0) \
    X(if_icmpge, BRANCH, "II", "", 0) \
    X(if_icmpgt, BRANCH, "II", "", 0) \
    X(if_icmple, BRANCH, "II", "", 0) \
    X(if_acmpeq, BRANCH, "AA", "", 0) \
    X(if_acmpne, BRANCH, "AA", "", 0) \
    X(goto, BRANCH, "", "", OP_STOPS) \
    X(jsr, BRANCH, "", "*", OP_STOPS) \
    X(ret, LOCAL, "", "", OP_STOPS) \
    X(tableswitch, TABLE_SWITCH, "I", "", OP_STOPS) \
    X(lookupswitch, LOOKUP_SWITCH, "I", "", OP_STOPS) \
    X(ireturn, NONE, "I", "", OP_STOPS | OP_RETURNS) \
    X(lreturn, NONE, "J", "", OP_STOPS | OP_RETURNS) \
    X(freturn, NONE, "F", "", OP_STOPS | OP_RETURNS) \
    X(dreturn, NONE, "D", "", OP_STOPS | OP_RETURNS) \
    X(areturn, NONE, "A", "", OP_STOPS | OP_RETURNS) \
    X(return, NONE, "", "", OP_STOPS | OP_RETURNS) \
    X(getstatic, POOL, "", "*", OP_THROWS) \
    X(putstatic, POOL, "*", "", OP_THROWS) \
    X(getfield, POOL, "A", "*", OP_THROWS) \
    X(putfield, POOL, "*", "", OP_THROWS) \
    X(invokevirtual, POOL, "*", "*", OP_THROWS | OP_INVOKES) \
    X(invokespecial, POOL, "*", "*", OP_THROWS | OP_INVOKES) \
    X(invokestatic, POOL, "*", "*", OP_THROWS | OP_INVOKES) \
    X(invokeinterface, POOL_PADDED, "*", "*", OP_THROWS | OP_INVOKES) \
    X(invokedynamic, POOL_PADDED, "*", "*", OP_THROWS | OP_INVOKES) \
    X(new, POOL, "", "A", OP_THROWS) \
    X(newarray, BYTE, "I", "A", OP_THROWS) \
    X(anewarray, POOL, "I", "A", OP_THROWS) \
    X(arraylength, NONE, "A", "I", OP_THROWS) \
    X(athrow, NONE, "A", "", OP_THROWS | OP_STOPS) \
    X(checkcast, POOL, "A", "A", OP_THROWS) \
    X(instanceof, POOL, "A", "I", OP_THROWS) \
    X(monitorenter, NONE, "A", "", OP_THROWS) \
    X(monitorexit, NONE, "A", "", OP_THROWS) \
    X(wide, WIDE, "", "", 0) \
    X(multianewarray, POOL_COUNT, "*", "A", OP_THROWS) \
    X(ifnull, BRANCH, "A", "", 0) \
    X(ifnonnull, BRANCH, "A", "", 0) \
    X(goto_w, BRANCH_WIDE, "", "", OP_STOPS) \
    X(jsr_w, BRANCH_WIDE, "", "*", OP_STOPS)

typedef enum __attribute__((packed)) Opcode {
#define X(name, format, pops, pushes, flags) OP_##name,
    OPCODES(X)
#undef X
    OPCODE_COUNT
} Opcode;

typedef enum __attribute__((packed)) OperandFormat {
#define X(name, length) FORMAT_##name,
    OPERAND_FORMATS(X)
#undef X
} OperandFormat;

/* clang-format on */

enum {
    OP_THROWS = 1 << 0, /* or may run Java code, or reach a safepoint */
    OP_STOPS = 1 << 1,  /* never goes on to the next instruction */
    OP_RETURNS = 1 << 2,
    OP_INVOKES = 1 << 3,
    OP_LOAD = 1 << 4, /* of a local */
    OP_STORE = 1 << 5,
    OP_SHUFFLE = 1 << 6,
};

typedef struct OpcodeInfo {
    const char *name, *pops, *pushes;
    OperandFormat format;
    uint8_t flags;
} OpcodeInfo;

extern const OpcodeInfo opcode_info[OPCODE_COUNT];
