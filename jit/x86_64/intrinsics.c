/* Templates for the methods of the class library that read the VM's own structures: Unsafe and a few more. */
#include "jit/intrinsics.h"

#include "jit/x86_64/operands.h"
#include "vm/array.h"
#include "vm/class_state.h"
#include "vm/descriptor.h"

bool emit_current_thread(Compiler *c, UNUSED Method *method, UNUSED const Intrinsic *intrinsic) {
    Register result = temporary_register(c, KIND_REFERENCE);
    asm_move(c->buffer, result, THREAD_FIELD(object));
    push_register(c, KIND_REFERENCE, result);
    return true;
}

bool emit_get_class(Compiler *c, Method *method, UNUSED const Intrinsic *intrinsic) {
    Buffer *b = c->buffer;
    Slot *object = stack_slot(c, 1);
    Register reg = use_register(c, object), result = temporary_register(c, KIND_REFERENCE);
    Label absent = label_new(b);
    check_null_by_access(c, object, 0);
    emit_load_class(b, SCRATCH, reg);
    asm_op(b, LOAD, W32, SCRATCH2, MEMBER(SCRATCH, Class, state.start));
    asm_move(b, result, indexed(TASK_TABLE, SCRATCH2, 0, offsetof(ClassState, mirror)));
    asm_op(b, TEST, W64, result, direct(result));
    asm_jump_if(b, IF_EQUAL, absent);
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, absent);
        asm_store(b, argument_operand(0), SCRATCH);
        emit_slow_path(c, slow_load_mirror);
        asm_move(b, result, direct(SCRATCH));
        asm_jump(b, done);
    }
    replace_with_register(c, method->argument_slots, KIND_REFERENCE, result)->flags |= IS_NOT_NULL;
    return true;
}

bool emit_identity_hash(Compiler *c, Method *method, UNUSED const Intrinsic *intrinsic) {
    Buffer *b = c->buffer;
    Slot *object = stack_slot(c, 1);
    if (!(method->access & ACC_STATIC))
        emit_null_check(c, object);
    Register reg = use_register(c, object), result = temporary_register(c, KIND_INT);
    Fallback fallback = fallback_begin(c);
    if (!(object->flags & IS_NOT_NULL))
        asm_jump_if(b, emit_compare_with_zero(c, object, EQUAL), fallback.label);
    asm_op(b, LOAD, W32, result, MEMBER(reg, Object, status));
    asm_immediate(b, TEST, W32, direct(result), STATUS_LOCK_MASK);
    asm_jump_if(b, IF_NOT_EQUAL, fallback.label);
    asm_immediate(b, SHR, W32, direct(result), STATUS_PAYLOAD_SHIFT);
    asm_jump_if(b, IF_EQUAL, fallback.label);
    asm_multiply_immediate(b, W32, result, direct(result), HASH_SPREADER);
    asm_immediate(b, AND, W32, direct(result), INT32_MAX);
    replace_with_register(c, 1, KIND_INT, result);
    fallback_end(c, fallback, method);
    return true;
}

/* Only a yes is given inline. */
bool emit_is_instance(Compiler *c, Method *method, UNUSED const Intrinsic *intrinsic) {
    Buffer *b = c->buffer;
    Slot *mirror = stack_slot(c, 2), *object = stack_slot(c, 1);
    emit_null_check(c, mirror);
    Register holder = use_register(c, mirror), reg = use_register(c, object),
             class = temporary_register(c, KIND_LONG);
    Fallback fallback = fallback_begin(c);
    asm_jump_if(b, emit_compare_with_zero(c, object, EQUAL), fallback.label);
    asm_move(b, class, memory(holder, vm.known.offsets[FIELD_Class_vm_class]));
    emit_load_class(b, SCRATCH, reg);
    asm_op(b, LOAD, W32, SCRATCH2, MEMBER(class, Class, check_offset));
    asm_op(b, CMP, W32, class, indexed(SCRATCH, SCRATCH2, 0, 0));
    asm_jump_if(b, IF_NOT_EQUAL, fallback.label);
    asm_move_immediate(b, class, true);
    replace_with_register(c, 2, KIND_INT, class);
    fallback_end(c, fallback, method);
    return true;
}

/* The processor keeps all orders but that of a store and a later load, and the compiler moves no access. */
bool emit_fence(Compiler *c, Method *method, const Intrinsic *intrinsic) {
    memos_forget(c->state);
    if (intrinsic->variant)
        asm_fence(c->buffer);
    pop(c, method->argument_slots);
    return true;
}

/* Unsafe. An offset into an array is what it would be if the array were contiguous. */

