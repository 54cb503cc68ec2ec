/* Allocation from the thread's TLAB. Compiled code does the same inline. */
#pragma once

#include "vm/object.h"
#include "vm/vm.h"

/* A zeroed object of `bytes`, a multiple of 8. An array must get its length before the next safepoint. */
static inline Object *allocate_object(Thread *thread, const Class *class, size_t bytes) {
    Object *object = (Object *)thread->tlab_top;
    if (LIKELY(bytes <= (size_t)(thread->tlab_end - thread->tlab_top)))
        thread->tlab_top += bytes;
    else if (!(object = vm.hooks.allocate(thread, bytes)))
        return NULL;
    object->class = meta_ref(class);
    return object;
}
