#include "vm/allocation.h"
#include "vm/array.h"
#include "vm/shared.h"

#include <string.h>

static Object *register_finalizer(Thread *thread, Object *object) {
    HANDLE_SCOPE(thread);
    Handle handle = handle_new(thread, object);
    call_known(thread, METHOD_Finalizer_register, ARGS({.ref = object}));
    return thread->exception ? NULL : handle_get(handle);
}

Object *object_new(Thread *thread, Class *class) {
    Object *object = allocate_object(thread, class, class->instance_size);
    return UNLIKELY(class->has_finalizer) && object ? register_finalizer(thread, object) : object;
}

static Object *clone_array(Thread *thread, Handle original) {
    int32_t length = handle_array(original)->length;
    Handle copy = handle_new(thread, array_new_in_mode(thread, array_class(handle_array(original)), length));
    if (!handle_get(copy) || !array_copy(thread, handle_get(original), 0, handle_get(copy), 0, length))
        return NULL;
    return handle_get(copy);
}

static Object *clone_instance(Thread *thread, Handle original) {
    const Class *class = object_class(handle_get(original));
    Object *copy = allocate_object(thread, class, class->instance_size);
    if (!copy)
        return NULL;
    memcpy(copy + 1, handle_get(original) + 1, class->instance_size - sizeof(Object));
    heap_note_new_copy(thread, copy);
    return class->has_finalizer ? register_finalizer(thread, copy) : copy;
}

/* Each reference is checked in the copy, where no other thread can change it. */
static Object *clone_as_shared(Thread *thread, Handle original) {
    Class *class = object_class(handle_get(original));
    Object *copy = object_new_in_mode(thread, class);
    if (!copy)
        return NULL;
    memcpy(copy + 1, handle_get(original) + 1, class->instance_size - sizeof(Object));
    for (const ReferenceRun *run = class->reference_runs;
         run < class->reference_runs + class->reference_run_count; run++) {
        for (uint32_t i = 0; i < run->count; i++) {
            if (!shared_allows_store(thread, copy, ((Object **)object_field(copy, run->offset))[i]))
                return NULL;
        }
    }
    return copy;
}

Object *object_clone(Thread *thread, Object *object) {
    HANDLE_SCOPE(thread);
    Handle original = handle_new(thread, object);
    if (object_class(object)->kind == CLASS_ARRAY)
        return clone_array(thread, original);
    return (allocates_shared(thread, object_class(object)) ? clone_as_shared : clone_instance)(thread,
                                                                                               original);
}
