/* Templates for calls. */
#include "jit/x86_64/operands.h"
#include "vm/object.h"

enum { INDIRECT_TARGET_SLOT = MAX_ARGUMENT_SLOTS - 1 };

/* Spills what outlives the call, and moves the arguments to where the callee takes them. */
static void pass_arguments(Compiler *c, uint32_t slots) {
    spill_registers(c, ~(RegisterSet)0, slots);
    Move moves[ARGUMENT_REGISTER_COUNT];
    uint32_t count = 0;
    for (uint32_t i = 0; i < slots; i++) {
        const Slot *argument = stack_slot(c, slots - i);
        if (argument->kind == KIND_NONE)
            continue;
        if (i >= ARGUMENT_REGISTER_COUNT)
            emit_pass_slot(c, i, argument);
        else if (argument->reg != ARGUMENT_REGISTERS[i])
            moves[count++] = (Move){*argument, ARGUMENT_REGISTERS[i], NO_SPILL};
    }
    emit_parallel_moves(c, moves, count);
    pop(c, slots);
    memos_forget(c->state);
    forget_registers(c, ~(RegisterSet)0);
    release_registers(c);
}

static void finish_call(Compiler *c, Operand entry, BasicType type) {
    asm_unary(c->buffer, CALL, W32, entry);
    record_site(c, SITE_CALL, 0);
    Kind kind = kind_of_type(type);
    if (kind == KIND_NONE)
        return;
    Register result = temporary_register(c, kind);
    if (kind == KIND_INT)
        asm_op(c->buffer, LOAD, W32, result, direct(SCRATCH));
    else
        asm_move(c->buffer, result, direct(SCRATCH));
    push_register(c, kind, result);
}

/* Leaves the method in SCRATCH and its entry in SCRATCH2. */
static void emit_interface_selection(Buffer *b, const Method *resolved) {
    size_t entry = offsetof(Class, interface_cache) + resolved->interface_slot * sizeof(InterfaceCacheEntry);
    Label missed = label_new(b);
    emit_load_class(b, SCRATCH, ARGUMENT_REGISTERS[0]);
    asm_immediate(b, CMP, W32, memory(SCRATCH, entry + offsetof(InterfaceCacheEntry, resolved)),
                  (int32_t)meta_ref(resolved));
    asm_jump_if(b, IF_NOT_EQUAL, missed);
    asm_op(b, LOAD, W32, SCRATCH, memory(SCRATCH, entry + offsetof(InterfaceCacheEntry, selected)));
    asm_move(b, SCRATCH2, MEMBER(SCRATCH, Method, entry));
    Label selected = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, missed);
        asm_move_immediate(b, SCRATCH, meta_ref(resolved));
        asm_move_immediate(b, SCRATCH2, (uintptr_t)vm.jit->stubs.select_interface);
        asm_jump(b, selected);
    }
}

void emit_method_call(Compiler *c, const Method *method, Dispatch dispatch) {
    Buffer *b = c->buffer;
    pass_arguments(c, method->argument_slots);
    if (dispatch == DISPATCH_DIRECT) {
        asm_move_immediate(b, SCRATCH, meta_ref(method));
    } else if (dispatch == DISPATCH_VIRTUAL) {
        emit_load_class(b, SCRATCH, ARGUMENT_REGISTERS[0]);
        asm_op(b, LOAD, W32, SCRATCH,
               memory(SCRATCH, offsetof(Class, vtable) + method->vtable_index * sizeof(MetaRef)));
    } else {
        emit_interface_selection(b, method);
    }
    finish_call(c, dispatch == DISPATCH_INTERFACE ? direct(SCRATCH2) : MEMBER(SCRATCH, Method, entry),
                method->result);
}

void emit_indirect_call(Compiler *c, uint32_t slots, BasicType result) {
    emit_pass_slot(c, INDIRECT_TARGET_SLOT, stack_slot(c, 2));
    pop(c, 2);
    pass_arguments(c, slots);
    asm_move(c->buffer, SCRATCH, argument_operand(INDIRECT_TARGET_SLOT));
    finish_call(c, MEMBER(SCRATCH, Method, entry), result);
}

Register emit_c_call(Compiler *c, const void *function, uint32_t slots, Kind result, bool passes_thread,
                     bool keeps_arguments) {
    spill_registers(c, ~KEPT_BY_C_FUNCTIONS, keeps_arguments ? 0 : slots);
    Move moves[8];
    uint32_t count = 0, integers = passes_thread, floats = 0;
    for (const Slot *argument = stack_slot(c, slots); argument < stack_slot(c, 0); argument++) {
        if (argument->kind == KIND_NONE)
            continue;
        Register reg = kind_is_float(argument->kind) ? XMM0 + floats++ : C_ARGUMENT_REGISTERS[integers++];
        moves[count++] = (Move){*argument, reg, NO_SPILL};
    }
    emit_parallel_moves(c, moves, count);
    if (passes_thread)
        asm_move(c->buffer, C_ARGUMENT_REGISTERS[0], direct(THREAD));
    asm_call_function(c->buffer, function);
    forget_registers(c, ~KEPT_BY_C_FUNCTIONS);
    release_registers(c);
    if (kind_is_float(result))
        return XMM0;
    asm_op(c->buffer, LOAD, kind_width(result), RDX, direct(RAX));
    return RDX;
}
