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

static inline uint64_t load_word(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* The offset of the first difference, or `bytes`. */
static inline size_t first_difference(const uint8_t *a, const uint8_t *b, size_t bytes) {
    size_t offset = 0;
    for (; offset + sizeof(uint64_t) <= bytes; offset += sizeof(uint64_t)) {
        uint64_t different = load_word(a + offset) ^ load_word(b + offset);
        if (different)
            return offset + __builtin_ctzll(different) / 8;
    }
    while (offset < bytes && a[offset] == b[offset])
        offset++;
    return offset;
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

/* A copy between two arrays of one size of element. It is in bounds, and counted in bytes. */
typedef struct ArrayMove {
    const Array *from;
    Array *to;
    size_t from_offset, to_offset, bytes;
} ArrayMove;

enum { LONGEST_MOVE = 64 * 1024 }; /* between two polls */

/* Moves piece by piece, each as much as lies in one run of both arrays, with the barrier. It stops at an
 * arraylet that `to` has borrowed, and returns the bytes moved. Leaves. */
size_t array_move(Thread *thread, ArrayMove move, bool is_backward);
size_t array_move_first_piece(ArrayMove move, bool is_backward);

/* Moves all or, if that would need a poll or an arraylet or is out of bounds, nothing. Leaf. */
bool array_move_at_once(Thread *thread, const Array *from, int32_t from_index, Array *to, int32_t to_index,
                        int32_t count);

/* The common case of System.arraycopy. False, with nothing done, for any other. Leaf. */
static inline bool array_copy_at_once(Thread *thread, Array *from, int32_t from_index, Array *to,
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
    if (!source || !target)
        return array_move_at_once(thread, from, from_index, to, to_index, count);
    if (count)
        move_elements(thread, target, source, (size_t)count << shift, class->element_type);
    return true;
}
