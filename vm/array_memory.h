/* Moving the bytes of arrays, for array.c and array_copy.c. */
#pragma once

#include "vm/array.h"

#include <string.h>

/* As memmove for a few bytes, without a call. Elements are never torn, since no access is narrower than one.
 */
static inline void move_short(uint8_t *to, const uint8_t *from, size_t bytes) {
#define MOVE_BOTH_ENDS(width)                        \
    do {                                             \
        uint8_t head[width], tail[width];            \
        memcpy(head, from, width);                   \
        memcpy(tail, from + bytes - (width), width); \
        memcpy(to, head, width);                     \
        memcpy(to + bytes - (width), tail, width);   \
    } while (0)
    if (bytes >= 16)
        MOVE_BOTH_ENDS(16);
    else if (bytes >= 8)
        MOVE_BOTH_ENDS(8);
    else if (bytes >= 4)
        MOVE_BOTH_ENDS(4);
    else if (bytes >= 2)
        MOVE_BOTH_ENDS(2);
    else if (bytes)
        *to = *from;
#undef MOVE_BOTH_ENDS
}

enum { SHORT_MOVE_LIMIT = 32 };

/* As memmove, but that may go byte by byte, and another thread must never see half of a reference. */
static inline void move_references(uint8_t *to, const uint8_t *from, size_t bytes) {
    typedef uint64_t __attribute__((vector_size(16), aligned(8))) Pair;
    size_t paired = bytes & ~(2 * sizeof(Pair) - 1);
    bool goes_forward = (uintptr_t)to - (uintptr_t)from >= bytes;
    if (!goes_forward)
        move_short(to + paired, from + paired, bytes - paired);
    for (size_t done = 0; done < paired; done += 2 * sizeof(Pair)) {
        size_t at = goes_forward ? done : paired - done - 2 * sizeof(Pair);
        Pair first = ((const volatile Pair *)(from + at))[0];
        Pair second = ((const volatile Pair *)(from + at))[1];
        ((volatile Pair *)(to + at))[0] = first;
        ((volatile Pair *)(to + at))[1] = second;
    }
    if (goes_forward)
        move_short(to + paired, from + paired, bytes - paired);
}

/* Moves elements within or between runs, with the barrier. `bytes` is not 0. */
static inline void move_elements(Thread *thread, uint8_t *to, const uint8_t *from, size_t bytes,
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
