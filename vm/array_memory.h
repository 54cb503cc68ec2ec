/* Moving the bytes of arrays, for the VM's own bulk operations. */
#pragma once

#include "vm/array.h"

#include <string.h>

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* For loops that the C compiler should vectorise, for whatever processor runs them. */
#define VECTORIZED __attribute__((optimize("O3"), target_clones("avx2", "default")))

typedef uint64_t __attribute__((vector_size(16), aligned(1))) WordPair;

/* As memmove for a few bytes, without a call. No element is torn, since no access is narrower than one. */
static ALWAYS_INLINE void move_short(uint8_t *to, const uint8_t *from, size_t bytes) {
#define MOVE_BOTH_ENDS(Type)                                    \
    do {                                                        \
        Type head, tail;                                        \
        memcpy(&head, from, sizeof head);                       \
        memcpy(&tail, from + bytes - sizeof tail, sizeof tail); \
        memcpy(to, &head, sizeof head);                         \
        memcpy(to + bytes - sizeof tail, &tail, sizeof tail);   \
    } while (0)
    if (bytes > 32) {
        WordPair second = *(const WordPair *)(from + 16);
        WordPair third = *(const WordPair *)(from + bytes - 32);
        MOVE_BOTH_ENDS(WordPair);
        *(WordPair *)(to + 16) = second;
        *(WordPair *)(to + bytes - 32) = third;
    } else if (bytes >= 16)
        MOVE_BOTH_ENDS(WordPair);
    else if (bytes >= 8)
        MOVE_BOTH_ENDS(uint64_t);
    else if (bytes >= 4)
        MOVE_BOTH_ENDS(uint32_t);
    else if (bytes >= 2)
        MOVE_BOTH_ENDS(uint16_t);
    else if (bytes)
        *to = *from;
#undef MOVE_BOTH_ENDS
}

enum { SHORT_MOVE_LIMIT = 64 };

/* As memmove, but that may go byte by byte, and another thread must never see half of a reference. */
void move_references(uint8_t *to, const uint8_t *from, size_t bytes);

/* Moves elements within or between runs, with the barrier. `bytes` is not 0. */
static ALWAYS_INLINE void move_elements(Thread *thread, uint8_t *to, const uint8_t *from, size_t bytes,
                                        BasicType type) {
    if (bytes <= SHORT_MOVE_LIMIT)
        move_short(to, from, bytes);
    else if (type == TYPE_REFERENCE)
        move_references(to, from, bytes);
    else
        memmove(to, from, bytes);
    if (type == TYPE_REFERENCE)
        heap_note_stores(thread, (Object **)to, bytes / sizeof(Object *));
}

/* Where `count` elements from `index` lie, if they are in bounds and all in the spine or one arraylet whose
 * entry has no `forbidden_tag`. Otherwise NULL. */
static inline uint8_t *array_single_run(const Array *array, uint32_t index, uint32_t count, unsigned shift,
                                        uintptr_t forbidden_tag) {
    size_t offset = (size_t)index << shift;
    if (LIKELY((uint64_t)index + count <= array->inline_count))
        return (uint8_t *)array->data + offset;
    if (index < array->inline_count || (uint64_t)index + count > (uint32_t)array->length || !count)
        return NULL;
    _Atomic uintptr_t *first = array_entry(array, offset);
    uintptr_t entry = atomic_load_explicit(first, memory_order_acquire);
    if (first != array_entry(array, offset + ((size_t)count << shift) - 1) || (entry & forbidden_tag))
        return NULL;
    return (uint8_t *)((entry & ~(uintptr_t)ARRAYLET_BORROWED) + offset);
}

/* The common case of System.arraycopy. False, with nothing done, for any other. Leaf. */
static inline bool array_copy_single_run(Thread *thread, Array *from, int32_t from_index, Array *to,
                                         int32_t to_index, int32_t count) {
    if (!from || !to || array_class(to)->kind != CLASS_ARRAY || !vm.options.fast_array_copy)
        return false;
    const Class *class = array_class(to);
    if (UNLIKELY(array_class(from) != class) && !class_is_subtype(array_class(from), class))
        return false;
    if (UNLIKELY(is_shared(to)) && class->element_type == TYPE_REFERENCE)
        return false;
    unsigned shift = class->element_shift;
    const uint8_t *source = array_single_run(from, from_index, count, shift, 0);
    uint8_t *target = array_single_run(to, to_index, count, shift, ARRAYLET_BORROWED);
    if (source && target && count)
        move_elements(thread, target, source, (size_t)count << shift, class->element_type);
    return source && target;
}
