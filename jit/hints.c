/* Hints: looking through method handles.
 *
 * Code may hold no heap address, so a constant method handle cannot be folded. But the compiling task's own
 * handle shows which methods it leads to, and other tasks' handles will most likely lead to the same. So the
 * compiler follows loads through that task's heap, and checks the guess where it ends: at the call. */
#include "jit/state.h"
#include "jit/templates.h"
#include "vm/array.h"

#include <string.h>

static bool belongs_to_invoke(const Class *class) {
    return symbol_starts_with(class_element(class)->name, "java/lang/invoke/");
}

static void hint(Slot *slot, Value value) {
    if (slot->kind == KIND_INT)
        value.j = value.i;
    slot->value = value;
    slot->flags |= IS_HINTED;
}

bool trusts_guesses(const Compiler *c) {
    return c->history->retirements[EXIT_DIVERGED] < 2;
}

void hint_reference(Compiler *c, Object *object) {
    if (object && belongs_to_invoke(object_class(object)) && trusts_guesses(c))
        hint(stack_slot(c, 1), (Value){.ref = object});
}

/* A cast that fails for the hint may pass at run time, so the hint need not have the field at all. */
static bool has_field(const Class *class, BasicType type, uint32_t offset) {
    for (; class; class = class->super)
        for (const Field *field = class->fields; field < class->fields + class->field_count; field++)
            if (field->offset == offset && field->type == type && !(field->access & ACC_STATIC))
                return true;
    return false;
}

void translate_get_field(Compiler *c, BasicType type, uint32_t offset) {
    Slot object = *stack_slot(c, 1);
    emit_get_field(c, type, offset);
    if (!(object.flags & IS_HINTED) || !has_field(object_class(object.value.ref), type, offset))
        return;
    Value value = value_load(object_field(object.value.ref, offset), type);
    if (type == TYPE_REFERENCE)
        hint_reference(c, value.ref);
    else
        hint(stack_slot(c, type_slots(type)), value);
}

void translate_array_load(Compiler *c, BasicType type) {
    Slot array = *stack_slot(c, 2), index = *stack_slot(c, 1);
    emit_array_load(c, type);
    if (type == TYPE_REFERENCE && (array.flags & IS_HINTED) && (index.flags & (IS_CONSTANT | IS_HINTED)) &&
        array_class(array.value.array)->kind == CLASS_ARRAY &&
        index.value.bits < (uint64_t)array.value.array->length)
        hint_reference(c, array_get(array.value.array, index.value.i).ref);
}
