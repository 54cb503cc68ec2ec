/* Shared objects (XMem), as the rest of the VM meets them. The segment that holds them is in gc/shared/.
 *
 * A shared object lies in a fixed zone of addresses, the same in every process, and refers only to other
 * shared objects. Its header names its class by a number that all its peers agree on, and its status is
 * STATUS_SHARED, so that no fast path takes its lock. A shared array is contiguous. */
#pragma once

#include "vm/array.h"
#include "vm/class_state.h"

/* What gc/shared/ does for shared objects. The monitor's functions are as in monitor.h. */
typedef struct SharedOperations {
    Object *(*allocate)(Thread *thread, Class *class, size_t bytes);
    bool (*try_enter)(Thread *thread, Object *object);
    bool (*enter)(Thread *thread, Object *object);
    bool (*exit)(Thread *thread, Object *object);
    bool (*is_held)(const Thread *thread, const Object *object);
    bool (*wait)(Thread *thread, Object *object, uint64_t deadline);
    void (*notify)(Thread *thread, Object *object, bool all);
} SharedOperations;

/* Above the classes' ranges, a task's table translates between its classes and the words in shared headers.
 */
static inline uint32_t shared_word_offset(const Class *class) {
    return SHARED_WORDS_OFFSET + class->state.start / STATE_BYTES_PER_SHARED_WORD * sizeof(uint32_t);
}

/* 0 until the class has been matched with all peers. */
static inline _Atomic uint32_t *shared_word_of(const uint8_t *table, const Class *class) {
    return (_Atomic uint32_t *)(table + shared_word_offset(class));
}

static inline _Atomic MetaRef *shared_class_slot(const uint8_t *table, uint32_t word) {
    return (_Atomic MetaRef *)(table + SHARED_CLASSES_OFFSET) + (uint16_t)word;
}

/* Throwables, threads, loaders, references, lambdas and the library's machinery are private in any mode. */
bool class_is_shareable(const Class *class);

void throw_shared(Thread *thread, const char *format, ...) PRINTF_LIKE(2);

/* Always false, with an exception pending. */
bool shared_refuse_store(Thread *thread, const Object *value);

/* Whether `value` may be stored at `place`, which is the holder or the slot. It throws if not. */
static inline bool shared_allows_store(Thread *thread, const void *place, const Object *value) {
    return LIKELY(!is_shared(place)) || !value || is_shared(value) || shared_refuse_store(thread, value);
}

/* Allocation on the program's own behalf, which follows the thread's mode. What the VM makes is private. */

static inline bool allocates_shared(const Thread *thread, const Class *class) {
    return UNLIKELY(thread->shared_mode) && class_is_shareable(class);
}

static inline Object *object_new_in_mode(Thread *thread, Class *class) {
    return allocates_shared(thread, class) ? vm.hooks.shared->allocate(thread, class, class->instance_size)
                                           : object_new(thread, class);
}

Array *shared_new_array(Thread *thread, Class *class, int32_t length);

static inline Array *array_new_in_mode(Thread *thread, Class *class, int32_t length) {
    return allocates_shared(thread, class) && length >= 0 ? shared_new_array(thread, class, length)
                                                          : array_new(thread, class, length);
}
