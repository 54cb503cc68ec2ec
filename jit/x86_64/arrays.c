/* Templates for z-rays (see array.h).
 *
 * An access that has seen only short arrays is one compare, as for a contiguous array, and exits if that
 * fails.
 */
#include "jit/intrinsics.h"
#include "jit/strips.h"
#include "jit/x86_64/operands.h"
#include "vm/array.h"

void emit_array_length(Compiler *c) {
    emit_get_field(c, TYPE_INT, offsetof(Array, length));
}

static bool is_in_every_spine(const Slot *index, unsigned shift) {
    return vm.options.contiguous_arrays ||
           (slot_is_constant(index) && index->value.bits < vm.options.first_n >> shift);
}

static uint32_t expected_sizes(const Compiler *c, const Slot *index, unsigned shift) {
    const ProfileWord *profile = current_profile(c);
    if (is_in_every_spine(index, shift))
        return SEEN_CONTIGUOUS;
    return profile ? profile_read(profile + PROFILE_SIZES) : SEEN_CONTIGUOUS | SEEN_LARGE;
}

/* An access, once its array and index are in registers. A small constant index needs none. */
typedef struct Access {
    Slot *array, *index;
    unsigned shift;
    bool has_arraylets, expects_arraylet;
    Slot *run; /* if a strip has found the element already. Then the array needs no register */
} Access;

static Access prepare_access(Compiler *c, BasicType type, uint32_t slots) {
    uint32_t sizes = expected_sizes(c, stack_slot(c, slots - 1), type_shift(type));
    Access access = {stack_slot(c, slots),    stack_slot(c, slots - 1), type_shift(type),
                     sizes > SEEN_CONTIGUOUS, sizes == SEEN_HUGE,       strip_run(c)};
    use_register(c, access.run ? access.run : access.array);
    if (access.run || access.has_arraylets || !slot_is_constant(access.index) ||
        access.index->value.bits > UINT16_MAX || access.index->reg != NO_REGISTER)
        use_register(c, access.index);
    return access;
}

static Operand emit_spine_access(Compiler *c, Access access) {
    Buffer *b = c->buffer;
    Register array = access.array->reg, index = access.index->reg;
    Operand limit = MEMBER(array, Array, inline_count);
    Label beyond = exit_label(c, is_in_every_spine(access.index, access.shift) ? EXIT_RARE : EXIT_UNREACHED);
    check_null_by_access(c, access.array, 0);
    if (index == NO_REGISTER) {
        asm_immediate(b, CMP, W32, limit, access.index->value.i);
        asm_jump_if(b, IF_NOT_ABOVE, beyond);
        return memory(array, offsetof(Array, data) + (access.index->value.j << access.shift));
    }
    asm_op(b, CMP, W32, index, limit);
    asm_jump_if(b, IF_NOT_BELOW, beyond);
    return indexed(array, index, access.shift, offsetof(Array, data));
}

/* Leaves in SCRATCH the entry for an index beyond the spine. */
static void emit_load_entry(Buffer *b, Access access) {
    int32_t first_n = (int32_t)vm.options.first_n, table = (int32_t)offsetof(Array, data) + first_n;
    if (first_n % vm.options.arraylet_size == 0) {
        asm_op(b, LOAD, W32, SCRATCH, direct(access.index->reg));
        table -= (first_n >> vm.arraylet_shift) * (int32_t)sizeof(uintptr_t);
    } else {
        asm_op(b, LEA, W32, SCRATCH, memory(access.index->reg, -(first_n >> access.shift)));
    }
    asm_immediate(b, SHR, W32, direct(SCRATCH), (int32_t)(vm.arraylet_shift - access.shift));
    asm_move(b, SCRATCH, indexed(access.array->reg, SCRATCH, 3, table));
}

static void emit_spine_test(Compiler *c, Access access, Label found) {
    asm_op(c->buffer, LEA, W64, SCRATCH, MEMBER(access.array->reg, Array, data));
    check_null_by_access(c, access.array, 0);
    asm_op(c->buffer, CMP, W32, access.index->reg, MEMBER(access.array->reg, Array, inline_count));
    asm_jump_if(c->buffer, IF_BELOW, found);
}

