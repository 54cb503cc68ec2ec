/* Templates for fields, the task table, allocation and locks. */
#include "jit/x86_64/operands.h"
#include "vm/class_state.h"
#include "vm/object.h"

void emit_null_check(Compiler *c, Slot *object) {
    if (object->flags & IS_NOT_NULL)
        return;
    Register reg = use_register(c, object);
    check_null_by_access(c, object, 0);
    asm_op(c->buffer, TEST, W32, SCRATCH, memory(reg, 0));
}

void emit_get_field(Compiler *c, BasicType type, uint32_t offset) {
    Slot *object = stack_slot(c, 1);
    Register base = use_register(c, object), result = result_register(c, kind_of_type(type), 1);
    check_null_by_access(c, object, offset);
    emit_typed_load(c, type, result, memory(base, offset));
    replace_with_register(c, 1, kind_of_type(type), result);
}

void emit_put_field(Compiler *c, const Field *field) {
    uint32_t slots = type_slots(field->type);
    Slot *object = stack_slot(c, slots + 1), *value = stack_slot(c, slots);
    Operand address = memory(use_register(c, object), field->offset);
    prepare_store(c, value);
    if (needs_shared_store_check(value))
        emit_shared_store_check(c, object->reg, value, exit_label(c, EXIT_RARE));
    if (field->type == TYPE_BOOLEAN)
        emit_null_check(c, object); /* its store is not the first instruction */
    check_null_by_access(c, object, field->offset);
    emit_heap_store(c, field->type, address, value);
    if (field->access & ACC_VOLATILE)
        asm_fence(c->buffer);
    pop(c, slots + 1);
}

void emit_get_static(Compiler *c, BasicType type, uint32_t offset) {
    Register result = temporary_register(c, kind_of_type(type));
    emit_typed_load(c, type, result, memory(TASK_TABLE, offset));
    push_register(c, kind_of_type(type), result);
}

void emit_put_static(Compiler *c, const Field *field) {
    Slot *value = stack_slot(c, type_slots(field->type));
    prepare_store(c, value);
    emit_typed_store(c, field->type, memory(TASK_TABLE, field->offset), value);
    if (field->access & ACC_VOLATILE)
        asm_fence(c->buffer);
    pop(c, type_slots(field->type));
}

/* Ends a fast path, and writes the slow path at `slow` that puts its result in `result`, if that is a
 * register. */
static void finish_with_slow_path(Compiler *c, Label slow, SlowPath path, Register result) {
    Buffer *b = c->buffer;
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, slow);
        emit_slow_path_with_numbers(c, path);
        if (result != NO_REGISTER)
            asm_move(b, result, direct(SCRATCH));
        asm_jump(b, done);
    }
}

static void load_table_pointer(Compiler *c, Kind kind, uint32_t offset, SlowPath path) {
    Buffer *b = c->buffer;
    Register result = temporary_register(c, kind);
    Label slow = label_new(b);
    asm_move(b, result, memory(TASK_TABLE, offset));
    asm_op(b, TEST, W64, result, direct(result));
    asm_jump_if(b, IF_EQUAL, slow);
    finish_with_slow_path(c, slow, path, result);
    push_register(c, kind, result);
}

void emit_load_table_reference(Compiler *c, uint32_t offset, SlowPath slow) {
    load_table_pointer(c, KIND_REFERENCE, offset, slow);
}

void emit_load_site_target(Compiler *c, uint32_t offset, SlowPath link) {
    load_table_pointer(c, KIND_LONG, offset, link);
}

void emit_load_by_slow_path(Compiler *c, Kind kind, SlowPath slow) {
    Register result = temporary_register(c, kind);
    emit_slow_path_with_numbers(c, slow);
    if (kind == KIND_INT)
        asm_op(c->buffer, LOAD, W32, result, direct(SCRATCH));
    else
        asm_move(c->buffer, result, direct(SCRATCH));
    push_register(c, kind, result);
}

void emit_link_guard(Compiler *c, uint32_t offset, uint32_t expected, const Class *owner, SlowPath slow) {
    Buffer *b = c->buffer;
    Label differs = label_new(b);
    asm_immediate(b, CMP, W32, memory(TASK_TABLE, offset), (int32_t)expected);
    record_guard(c, owner);
    asm_jump_if(b, IF_NOT_EQUAL, differs);
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, differs);
        emit_slow_path_with_numbers(c, slow);
        asm_immediate(b, CMP, W32, memory(TASK_TABLE, offset), (int32_t)expected);
        record_guard(c, owner);
        asm_jump_if(b, IF_EQUAL, done);
        emit_exit_call(c);
        record_site(c, EXIT_DIVERGED, 0);
    }
}

