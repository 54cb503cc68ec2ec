/* Moving the bytes of arrays, within vm/ and gc/. */
#pragma once

#include "vm/array.h"

#include <string.h>

#define ALWAYS_INLINE inline __attribute__((always_inline))

typedef uint64_t __attribute__((vector_size(16), aligned(1))) WordPair;

/* As memmove for a few bytes, without a call. No element is torn, since no access is narrower than one. */
static inline void move_short(uint8_t *to, const uint8_t *from, size_t bytes) {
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
static inline void move_references(uint8_t *to, const uint8_t *from, size_t bytes) {
    size_t paired = bytes & ~(2 * sizeof(WordPair) - 1);
    bool goes_forward = (uintptr_t)to - (uintptr_t)from >= bytes;
    if (!goes_forward)
        move_short(to + paired, from + paired, bytes - paired);
    for (size_t done = 0; done < paired; done += 2 * sizeof(WordPair)) {
        size_t at = goes_forward ? done : paired - done - 2 * sizeof(WordPair);
        WordPair first = ((const volatile WordPair *)(from + at))[0];
        WordPair second = ((const volatile WordPair *)(from + at))[1];
        ((volatile WordPair *)(to + at))[0] = first;
        ((volatile WordPair *)(to + at))[1] = second;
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
