/* Templates for type checks. */
#include "jit/x86_64/operands.h"
#include "vm/object.h"

static bool has_no_subtypes(const Class *class) {
    class = class_element(class);
    return class->kind == CLASS_PRIMITIVE || (class->access & ACC_FINAL);
}

/* With the class in SCRATCH and the supertype passed, sets the flags to "equal" if it is a subtype. */
static void emit_supertype_search(Compiler *c) {
    asm_store(c->buffer, argument_operand(0), SCRATCH);
    emit_leaf_path(c, leaf_is_subtype);
    asm_immediate(c->buffer, CMP, W32, direct(SCRATCH), true);
}

/* The supertype cache has missed. Most classes can be turned down without a search. */
static void emit_cache_miss(Compiler *c, const Class *class, Label done) {
    Buffer *b = c->buffer;
    if (class_is_interface(class)) {
        int bit = 1 << class->interface_bit % 8;
        asm_op(b, MOVZX8, W32, SCRATCH2,
               memory(SCRATCH, offsetof(Class, interface_bits) + class->interface_bit / 8));
        asm_immediate(b, AND, W32, direct(SCRATCH2), bit);
        asm_immediate(b, CMP, W32, direct(SCRATCH2), bit);
    } else {
        asm_immediate(b, CMP, W8, MEMBER(SCRATCH, Class, kind), class->kind);
    }
    asm_jump_if(b, IF_NOT_EQUAL, done);
    emit_pass_number(c, 1, meta_ref(class));
    emit_supertype_search(c);
    asm_jump(b, done);
}

/* Sets the flags to "equal" if the object, which is not null, is an instance. */
static void emit_subtype_test(Compiler *c, Register object, const Class *class) {
    Buffer *b = c->buffer;
    if (has_no_subtypes(class)) {
        emit_compare_class(b, object, class);
        return;
    }
    emit_load_class(b, SCRATCH, object);
    asm_immediate(b, CMP, W32, memory(SCRATCH, class->check_offset), (int32_t)meta_ref(class));
    if (class_is_in_display(class))
        return;
    Label missed = label_new(b);
    asm_jump_if(b, IF_NOT_EQUAL, missed);
    Label done = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, missed);
        emit_cache_miss(c, class, done);
    }
}

static void skip_if_null(Compiler *c, const Slot *object, Label skip) {
    if (object->flags & IS_NOT_NULL)
        return;
    asm_op(c->buffer, TEST, W64, object->reg, direct(object->reg));
    asm_jump_if(c->buffer, IF_EQUAL, skip);
}

void emit_cast_check(Compiler *c, Slot *object, Class *class) {
    Register reg = use_register(c, object);
    Label done = label_new(c->buffer);
    skip_if_null(c, object, done);
    emit_subtype_test(c, reg, class);
    asm_jump_if(c->buffer, IF_NOT_EQUAL, exit_label(c, EXIT_RARE));
    label_bind(c->buffer, done);
}

ConditionCode emit_instance_test(Compiler *c, Slot *object, Class *class) {
    Register reg = use_register(c, object);
    Label done = label_new(c->buffer);
    if (!(object->flags & IS_NOT_NULL)) {
        /* Only null is below 1, and that leaves the flags at "not equal". */
        asm_immediate(c->buffer, CMP, W64, direct(reg), 1);
        asm_jump_if(c->buffer, IF_BELOW, done);
    }
    emit_subtype_test(c, reg, class);
    label_bind(c->buffer, done);
    return IF_EQUAL;
}

void emit_store_check(Compiler *c, Register array, Slot *value, Register temporary) {
    Buffer *b = c->buffer;
    Label missed = label_new(b), done = label_new(b), fails = exit_label(c, EXIT_RARE);
    skip_if_null(c, value, done);
    emit_load_class(b, SCRATCH, array);
    asm_move(b, temporary, MEMBER(SCRATCH, Class, component));
    emit_load_class(b, SCRATCH, value->reg);
    asm_op(b, LOAD, W32, SCRATCH2, MEMBER(temporary, Class, check_offset));
    asm_op(b, CMP, W32, temporary, indexed(SCRATCH, SCRATCH2, 0, 0));
    asm_jump_if(b, IF_NOT_EQUAL, missed);
    label_bind(b, done);
    OUT_OF_LINE(b) {
        label_bind(b, missed);
        asm_store(b, argument_operand(1), temporary);
        emit_supertype_search(c);
        asm_jump_if(b, IF_EQUAL, done);
        asm_jump(b, fails);
    }
}

ConditionCode emit_class_test(Compiler *c, Slot *object, const Class *class) {
    Register reg = use_register(c, object);
    check_null_by_access(c, object, 0);
    emit_compare_class(c->buffer, reg, class);
    record_guard(c, class);
    return IF_EQUAL;
}

ConditionCode emit_method_test(Compiler *c, Slot *object, const Method *resolved, const Method *method) {
    Register reg = use_register(c, object);
    check_null_by_access(c, object, 0);
    emit_load_class(c->buffer, SCRATCH, reg);
    asm_immediate(c->buffer, CMP, W32,
                  memory(SCRATCH, offsetof(Class, vtable) + resolved->vtable_index * sizeof(MetaRef)),
                  (int32_t)meta_ref(method));
    record_guard(c, method->holder);
    return IF_EQUAL;
}

void emit_condition_value(Compiler *c, ConditionCode condition, uint32_t popped) {
    asm_unary(c->buffer, SET + condition, W32, direct(SCRATCH));
    Register result = result_register(c, KIND_INT, popped);
    asm_op(c->buffer, MOVZX8, W32, result, direct(SCRATCH));
    replace_with_register(c, popped, KIND_INT, result);
}
