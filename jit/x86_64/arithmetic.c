/* Templates for arithmetic, conversions, and the comparisons that give a number. */
#include "jit/x86_64/operands.h"

#include <math.h>

/* The operands of a binary instruction, where they lie on the stack. */
typedef struct Operands {
    Slot *left, *right;
    uint32_t slots;
    Kind kind;
    Width width;
} Operands;

static Operands binary_operands(Compiler *c, const OpcodeInfo *info) {
    Kind kind = kind_of_letter(info->pops[0]);
    uint32_t right_slots = kind_slots(kind_of_letter(info->pops[1])), slots = kind_slots(kind) + right_slots;
    return (Operands){stack_slot(c, slots), stack_slot(c, right_slots), slots, kind, kind_width(kind)};
}

/* Puts a constant on the right, and otherwise a value that may be overwritten on the left. */
static Operands commute(const Compiler *c, Operands o) {
    if (slot_is_constant(o.left) ||
        (!slot_dies(c, o.left, o.slots) && slot_dies(c, o.right, o.slots) && !slot_is_constant(o.right)))
        return (Operands){o.right, o.left, o.slots, o.kind, o.width};
    return o;
}

static void emit_binary(Compiler *c, Operation operation, Operands o) {
    bool is_immediate = slot_is_immediate(o.right);
    Operand source = is_immediate ? direct(NO_REGISTER) : use_operand(c, o.right);
    Register result = consume_register(c, o.left, o.slots);
    if (is_immediate)
        asm_immediate(c->buffer, operation, o.width, direct(result), o.right->value.i);
    else
        asm_op(c->buffer, operation, kind_is_float(o.kind) ? W32 : o.width, result, source);
    replace_with_register(c, o.slots, o.kind, result);
}

static void emit_add(Compiler *c, Operands o) {
    bool has_both = slot_is_immediate(o.right) || o.right->reg != NO_REGISTER;
    if (o.left->reg == NO_REGISTER || !has_both || slot_dies(c, o.left, o.slots)) {
        emit_binary(c, ADD, o);
        return;
    }
    Register left = use_register(c, o.left);
    Operand sum = slot_is_immediate(o.right) ? memory(left, o.right->value.i)
                                             : indexed(left, use_register(c, o.right), 0, 0);
    Register result = result_register(c, o.kind, o.slots);
    asm_op(c->buffer, LEA, o.width, result, sum);
    replace_with_register(c, o.slots, o.kind, result);
}

static bool is_power_of_two(int64_t value) {
    return value > 0 && (value & (value - 1)) == 0;
}

static void emit_multiply(Compiler *c, Operands o) {
    if (!slot_is_immediate(o.right)) {
        emit_binary(c, IMUL, o);
        return;
    }
    int32_t factor = o.right->value.i;
    Register result;
    if (is_power_of_two(factor)) {
        result = consume_register(c, o.left, o.slots);
        asm_immediate(c->buffer, SHL, o.width, direct(result), __builtin_ctz(factor));
    } else {
        Register left = use_register(c, o.left);
        result = result_register(c, o.kind, o.slots);
        if (factor == 3 || factor == 5 || factor == 9)
            asm_op(c->buffer, LEA, o.width, result, indexed(left, left, __builtin_ctz(factor - 1), 0));
        else
            asm_multiply_immediate(c->buffer, o.width, result, direct(left), factor);
    }
    replace_with_register(c, o.slots, o.kind, result);
}

static void emit_shift(Compiler *c, Operation operation, Operands o) {
    if (!slot_is_constant(o.right))
        emit_load_register(c, RCX, o.right);
    Register result = consume_register(c, o.left, o.slots);
    if (slot_is_constant(o.right))
        asm_immediate(c->buffer, operation, o.width, direct(result),
                      o.right->value.i & (o.width == W64 ? 63 : 31));
    else
        asm_unary(c->buffer, operation, o.width, direct(result));
    replace_with_register(c, o.slots, o.kind, result);
}

/* Division. RDX is an allocatable register, so the instructions that overwrite it park it in FLOAT_SCRATCH.
 */

/* Leaves dividend / divisor in SCRATCH, for a divisor of at least 2. The method is that of Granlund and
 * Montgomery, "Division by Invariant Integers using Multiplication". */
