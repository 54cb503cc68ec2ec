/* Templates for the native frame: entering and leaving it, moving values in it, and calling out of it. */
#include "jit/x86_64/operands.h"
#include "vm/descriptor.h"

void emit_load_register(Compiler *c, Register to, const Slot *from) {
    if (from->reg != NO_REGISTER)
        asm_move(c->buffer, to, direct(from->reg));
    else if (slot_is_constant(from))
        asm_move_immediate(c->buffer, to, slot_bits(from));
    else if (from->kind == KIND_INT)
        asm_op(c->buffer, LOAD, W32, to, spill_operand(from->spill));
    else
        asm_move(c->buffer, to, spill_operand(from->spill));
}

void emit_store_spill(Compiler *c, uint16_t spill, const Slot *from) {
    emit_store_slot(c, spill_operand(spill), from);
}

static void push_loaded(Compiler *c, Kind kind, Operand from) {
    Register reg = temporary_register(c, kind);
    if (kind == KIND_INT)
        asm_op(c->buffer, LOAD, W32, reg, from);
    else
        asm_move(c->buffer, reg, from);
    push_register(c, kind, reg);
    release_registers(c);
}

static void receive_argument(Compiler *c, Kind kind) {
    uint32_t index = c->state->top;
    if (index >= ARGUMENT_REGISTER_COUNT) {
        push_loaded(c, kind, argument_operand(index));
        return;
    }
    Register reg = ARGUMENT_REGISTERS[index];
    if (kind_is_float(kind)) {
        push_loaded(c, kind, direct(reg));
        return;
    }
    if (kind == KIND_INT)
        asm_op(c->buffer, LOAD, W32, reg, direct(reg));
    push_register(c, kind, reg);
}

/* A poll or a full stack sends the call to the interpreter, which knows what to do about either. */
void emit_method_entry(Compiler *c, const Method *method) {
    asm_op(c->buffer, CMP, W64, RSP, THREAD_FIELD(stack_limit));
    asm_jump_to_stub_if(c->buffer, IF_NOT_ABOVE, vm.jit->stubs.interpret);
    asm_adjust_frame(c->buffer, SUB);
    if (!(method->access & ACC_STATIC))
        receive_argument(c, KIND_REFERENCE);
    for (const char *p = method->descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) {
        receive_argument(c, kind_of_type(descriptor_type(*p)));
        learn_declared_type(c, stack_slot(c, 1), p);
    }
}

/* The one argument is the interpreted Frame. */
void emit_loop_entry(Compiler *c, const Kind *kinds, uint32_t count) {
    asm_adjust_frame(c->buffer, SUB);
    c->spill_count = REPLACED_FRAME_SPILL + 1;
    asm_store(c->buffer, spill_operand(REPLACED_FRAME_SPILL), ARGUMENT_REGISTERS[0]);
    asm_move(c->buffer, SCRATCH, MEMBER(ARGUMENT_REGISTERS[0], Frame, locals));
    while (c->state->top < count) {
        uint32_t index = c->state->top;
        if (kinds[index] == KIND_NONE)
            c->state->slots[c->state->top++] = DEAD_SLOT;
        else
            push_loaded(c, kinds[index], memory(SCRATCH, index * sizeof(Value)));
    }
}

void emit_method_return(Compiler *c, Kind kind) {
    if (kind != KIND_NONE)
        emit_load_register(c, SCRATCH, stack_slot(c, kind_slots(kind)));
    asm_adjust_frame(c->buffer, ADD);
    asm_return(c->buffer);
    c->is_reachable = false;
}

void emit_poll(Compiler *c) {
    asm_move(c->buffer, SCRATCH, THREAD_FIELD(poll_page));
    asm_op(c->buffer, TEST, W32, SCRATCH, memory(SCRATCH, 0));
    record_site(c, SITE_POLL, 0);
}

void emit_exit_call(Compiler *c) {
    asm_call_stub(c->buffer, vm.jit->stubs.exit);
}

void emit_throw(Compiler *c) {
    Slot *exception = stack_slot(c, 1);
    emit_null_check(c, exception);
    emit_store_slot(c, THREAD_FIELD(exception), exception);
    take_exit(c, EXIT_RARE);
}

void emit_pass_number(Compiler *c, unsigned index, uint32_t number) {
    asm_immediate(c->buffer, STORE, W32, argument_operand(index), (int32_t)number);
}

void emit_pass_slot(Compiler *c, unsigned index, const Slot *slot) {
    emit_store_slot(c, argument_operand(index), slot);
}

static bool has_floats_in_registers(const Compiler *c) {
    return (state_registers(c->state, c->state->top) | memos_registers(c->state) | c->pinned) &
           FLOAT_REGISTERS;
}

void emit_slow_path(Compiler *c, Builtin function) {
    asm_move_immediate(c->buffer, SCRATCH, (uintptr_t)function);
    asm_call_stub(c->buffer,
                  has_floats_in_registers(c) ? vm.jit->stubs.slow_path : vm.jit->stubs.integer_slow_path);
    record_site(c, SITE_CALL, 0);
}

void emit_leaf_path(Compiler *c, Builtin function) {
    asm_move_immediate(c->buffer, SCRATCH, (uintptr_t)function);
    asm_call_stub(c->buffer,
                  has_floats_in_registers(c) ? vm.jit->stubs.leaf_path : vm.jit->stubs.integer_leaf_path);
}