/* For an offset beyond the first N bytes. What is no array, or straddles a seam, goes to the fallback. */
static void emit_far_address(Buffer *b, Register address, Register base, int32_t size, bool writes, Label add,
                             Label done, Label fallback) {
    int32_t first_entry = (int32_t)(ARRAY_BASE_OFFSET + vm.options.first_n),
            arraylet = (int32_t)vm.options.arraylet_size;
    asm_op(b, TEST, W64, base, direct(base));
    asm_jump_if(b, IF_EQUAL, done);
    emit_load_class(b, SCRATCH, base);
    asm_immediate(b, CMP, W8, MEMBER(SCRATCH, Class, kind), CLASS_ARRAY);
    asm_jump_if(b, IF_NOT_EQUAL, fallback);
    asm_op(b, LOAD, W32, SCRATCH, MEMBER(base, Array, length));
    asm_op(b, CMP, W32, SCRATCH, MEMBER(base, Array, inline_count));
    asm_jump_if(b, IF_EQUAL, add);
    asm_op(b, LEA, W64, SCRATCH, memory(address, -first_entry));
    asm_op(b, LOAD, W32, SCRATCH2, direct(SCRATCH));
    asm_immediate(b, AND, W32, direct(SCRATCH2), arraylet - 1);
    asm_immediate(b, CMP, W32, direct(SCRATCH2), arraylet - size);
    asm_jump_if(b, IF_ABOVE, fallback);
    asm_immediate(b, SHR, W64, direct(SCRATCH), (int32_t)vm.arraylet_shift);
    asm_move(b, SCRATCH, indexed(base, SCRATCH, 3, first_entry));
    if (writes) {
        asm_immediate(b, TEST, W8, direct(SCRATCH), ARRAYLET_BORROWED);
        asm_jump_if(b, IF_NOT_EQUAL, fallback);
    } else {
        asm_immediate(b, AND, W64, direct(SCRATCH), ~ARRAYLET_BORROWED);
    }
    asm_op(b, LEA, W64, address, indexed(address, SCRATCH, 0, -ARRAY_BASE_OFFSET));
    asm_jump(b, done);
}

static void emit_unsafe_address(Compiler *c, Register address, const Slot *base, const Slot *offset,
                                BasicType type, bool writes, Label fallback) {
    Buffer *b = c->buffer;
    int32_t size = 1 << type_shift(type);
    int32_t last_near =
        vm.options.contiguous_arrays ? INT32_MAX : (int32_t)(ARRAY_BASE_OFFSET + vm.options.first_n) - size;
    emit_load_register(c, address, offset);
    if (slot_is_constant(base))
        return;
    Label far = label_new(b);
    bool is_near = slot_is_constant(offset) && offset->value.bits <= (uint64_t)last_near;
    if (!is_near) {
        asm_immediate(b, CMP, W64, direct(address), last_near);
        asm_jump_if(b, IF_ABOVE, far);
    }
    Label add = label_here(b);
    asm_op(b, ADD, W64, address, direct(base->reg));
    Label done = label_here(b);
    if (is_near)
        return;
    OUT_OF_LINE(b) {
        label_bind(b, far);
        emit_far_address(b, address, base->reg, size, writes, add, done, fallback);
    }
}

/* A fault, as in a mapping of a file that has shrunk, exits, and the method itself then reports it. */
static void emit_unsafe_operation(Compiler *c, UnsafeOperation operation, BasicType type, Operand at,
                                  const Slot *value, Register result) {
    Buffer *b = c->buffer;
    Width width = type_shift(type);
    bool compares = operation == UNSAFE_COMPARE_AND_SET || operation == UNSAFE_COMPARE_AND_EXCHANGE;
    if (compares)
        emit_load_register(c, RAX, value - type_slots(type));
    else if (operation >= UNSAFE_GET_AND_ADD)
        emit_load_register(c, result, value);
    record_site(c, SITE_NULL_CHECK, 1);
    if (operation == UNSAFE_GET)
        emit_typed_load(c, type, result, at);
    else if (operation <= UNSAFE_PUT_VOLATILE)
        emit_typed_store(c, type, at, value);
    else if (compares)
        asm_op(b, LOCK_CMPXCHG, width, value->reg, at);
    else
        asm_op(b, operation == UNSAFE_GET_AND_ADD ? LOCK_XADD : XCHG, width, result, at);

    if (operation == UNSAFE_COMPARE_AND_SET)
        asm_unary(b, SET + IF_EQUAL, W32, direct(RAX));
    if (compares)
        asm_op(b, operation == UNSAFE_COMPARE_AND_SET ? MOVZX8 : LOAD,
               operation == UNSAFE_COMPARE_AND_SET ? W32 : width, result, direct(RAX));
    if (operation != UNSAFE_GET)
        emit_write_barrier(c, at, value);
    if (operation == UNSAFE_PUT_VOLATILE)
        asm_fence(b);
}

bool emit_unsafe_access(Compiler *c, Method *method, const Intrinsic *intrinsic) {
    enum { VALUE_SLOT = 4 }; /* after the Unsafe, the base and the offset */
    UnsafeOperation operation = intrinsic->variant;
    uint32_t slots = method->argument_slots;
    const char *third_parameter = descriptor_skip(descriptor_skip(method->descriptor->text + 1));
    BasicType type = slots > VALUE_SLOT ? descriptor_type(*third_parameter) : method->result;
    Slot *base = stack_slot(c, slots - 1), *offset = base + 1, *value = stack_slot(c, type_slots(type));
    Kind result_kind = kind_of_type(method->result);
    memos_forget(c->state);
    if (!slot_is_constant(base))
        use_register(c, base);
    if (operation != UNSAFE_GET)
        use_register(c, value);
    Register address = temporary_register(c, KIND_LONG);
    Register result = result_kind == KIND_NONE ? NO_REGISTER : temporary_register(c, result_kind);

    Fallback fallback = fallback_begin(c);
    emit_unsafe_address(c, address, base, offset, type, operation != UNSAFE_GET, fallback.label);
    if (operation != UNSAFE_GET && needs_shared_store_check(value))
        emit_shared_store_check(c, address, value, fallback.label);
    emit_unsafe_operation(c, operation, type, memory(address, 0), value, result);
    pop(c, slots);
    if (result_kind != KIND_NONE)
        push_register(c, result_kind, result);
    fallback_end(c, fallback, method);
    return true;
}