void emit_status_guard(Compiler *c, const Class *class, unsigned status, SlowPath slow) {
    Label behind = label_new(c->buffer);
    asm_immediate(c->buffer, CMP, W8, memory(TASK_TABLE, class->state.start + offsetof(ClassState, status)),
                  (int32_t)status);
    asm_jump_if(c->buffer, IF_BELOW, behind);
    finish_with_slow_path(c, behind, slow, NO_REGISTER);
}

/* A TLAB is zeroed in advance, so an object needs only its class. */
void emit_new_object(Compiler *c, Class *class) {
    SlowPath path = {slow_new_object, 1, {meta_ref(class)}};
    if (class->has_finalizer) {
        emit_load_by_slow_path(c, KIND_REFERENCE, path);
        return;
    }
    Buffer *b = c->buffer;
    Register result = temporary_register(c, KIND_REFERENCE);
    Label slow = label_new(b), shared = label_new(b);
    emit_jump_in_shared_mode(b, class, shared);
    asm_move(b, result, THREAD_FIELD(tlab_top));
    asm_op(b, LEA, W64, SCRATCH, memory(result, block_header_size() + class->instance_size));
    emit_take_block(b, result, slow);
    asm_immediate(b, STORE, W32, MEMBER(result, Object, class), (int32_t)meta_ref(class));
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, shared);
        if (vm.may_share) {
            emit_new_shared_object(b, class, result, slow);
            asm_jump(b, done);
        }
    }
    finish_with_slow_path(c, slow, path, result);
    push_register(c, KIND_REFERENCE, result);
}

/* Locks. The status is in SCRATCH, and what it is to become in SCRATCH2. */

/* Steps the count of re-entries by `step`, if this thread holds a thin lock whose count is not `limit`. */
static void emit_reentry(Buffer *b, int32_t step, uint32_t limit, Label commit, Label slow) {
    asm_op(b, LOAD, W32, SCRATCH2, direct(SCRATCH));
    asm_immediate(b, AND, W32, direct(SCRATCH2), ~STATUS_AGE_MASK);
    asm_op(b, XOR, W32, SCRATCH2, THREAD_FIELD(thin_lock));
    asm_immediate(b, TEST, W32, direct(SCRATCH2), ~STATUS_REENTRY_MASK);
    asm_jump_if(b, IF_NOT_EQUAL, slow);
    asm_immediate(b, CMP, W32, direct(SCRATCH2), (int32_t)limit);
    asm_jump_if(b, IF_EQUAL, slow);
    asm_op(b, LEA, W32, SCRATCH2, memory(SCRATCH, (int64_t)step * (1 << STATUS_PAYLOAD_SHIFT)));
    asm_jump(b, commit);
}

static void emit_lock_operation(Compiler *c, bool enters) {
    Buffer *b = c->buffer;
    Slot *object = stack_slot(c, 1);
    Operand status = MEMBER(use_register(c, object), Object, status);
    Label nested = label_new(b), atomic = label_new(b), slow = label_new(b);
    check_null_by_access(c, object, 0);
    asm_op(b, LOAD, W32, SCRATCH, status);
    asm_op(b, LOAD, W32, SCRATCH2, THREAD_FIELD(thin_lock));
    asm_op(b, XOR, W32, SCRATCH2, direct(SCRATCH));
    asm_immediate(b, TEST, W32, direct(enters ? SCRATCH : SCRATCH2), ~STATUS_AGE_MASK);
    asm_jump_if(b, IF_NOT_EQUAL, nested);
    Label commit = label_here(b);
    asm_immediate(b, CMP, W8, THREAD_FIELD(runs_alone), false);
    asm_jump_if(b, IF_EQUAL, atomic);
    asm_op(b, STORE, W32, SCRATCH2, status);
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, nested);
        emit_reentry(b, enters ? 1 : -1, enters ? STATUS_REENTRY_MASK : 0, commit, slow);
        label_bind(b, atomic);
        asm_op(b, LOCK_CMPXCHG, W32, SCRATCH2, status);
        asm_jump_if(b, IF_EQUAL, done);
        label_bind(b, slow);
        emit_pass_slot(c, 0, object);
        emit_slow_path(c, enters ? slow_monitor_enter : slow_monitor_exit);
        asm_jump(b, done);
    }
    memos_forget(c->state);
    pop(c, 1);
}

void emit_monitor_enter(Compiler *c) {
    emit_lock_operation(c, true);
}

void emit_monitor_exit(Compiler *c) {
    emit_lock_operation(c, false);
}
