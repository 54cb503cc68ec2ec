/* Templates for comparing and jumping. */
#include "jit/x86_64/operands.h"

static const ConditionCode signed_conditions[] = {IF_EQUAL,    IF_NOT_EQUAL, IF_LESS,
                                                  IF_NOT_LESS, IF_GREATER,   IF_NOT_GREATER};
static const ConditionCode float_conditions[] = {IF_FLOAT_EQUAL, IF_FLOAT_NOT_EQUAL, IF_BELOW,
                                                 IF_NOT_BELOW,   IF_ABOVE,           IF_NOT_ABOVE};

/* The comparison that holds with the operands exchanged. */
static const Comparison mirrored[] = {EQUAL, NOT_EQUAL, GREATER, NOT_GREATER, LESS, NOT_LESS};

void emit_jump(Compiler *c, Label target) {
    asm_jump(c->buffer, target);
}

void emit_jump_if(Compiler *c, ConditionCode condition, Label target) {
    asm_jump_if(c->buffer, condition, target);
}

void emit_loop_alignment(Compiler *c) {
    asm_align(c->buffer, 16);
}

ConditionCode emit_count_turn(Compiler *c, Register turns) {
    asm_immediate(c->buffer, SUB, W32, direct(turns), 1);
    return IF_GREATER;
}

void emit_end_strip_if(Compiler *c, ConditionCode condition, Register turns) {
    asm_move_immediate(c->buffer, SCRATCH, 0);
    asm_op(c->buffer, CMOV + condition, W32, turns, direct(SCRATCH));
}

ConditionCode emit_compare_with_zero(Compiler *c, Slot *value, Comparison comparison) {
    Register reg = use_register(c, value);
    asm_op(c->buffer, TEST, kind_width(value->kind), reg, direct(reg));
    return signed_conditions[comparison];
}

/* The processor reports a NaN as "below", so for Java's other kind of comparison the operands change sides.
 */
static ConditionCode compare_floats(Compiler *c, Slot *left, Slot *right, Comparison comparison,
                                    int unordered) {
    if (unordered > 0)
        return compare_floats(c, right, left, mirrored[comparison], -1);
    Register reg = use_register(c, left);
    asm_op(c->buffer, left->kind == KIND_FLOAT ? UCOMISS : UCOMISD, W32, reg, use_operand(c, right));
    return float_conditions[comparison];
}

ConditionCode emit_compare(Compiler *c, Slot *left, Slot *right, Comparison comparison, int unordered) {
    if (kind_is_float(left->kind))
        return compare_floats(c, left, right, comparison, unordered);
    if (slot_is_immediate(left) && !slot_is_immediate(right))
        return emit_compare(c, right, left, mirrored[comparison], 0);
    if (slot_is_immediate(right) && right->value.j == 0)
        return emit_compare_with_zero(c, left, comparison);
    Register reg = use_register(c, left);
    if (slot_is_immediate(right))
        asm_immediate(c->buffer, CMP, kind_width(left->kind), direct(reg), right->value.i);
    else
        asm_op(c->buffer, CMP, kind_width(left->kind), reg, use_operand(c, right));
    return signed_conditions[comparison];
}

void emit_select(Compiler *c, ConditionCode condition, Kind kind) {
    uint32_t slots = kind_slots(kind);
    Operand upper = use_operand(c, stack_slot(c, slots));
    Register result = consume_register(c, stack_slot(c, 2 * slots), 2 * slots);
    asm_op(c->buffer, CMOV + condition, kind_width(kind), result, upper);
    replace_with_register(c, 2 * slots, kind, result);
}

static void emit_jump_table(Buffer *b, Register key, const Instruction *instruction, const Label *targets) {
    Label table = label_new(b);
    asm_op(b, LEA, W32, SCRATCH2, memory(key, -(int64_t)instruction->value));
    asm_immediate(b, CMP, W32, direct(SCRATCH2), (int32_t)instruction->case_count);
    asm_jump_if(b, IF_NOT_BELOW, targets[0]);
    /* Each entry is relative to its own end. */
    asm_op(b, LEA, W64, SCRATCH, at_label(table));
    asm_op(b, LEA, W64, SCRATCH, indexed(SCRATCH, SCRATCH2, 2, sizeof(int32_t)));
    asm_op(b, MOVSX32, W64, SCRATCH2, memory(SCRATCH, -(int)sizeof(int32_t)));
    asm_op(b, ADD, W64, SCRATCH, direct(SCRATCH2));
    asm_unary(b, JMP, W32, direct(SCRATCH));
    Section *code = b->section;
    b->section = &b->sections[SECTION_DATA];
    label_bind(b, table);
    for (uint32_t i = 0; i < instruction->case_count; i++)
        buffer_add_fixup(b, FIXUP_LABEL, targets[1 + i]);
    b->section = code;
}

enum { FEW_CASES = 4 };

static void emit_search(Buffer *b, Register key, const Instruction *instruction, const Label *targets,
                        uint32_t low, uint32_t high) {
    while (high - low > FEW_CASES) {
        uint32_t middle = (low + high) / 2;
        Label upper = label_new(b);
        asm_immediate(b, CMP, W32, direct(key), bytecode_switch_case(instruction, middle).key);
        asm_jump_if(b, IF_NOT_LESS, upper);
        emit_search(b, key, instruction, targets, low, middle);
        label_bind(b, upper);
        low = middle;
    }
    for (uint32_t i = low; i < high; i++) {
        asm_immediate(b, CMP, W32, direct(key), bytecode_switch_case(instruction, i).key);
        asm_jump_if(b, IF_EQUAL, targets[1 + i]);
    }
    asm_jump(b, targets[0]);
}

void emit_switch(Compiler *c, Register key, const Instruction *instruction, const Label *targets) {
    if (instruction->opcode == OP_tableswitch && instruction->case_count > FEW_CASES)
        emit_jump_table(c->buffer, key, instruction, targets);
    else
        emit_search(c->buffer, key, instruction, targets, 0, instruction->case_count);
    c->is_reachable = false;
}
