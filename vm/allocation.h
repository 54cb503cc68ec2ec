/* Allocation from the thread's TLAB. Compiled code does the same inline. */
#pragma once

#include "vm/object.h"
#include "vm/vm.h"

/* `bytes` of zeros, a multiple of 8, or NULL if the TLAB has no room. Leaf. */
static inline Object *tlab_take(Thread *thread, size_t bytes) {
    size_t header = UNLIKELY(thread->mutator) ? BLOCK_HEADER_SIZE : 0;
    uint8_t *block = thread->tlab_top;
    if (UNLIKELY(header + bytes > (size_t)(thread->tlab_end - block)))
        return NULL;
    thread->tlab_top += header + bytes;
    if (header)
        *(uint64_t *)block = (header + bytes) / sizeof(uint64_t);
    return (Object *)(block + header);
}

/* A zeroed object of `bytes`, a multiple of 8. An array must get its length before the next safepoint. */
static inline Object *allocate_object(Thread *thread, const Class *class, size_t bytes) {
    Object *object = tlab_take(thread, bytes);
    if (UNLIKELY(!object) && !(object = vm.hooks.allocate(thread, bytes)))
        return NULL;
    object->class = meta_ref(class);
    return object;
}