/* No spine holds a high index, so for those the array need not be asked. The next instruction reads it. */
static void emit_spine_test_out_of_line(Compiler *c, Access access, Label found) {
    Buffer *b = c->buffer;
    int32_t high = (int32_t)((vm.options.first_n + vm.options.arraylet_size) >> access.shift);
    Label low = label_new(b);
    asm_immediate(b, CMP, W32, direct(access.index->reg), high);
    asm_jump_if(b, IF_BELOW, low);
    Label beyond = label_here(b);
    if (!(access.array->flags & IS_NOT_NULL))
        record_site(c, SITE_NULL_CHECK, 1);
    OUT_OF_LINE(b) {
        label_bind(b, low);
        emit_spine_test(c, access, found);
        asm_jump(b, beyond);
    }
}

/* Checks the access and returns the element's address. A store passes where to go if the arraylet is
 * borrowed, which it reaches with the tagged entry in SCRATCH. */
static Operand emit_element_address(Compiler *c, Access access, Label borrowed) {
    if (access.run)
        return indexed(access.run->reg, access.index->reg, access.shift, 0);
    if (!access.has_arraylets)
        return emit_spine_access(c, access);
    Buffer *b = c->buffer;
    Register index = access.index->reg;
    Label found = label_new(b), out_of_bounds = exit_label(c, EXIT_RARE);
    /* A shared array is all spine, whatever its length. */
    (access.expects_arraylet && !vm.may_share ? emit_spine_test_out_of_line : emit_spine_test)(c, access,
                                                                                               found);
    asm_op(b, CMP, W32, index, MEMBER(access.array->reg, Array, length));
    asm_jump_if(b, IF_NOT_BELOW, out_of_bounds);
    emit_load_entry(b, access);
    if (borrowed) {
        asm_immediate(b, TEST, W8, direct(SCRATCH), ARRAYLET_BORROWED);
        asm_jump_if(b, IF_NOT_EQUAL, borrowed);
    } else {
        asm_immediate(b, AND, W64, direct(SCRATCH), ~ARRAYLET_BORROWED);
    }
    label_bind(b, found);
    return indexed(SCRATCH, index, access.shift, 0);
}

/* ---- Runs. SCRATCH counts the elements that lie beyond the index, in the direction of the stride. ---- */

static void emit_find_arraylet(Buffer *b, Access access, const Run *run, Register base, Label closed) {
    Register array = access.array->reg, index = access.index->reg;
    int32_t last = (int32_t)(vm.options.arraylet_size >> access.shift) - 1;
    asm_op(b, CMP, W32, index, MEMBER(array, Array, length));
    asm_jump_if(b, IF_NOT_BELOW, closed);
    emit_load_entry(b, access);
    /* If another thread replaced a borrowed arraylet, this one could store there and not see it in the run.
     */
    if (run->may_alias) {
        Label is_safe = label_new(b);
        if (!run->is_written) {
            asm_immediate(b, CMP, W8, THREAD_FIELD(runs_alone), false);
            asm_jump_if(b, IF_NOT_EQUAL, is_safe);
        }
        asm_immediate(b, TEST, W8, direct(SCRATCH), ARRAYLET_BORROWED);
        asm_jump_if(b, IF_NOT_EQUAL, closed);
        label_bind(b, is_safe);
    }
    asm_move(b, base, direct(SCRATCH));
    asm_immediate(b, AND, W64, direct(base), ~ARRAYLET_BORROWED);
    asm_op(b, LEA, W32, SCRATCH, memory(index, -(int64_t)(vm.options.first_n >> access.shift)));
    asm_immediate(b, AND, W32, direct(SCRATCH), last);
    if (run->stride <= 0)
        return;
    asm_immediate(b, XOR, W32, direct(SCRATCH), last);
    asm_op(b, LOAD, W32, SCRATCH2, MEMBER(array, Array, length));
    asm_op(b, SUB, W32, SCRATCH2, direct(index));
    asm_immediate(b, SUB, W32, direct(SCRATCH2), 1);
    asm_op(b, CMP, W32, SCRATCH, direct(SCRATCH2));
    asm_op(b, CMOV + IF_ABOVE, W32, SCRATCH, direct(SCRATCH2));
}

