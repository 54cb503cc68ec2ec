/* Instance and static fields. */
#include "jit/state.h"
#include "jit/templates.h"
#include "vm/class_state.h"
#include "vm/descriptor.h"
#include "vm/object.h"

void learn_declared_type(Compiler *c, const Slot *slot, const char *descriptor) {
    BasicType element = descriptor[0] == '[' ? descriptor_type(descriptor[1]) : TYPE_REFERENCE;
    if (element != TYPE_REFERENCE && !slot->type)
        learn(c, slot->id, 0, vm.primitive_array_classes[element]);
}

static void learn_from_load(Compiler *c, const Field *field) {
    learn_declared_type(c, stack_slot(c, type_slots(field->type)), field->descriptor->text);
    if (field->access & ACC_VOLATILE)
        memos_forget(c->state);
}

/* The collector clears a referent at any safepoint. */
static bool can_remember(const Field *field) {
    return !(field->access & ACC_VOLATILE) && field->holder != vm.known.classes[KNOWN_Reference];
}

static void get_field(Compiler *c, const Field *field) {
    uint32_t object = stack_slot(c, 1)->id;
    const Slot *remembered = memo_find(c->state, object, field->offset);
    if (remembered) {
        Slot value = *remembered;
        pop(c, 1);
        push_slot(c, value);
        return;
    }
    translate_get_field(c, field->type, field->offset);
    learn_from_load(c, field);
    if (can_remember(field))
        memo_add(c->state, object, field->offset, stack_slot(c, type_slots(field->type)));
}

static void put_field(Compiler *c, const Field *field) {
    emit_put_field(c, field);
    const Slot *object = stack_slot(c, 0), *value = object + 1;
    memos_forget_offset(c->state, field->offset);
    if (field->access & ACC_VOLATILE)
        memos_forget(c->state);
    else if (can_remember(field) &&
             field->type >= TYPE_INT) /* a narrower field keeps only part of the value */
        memo_add(c->state, object->id, field->offset, value);
}

/* These classes' constants describe the VM itself, so they are the same in every task. */
static bool is_constant_of_the_vm(const Field *field) {
    static const char *const classes[] = {"java/lang/String", "java/lang/StringUTF16",
                                          "jdk/internal/misc/Unsafe", "jdk/internal/util/ArraysSupport",
                                          "java/util/concurrent/ConcurrentHashMap"};
    if (field->holder->origin != ORIGIN_BOOT || field->type == TYPE_REFERENCE ||
        (field->access & ACC_SYNTHETIC))
        return false;
    for (size_t i = 0; i < COUNT_OF(classes); i++)
        if (symbol_equals(field->holder->name, classes[i]))
            return !symbol_equals(field->name, "NCPU");
    return false;
}

static void get_static(Compiler *c, const Field *field) {
    require_initialized(c, field->holder);
    bool is_settled = (field->access & ACC_FINAL) && class_is_initialized(c->thread, field->holder);
    Value value = value_load(static_address(c->thread, field), field->type);
    if (is_settled && is_constant_of_the_vm(field)) {
        push_constant(c, kind_of_type(field->type), value);
        return;
    }
    emit_get_static(c, field->type, field->offset);
    learn_from_load(c, field);
    if (is_settled && field->type == TYPE_REFERENCE)
        hint_reference(c, value.ref);
}

static void put_static(Compiler *c, const Field *field) {
    require_initialized(c, field->holder);
    emit_put_static(c, field);
    if (field->access & ACC_VOLATILE)
        memos_forget(c->state);
}

LinkUse field_use(const Method *method, Opcode opcode) {
    const Executable *executable = method_executable(method);
    const LinkUse uses[] = {USE_GET_STATIC, executable->put_static_use, USE_GET_FIELD,
                            executable->put_field_use};
    return uses[opcode - OP_getstatic];
}

void translate_field(Compiler *c, Opcode opcode) {
    static void (*const translations[])(Compiler *, const Field *) = {get_static, put_static, get_field,
                                                                      put_field};
    const Field *field = use_link(c, field_use(c->scope->method, opcode));
    if (field)
        translations[opcode - OP_getstatic](c, field);
}