static void emit_quotient(Buffer *b, Width width, Register dividend, int64_t divisor) {
    int bits = width == W64 ? 64 : 32, log = 64 - __builtin_clzll(divisor - 1);
    if (is_power_of_two(divisor)) {
        asm_move(b, SCRATCH, direct(dividend));
        asm_immediate(b, SAR, width, direct(SCRATCH), bits - 1);
        asm_immediate(b, SHR, width, direct(SCRATCH), bits - log);
        asm_op(b, ADD, width, SCRATCH, direct(dividend));
        asm_immediate(b, SAR, width, direct(SCRATCH), log);
        return;
    }
    uint64_t magic = (uint64_t)(((unsigned __int128)1 << (bits + log - 1)) / (uint64_t)divisor) + 1;
    asm_move_immediate(b, SCRATCH, magic);
    if (width == W32) {
        asm_op(b, MOVSX32, W64, SCRATCH2, direct(dividend));
        asm_op(b, IMUL, W64, SCRATCH, direct(SCRATCH2));
        asm_immediate(b, SAR, W64, direct(SCRATCH), bits + log - 1);
    } else {
        asm_move(b, SCRATCH2, direct(dividend));
        asm_move(b, FLOAT_SCRATCH, direct(RDX));
        asm_unary(b, IMUL_WIDE, W64, direct(SCRATCH2));
        asm_op(b, LEA, W64, SCRATCH, indexed(RDX, SCRATCH2, 0, 0));
        asm_move(b, RDX, direct(FLOAT_SCRATCH));
        asm_immediate(b, SAR, W64, direct(SCRATCH), log - 1);
    }
    asm_immediate(b, SHR, W64, direct(SCRATCH2), 63);
    asm_op(b, ADD, width, SCRATCH, direct(SCRATCH2));
}

static void emit_divide_by_constant(Compiler *c, Operands o, bool wants_remainder) {
    Buffer *b = c->buffer;
    int64_t divisor = o.right->value.j;
    Register result = consume_register(c, o.left, o.slots);
    emit_quotient(b, o.width, result, divisor);
    if (wants_remainder) {
        asm_move_immediate(b, SCRATCH2, divisor);
        asm_op(b, IMUL, o.width, SCRATCH, direct(SCRATCH2));
    }
    asm_op(b, wants_remainder ? SUB : LOAD, o.width, result, direct(SCRATCH));
    replace_with_register(c, o.slots, o.kind, result);
}

static void emit_divide(Compiler *c, Operands o, bool wants_remainder) {
    if (slot_is_constant(o.right) && o.right->value.j >= 2) {
        emit_divide_by_constant(c, o, wants_remainder);
        return;
    }
    Buffer *b = c->buffer;
    Register result = result_register(c, o.kind, o.slots);
    bool parks = result != RDX && (state_registers(c->state, c->state->top - o.slots) & REGISTER_BIT(RDX));
    memos_forget_registers(c->state, REGISTER_BIT(RDX));
    Label special = label_new(b), done = label_new(b), by_zero = exit_label(c, EXIT_RARE);
    emit_load_register(c, SCRATCH2, o.right);
    asm_op(b, LEA, o.width, SCRATCH, memory(SCRATCH2, 1));
    asm_immediate(b, CMP, o.width, direct(SCRATCH), 1);
    emit_load_register(c, SCRATCH, o.left);
    asm_jump_if(b, IF_NOT_ABOVE, special);
    if (parks)
        asm_move(b, FLOAT_SCRATCH, direct(RDX));
    asm_extend_sign(b, o.width);
    asm_unary(b, IDIV, o.width, direct(SCRATCH2));
    asm_move(b, result, direct(wants_remainder ? RDX : RAX));
    if (parks)
        asm_move(b, RDX, direct(FLOAT_SCRATCH));
    label_bind(b, done);
    OUT_OF_LINE(b) {
        /* The divisor is 0 or -1. */
        label_bind(b, special);
        asm_jump_if(b, IF_EQUAL, by_zero);
        asm_move_immediate(b, result, 0);
        if (!wants_remainder)
            asm_op(b, SUB, o.width, result, direct(SCRATCH));
        asm_jump(b, done);
    }
    replace_with_register(c, o.slots, o.kind, result);
}

static void emit_float_remainder(Compiler *c, Operands o) {
    const void *function = o.kind == KIND_FLOAT ? (const void *)fmodf : (const void *)fmod;
    replace_with_register(c, o.slots, o.kind, emit_c_call(c, function, o.slots, o.kind, false, false));
}

static void emit_three_way_compare(Compiler *c, Operands o, int unordered) {
    Buffer *b = c->buffer;
    Register result = temporary_register(c, KIND_INT);
    ConditionCode greater = emit_compare(c, o.left, o.right, GREATER, unordered);
    ConditionCode less = greater == IF_GREATER ? IF_LESS : greater == IF_ABOVE ? IF_BELOW : IF_ABOVE;
    asm_unary(b, SET + greater, W32, direct(SCRATCH));
    asm_unary(b, SET + less, W32, direct(SCRATCH2));
    asm_op(b, SUB, W8, SCRATCH, direct(SCRATCH2));
    asm_op(b, MOVSX8, W32, result, direct(SCRATCH));
    replace_with_register(c, o.slots, KIND_INT, result);
}

static void emit_negate(Compiler *c, Kind kind) {
    uint32_t slots = kind_slots(kind);
    Register result = consume_register(c, stack_slot(c, slots), slots);
    if (kind_is_float(kind)) {
        asm_move_immediate(c->buffer, FLOAT_SCRATCH, 1ULL << (kind == KIND_FLOAT ? 31 : 63));
        asm_op(c->buffer, XORPS, W32, result, direct(FLOAT_SCRATCH));
    } else {
        asm_unary(c->buffer, NEG, kind_width(kind), direct(result));
    }
    replace_with_register(c, slots, kind, result);
}