Register emit_open_run(Compiler *c, BasicType type, const Run *run, Register turns) {
    Buffer *b = c->buffer;
    Access access = prepare_access(c, type, flow_stack_effect(current_class(c), &c->scope->instruction).pops);
    Register array = access.array->reg, index = use_register(c, access.index),
             base = temporary_register(c, KIND_LONG);
    Label beyond = label_new(b), closed = label_new(b);
    check_null_by_access(c, access.array, 0);
    asm_op(b, LOAD, W32, SCRATCH, MEMBER(array, Array, inline_count));
    asm_op(b, SUB, W32, SCRATCH, direct(index));
    asm_jump_if(b, IF_NOT_ABOVE, access.has_arraylets ? beyond : closed);
    asm_op(b, LEA, W64, base, MEMBER(array, Array, data));
    asm_op(b, LEA, W32, SCRATCH, run->stride > 0 ? memory(SCRATCH, -1) : memory(index, 0));
    Label found = label_here(b);
    if (abs(run->stride) > 1) /* as if it were the next power of two */
        asm_immediate(b, SHR, W32, direct(SCRATCH), 32 - __builtin_clz(abs(run->stride) - 1));
    if (run->stride) {
        asm_op(b, CMP, W32, turns, direct(SCRATCH));
        asm_op(b, CMOV + IF_ABOVE, W32, turns, direct(SCRATCH));
    }
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        if (access.has_arraylets) {
            label_bind(b, beyond);
            emit_find_arraylet(b, access, run, base, closed);
            asm_jump(b, found);
        }
        label_bind(b, closed);
        asm_move_immediate(b, turns, 0);
        asm_jump(b, done);
    }
    return base;
}

/* ---- Loads and stores ---- */

void emit_array_load(Compiler *c, BasicType type) {
    Access access = prepare_access(c, type, 2);
    Register result = result_register(c, kind_of_type(type), 2);
    emit_typed_load(c, type, result, emit_element_address(c, access, 0));
    replace_with_register(c, 2, kind_of_type(type), result);
}

/* A store that changes nothing leaves a borrowed arraylet as it is. */
static void emit_borrowed_store(Compiler *c, Access access, const Slot *value, Label done) {
    Buffer *b = c->buffer;
    emit_load_register(c, SCRATCH2, value);
    asm_op(b, CMP, access.shift, SCRATCH2,
           indexed(SCRATCH, access.index->reg, access.shift, -ARRAYLET_BORROWED));
    asm_jump_if(b, IF_EQUAL, done);
    emit_pass_slot(c, 0, access.array);
    emit_pass_slot(c, 1, access.index);
    emit_pass_slot(c, 2, value);
    emit_slow_path(c, slow_store_element);
    asm_jump(b, done);
}

/* bastore serves booleans too, and keeps only their lowest bit. No Java compiler gives them more. */
static void check_boolean_range(Compiler *c, Access access, const Slot *value) {
    if (current_class(c)->origin == ORIGIN_BOOT ||
        access.array->type == meta_ref(vm.primitive_array_classes[TYPE_BYTE]) ||
        (slot_is_constant(value) && value->value.bits <= 1))
        return;
    Buffer *b = c->buffer;
    use_register(c, access.array);
    Label is_boolean = label_new(b), too_wide = exit_label(c, EXIT_RARE);
    asm_jump_if(b, emit_class_test(c, access.array, vm.primitive_array_classes[TYPE_BOOLEAN]), is_boolean);
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, is_boolean);
        emit_load_register(c, SCRATCH, value);
        asm_immediate(b, CMP, W32, direct(SCRATCH), 1);
        asm_jump_if(b, IF_NOT_ABOVE, done);
        asm_jump(b, too_wide);
    }
}

static bool needs_store_check(const Slot *array, const Slot *value) {
    if (value->kind != KIND_REFERENCE || slot_is_constant(value))
        return false;
    if (!(array->flags & IS_EXACT))
        return true;
    const Class *component = ((Class *)meta_pointer(array->type))->component;
    return component->super && !(value->type && class_is_subtype(meta_pointer(value->type), component));
}

