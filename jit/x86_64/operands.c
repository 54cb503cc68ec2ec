#include "jit/x86_64/operands.h"

#include "vm/object.h"

Operand use_operand(Compiler *c, Slot *slot) {
    if (slot->reg == NO_REGISTER && slot->spill != NO_SPILL)
        return spill_operand(slot->spill);
    if (slot->reg == NO_REGISTER && kind_is_float(slot->kind))
        return at_label(buffer_add_constant(c->buffer, slot->value.bits));
    return direct(use_register(c, slot));
}

static bool is_stored_as_immediate(const Slot *value) {
    return slot_is_constant(value) && (kind_width(value->kind) == W32 || fits_32_bits(value->value.j));
}

void prepare_store(Compiler *c, Slot *value) {
    if (!is_stored_as_immediate(value))
        use_register(c, value);
}

void emit_typed_load(Compiler *c, BasicType type, Register to, Operand from) {
    static const Operation loads[] = {
        [TYPE_BOOLEAN] = MOVSX8, [TYPE_BYTE] = MOVSX8, [TYPE_CHAR] = MOVZX16,
        [TYPE_SHORT] = MOVSX16,  [TYPE_INT] = LOAD,    [TYPE_FLOAT] = FLOAT_LOAD | PREFIX_F3,
    };
    if (type_shift(type) == 3)
        asm_move(c->buffer, to, from);
    else
        asm_op(c->buffer, loads[type], W32, to, from);
}

void emit_typed_store(Compiler *c, BasicType type, Operand to, const Slot *value) {
    Buffer *b = c->buffer;
    Width width = type_shift(type);
    if (is_stored_as_immediate(value)) {
        asm_immediate(b, STORE, width, to, type == TYPE_BOOLEAN ? value->value.i & 1 : value->value.i);
    } else if (kind_is_float(value->kind)) {
        asm_op(b, scalar(FLOAT_STORE, value->kind), W32, value->reg, to);
    } else if (type == TYPE_BOOLEAN) {
        asm_op(b, LOAD, W32, SCRATCH2, direct(value->reg));
        asm_immediate(b, AND, W32, direct(SCRATCH2), 1);
        asm_op(b, STORE, W8, SCRATCH2, to);
    } else {
        asm_op(b, STORE, width, value->reg, to);
    }
}

void emit_store_slot(Compiler *c, Operand to, const Slot *value) {
    if (value->reg != NO_REGISTER) {
        asm_store(c->buffer, to, value->reg);
    } else if (is_stored_as_immediate(value)) {
        asm_immediate(c->buffer, STORE, W64, to, value->value.i);
    } else {
        emit_load_register(c, SCRATCH2, value);
        asm_store(c->buffer, to, SCRATCH2);
    }
}

/* As `heap_shade`. */
static void emit_shade(Buffer *b, Register object, bool may_be_null) {
    Label done = label_new(b);
    if (may_be_null) {
        asm_op(b, TEST, W64, object, direct(object));
        asm_jump_if(b, IF_EQUAL, done);
    }
    asm_move(b, SCRATCH, direct(object));
    asm_immediate(b, SHR, W64, direct(SCRATCH), SHADE_SHIFT);
    asm_op(b, ADD, W64, SCRATCH, THREAD_FIELD(card_base));
    asm_op(b, STORE, W8, object, memory(SCRATCH, 0));
    label_bind(b, done);
}

void emit_heap_store(Compiler *c, BasicType type, Operand slot, const Slot *value) {
    bool keeps_snapshot = type == TYPE_REFERENCE && vm.options.gas;
    if (keeps_snapshot)
        asm_move(c->buffer, SCRATCH2, slot);
    emit_typed_store(c, type, slot, value);
    if (keeps_snapshot)
        emit_shade(c->buffer, SCRATCH2, true);
    emit_write_barrier(c, slot, value);
}

void emit_write_barrier(Compiler *c, Operand slot, const Slot *value) {
    if (value->kind != KIND_REFERENCE || slot_is_constant(value))
        return;
    Buffer *b = c->buffer;
    if (vm.options.gas) {
        emit_shade(b, value->reg, !(value->flags & IS_NOT_NULL));
        return;
    }
    Label done = label_new(b);
    asm_op(b, LEA, W64, SCRATCH, slot);
    if (vm.may_share) {
        emit_zone_test(b, SCRATCH);
        asm_jump_if(b, IF_EQUAL, done);
    }
    asm_immediate(b, SHR, W64, direct(SCRATCH), CARD_SHIFT);
    asm_op(b, ADD, W64, SCRATCH, THREAD_FIELD(card_base));
    asm_immediate(b, STORE, W8, memory(SCRATCH, 0), CARD_DIRTY);
    label_bind(b, done);
}

uint32_t block_header_size(void) {
    return vm.options.gas ? BLOCK_HEADER_SIZE : 0;
}

void emit_take_block(Buffer *b, Register block, Label slow) {
    asm_op(b, CMP, W64, SCRATCH, THREAD_FIELD(tlab_end));
    asm_jump_if(b, IF_ABOVE, slow);
    asm_store(b, THREAD_FIELD(tlab_top), SCRATCH);
    if (!vm.options.gas)
        return;
    asm_op(b, SUB, W64, SCRATCH, direct(block));
    asm_immediate(b, SHR, W32, direct(SCRATCH), 3);
    asm_store(b, memory(block, 0), SCRATCH);
    asm_immediate(b, ADD, W64, direct(block), BLOCK_HEADER_SIZE);
}

void check_null_by_access(Compiler *c, Slot *object, uint32_t offset) {

    if (object->flags & IS_NOT_NULL)
        return;
    record_site(c, SITE_NULL_CHECK, 1);
    if (offset + sizeof(Value) > PAGE_BYTES)
        asm_op(c->buffer, TEST, W32, SCRATCH, memory(object->reg, 0));
    learn(c, object->id, IS_NOT_NULL, NULL);
}

void emit_slow_path_with_numbers(Compiler *c, SlowPath slow) {
    if (slow.function != slow_new_object)
        memos_forget(c->state); /* the others may run the program's own code */
    for (uint32_t i = 0; i < slow.count; i++)
        emit_pass_number(c, i, slow.arguments[i]);
    emit_slow_path(c, slow.function);
}