/* For a NaN or an overflow the processor gives the lowest integer, the only one from which 1 cannot be taken.
 */
static void emit_truncate(Buffer *b, Kind from, Register source, Width width, Register result) {
    Label special = label_new(b), done = label_new(b);
    asm_op(b, scalar(FLOAT_TRUNCATE, from), width, result, direct(source));
    asm_immediate(b, CMP, width, direct(result), 1);
    asm_jump_if(b, IF_OVERFLOW, special);
    label_bind(b, done);
    OUT_OF_LINE(b) {
        label_bind(b, special);
        asm_move_immediate(b, FLOAT_SCRATCH, 0);
        asm_move_immediate(b, SCRATCH, width == W64 ? INT64_MAX : INT32_MAX);
        asm_move_immediate(b, SCRATCH2, 0);
        asm_op(b, from == KIND_FLOAT ? UCOMISS : UCOMISD, W32, source, direct(FLOAT_SCRATCH));
        asm_op(b, CMOV + IF_ABOVE, width, result, direct(SCRATCH));
        asm_op(b, CMOV + IF_UNORDERED, width, result, direct(SCRATCH2));
        asm_jump(b, done);
    }
}

static void emit_conversion(Compiler *c, Opcode opcode, Kind from, Kind to) {
    Buffer *b = c->buffer;
    uint32_t slots = kind_slots(from);
    Register source = use_register(c, stack_slot(c, slots)), result = result_register(c, to, slots);
    if (kind_is_float(to)) {
        /* These write only part of their register. Clearing it first ends the wait for its last value. */
        if (result != source)
            asm_move_immediate(b, result, 0);
        if (kind_is_float(from))
            asm_op(b, scalar(FLOAT_CONVERT, from), W32, result, direct(source));
        else
            asm_op(b, scalar(FLOAT_FROM_INTEGER, to), kind_width(from), result, direct(source));
    } else if (kind_is_float(from)) {
        emit_truncate(b, from, source, kind_width(to), result);
    } else {
        Operation narrow = opcode == OP_i2b   ? MOVSX8
                           : opcode == OP_i2c ? MOVZX16
                           : opcode == OP_i2s ? MOVSX16
                                              : LOAD;
        asm_op(b, opcode == OP_i2l ? MOVSX32 : narrow, kind_width(to), result, direct(source));
    }
    replace_with_register(c, slots, to, result);
}

void emit_arithmetic(Compiler *c, Opcode opcode) {
    const OpcodeInfo *info = &opcode_info[opcode];
    if (opcode >= OP_ineg && opcode <= OP_dneg) {
        emit_negate(c, kind_of_letter(info->pops[0]));
        return;
    }
    if (!info->pops[1]) {
        emit_conversion(c, opcode, kind_of_letter(info->pops[0]), kind_of_letter(info->pushes[0]));
        return;
    }
    Operands o = binary_operands(c, info);
    /* clang-format off */
    switch (opcode) {
    case OP_iadd: case OP_ladd: emit_add(c, commute(c, o)); break;
    case OP_isub: case OP_lsub: emit_binary(c, SUB, o); break;
    case OP_imul: case OP_lmul: emit_multiply(c, commute(c, o)); break;
    case OP_idiv: case OP_ldiv: emit_divide(c, o, false); break;
    case OP_irem: case OP_lrem: emit_divide(c, o, true); break;
    case OP_iand: case OP_land: emit_binary(c, AND, commute(c, o)); break;
    case OP_ior: case OP_lor: emit_binary(c, OR, commute(c, o)); break;
    case OP_ixor: case OP_lxor: emit_binary(c, XOR, commute(c, o)); break;
    case OP_ishl: case OP_lshl: emit_shift(c, SHL, o); break;
    case OP_ishr: case OP_lshr: emit_shift(c, SAR, o); break;
    case OP_iushr: case OP_lushr: emit_shift(c, SHR, o); break;
    case OP_fadd: case OP_dadd: emit_binary(c, scalar(FLOAT_ADD, o.kind), commute(c, o)); break;
    case OP_fsub: case OP_dsub: emit_binary(c, scalar(FLOAT_SUB, o.kind), o); break;
    case OP_fmul: case OP_dmul: emit_binary(c, scalar(FLOAT_MUL, o.kind), commute(c, o)); break;
    case OP_fdiv: case OP_ddiv: emit_binary(c, scalar(FLOAT_DIV, o.kind), o); break;
    case OP_frem: case OP_drem: emit_float_remainder(c, o); break;
    default: emit_three_way_compare(c, o, opcode == OP_fcmpg || opcode == OP_dcmpg ? 1 : -1);
    }
    /* clang-format on */
}