void emit_array_store(Compiler *c, BasicType type) {
    Buffer *b = c->buffer;
    uint32_t slots = 2 + type_slots(type);
    Slot *value = stack_slot(c, type_slots(type));
    Access access = prepare_access(c, type, slots);
    prepare_store(c, value);
    if (type == TYPE_REFERENCE)
        use_register(c, access.array);
    if (needs_shared_store_check(value))
        emit_shared_store_check(c, access.array->reg, value, exit_label(c, EXIT_RARE));
    if (needs_store_check(access.array, value)) {
        Register temporary = temporary_register(c, KIND_REFERENCE);
        emit_null_check(c, access.array);
        emit_store_check(c, access.array->reg, value, temporary);
    } else if (type == TYPE_BYTE) {
        check_boolean_range(c, access, value);
    }
    Label borrowed = label_new(b);
    Operand element = emit_element_address(c, access, borrowed);
    emit_heap_store(c, type, element, value);
    if (access.has_arraylets && !access.run) {
        Label done = label_here(b);
        OUT_OF_LINE(b) {
            label_bind(b, borrowed);
            emit_borrowed_store(c, access, value, done);
        }
    }
    pop(c, slots);
}

/* Both bytes lie in one run, since runs are of even length, and so are the arrays of strings. */
bool emit_wide_char_access(Compiler *c, Method *method, UNUSED const Intrinsic *intrinsic) {
    uint32_t slots = method->argument_slots;
    bool stores = method->result == TYPE_VOID;
    Slot *array = stack_slot(c, slots), *value = stack_slot(c, 1);
    use_register(c, array);
    Register index = use_register(c, array + 1);
    Slot offset = {KIND_INT, temporary_register(c, KIND_INT), .spill = NO_SPILL};
    if (stores)
        prepare_store(c, value);
    Fallback fallback = stores ? fallback_begin(c) : (Fallback){0};
    asm_op(c->buffer, LEA, W32, offset.reg, indexed(index, index, 0, 0));
    Operand element = emit_element_address(
        c, (Access){array, &offset, .has_arraylets = !vm.options.contiguous_arrays}, fallback.label);
    if (stores) {
        emit_typed_store(c, TYPE_CHAR, element, value);
        pop(c, slots);
        fallback_end(c, fallback, method);
    } else {
        emit_typed_load(c, TYPE_CHAR, offset.reg, element);
        replace_with_register(c, slots, KIND_INT, offset.reg);
    }
    return true;
}

/* Only an array that lies whole in its spine is made inline. */
void emit_new_array(Compiler *c, Class *class) {
    enum { LARGEST_INLINE = 4096 };
    Buffer *b = c->buffer;
    Slot *length = stack_slot(c, 1);
    Register count = use_register(c, length), result = temporary_register(c, KIND_REFERENCE);
    uint32_t limit =
        (vm.options.contiguous_arrays ? LARGEST_INLINE : MIN_OF(vm.options.first_n, LARGEST_INLINE)) >>
        class->element_shift;
    Label slow = label_new(b);
    emit_jump_in_shared_mode(b, class, slow);
    if (!slot_is_constant(length) || length->value.bits > limit) {
        asm_immediate(b, CMP, W32, direct(count), (int32_t)limit);
        asm_jump_if(b, IF_ABOVE, slow);
    }
    asm_move(b, result, THREAD_FIELD(tlab_top));
    asm_op(b, LEA, W64, SCRATCH,
           indexed(result, count, class->element_shift, block_header_size() + sizeof(Array) + 7));
    asm_immediate(b, AND, W64, direct(SCRATCH), ~7);
    emit_take_block(b, result, slow);
    asm_immediate(b, STORE, W32, MEMBER(result, Object, class), (int32_t)meta_ref(class));
    asm_op(b, STORE, W32, count, MEMBER(result, Array, length));
    asm_op(b, STORE, W32, count, MEMBER(result, Array, inline_count));
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, slow);
        emit_pass_number(c, 0, meta_ref(class));
        emit_pass_slot(c, 1, length);
        emit_slow_path(c, slow_new_array);
        asm_move(b, result, direct(SCRATCH));
        asm_jump(b, done);
    }
    replace_with_register(c, 1, KIND_REFERENCE, result);
}

void emit_new_multi_array(Compiler *c, Class *class, unsigned dimensions) {
    for (unsigned i = 0; i < dimensions; i++)
        emit_pass_slot(c, 2 + i, stack_slot(c, dimensions - i));
    pop(c, dimensions);
    emit_load_by_slow_path(c, KIND_REFERENCE,
                           (SlowPath){slow_new_multi_array, 2, {meta_ref(class), dimensions}});
}
