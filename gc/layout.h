/* What a collector needs to know about an object: its size, and where its references are. */
#pragma once

#include "vm/array_memory.h"
#include "vm/class_state.h"
#include "vm/task.h"

/* Slots from `first` up to `end`. */
typedef struct Slots {
    Object **first, **end;
} Slots;

static inline size_t object_size(const Object *object, const Class *class) {
    if (class->kind == CLASS_INSTANCE)
        return class->instance_size;
    return array_spine_size((const Array *)object, class->element_shift);
}

static inline bool class_is_reference(const Class *class) {
    return class->instance_kind >= INSTANCE_SOFT_REFERENCE;
}

static inline Object **referent_slot(Object *reference) {
    return &FIELD(Object *, reference, Reference_referent);
}

static inline Slots run_slots(Object *object, ReferenceRun run) {
    Object **first = object_field(object, run.offset);
    return (Slots){first, first + run.count};
}

/* Of an array of references. */
static inline Slots spine_slots(Array *array) {
    return (Slots){(Object **)array->data, (Object **)array->data + array->inline_count};
}

static inline Slots arraylet_slots(uint8_t *arraylet) {
    return (Slots){(Object **)arraylet, (Object **)(arraylet + vm.options.arraylet_size)};
}

/* The mirror, statics, constants and appendices in the task's table. */
static inline Slots class_slots(const Task *task, const Class *class) {
    return (Slots){&task_class_state(task, class)->mirror,
                   (Object **)(task->table + class->state.references_end)};
}

/* Passes on all the references that lie in the object itself, a referent too, but not those in arraylets.
 * It is always inlined, so that `visit` is too. */
static ALWAYS_INLINE void object_each_slots(Object *object, const Class *class,
                                            void (*visit)(void *context, Slots slots), void *context) {
    if (class->kind == CLASS_ARRAY) {
        if (class->element_type == TYPE_REFERENCE)
            visit(context, spine_slots((Array *)object));
        return;
    }
    for (uint32_t i = 0; i < class->reference_run_count; i++)
        visit(context, run_slots(object, class->reference_runs[i]));
    if (UNLIKELY(class_is_reference(class)))
        visit(context, (Slots){referent_slot(object), referent_slot(object) + 1});
}

/* As memmove, for a whole object. Most are a few words long, too short to pay for a call. */
static ALWAYS_INLINE void move_words(uint8_t *to, const uint8_t *from, size_t size) {
    if (size <= SHORT_MOVE_LIMIT)
        move_short(to, from, size);
    else
        memmove(to, from, size);
}

static inline bool object_has_arraylets(const Object *object, const Class *class) {
    return class->kind == CLASS_ARRAY && !array_is_contiguous((const Array *)object);
}
