/* A stretch of bytes that zlib works on: part of a byte array, or native memory. */
#pragma once

#include "vm/array.h"

typedef struct Span {
    Handle array;  /* a NULL slot for native memory */
    size_t offset; /* into the array, or an address */
    size_t size;
} Span;

/* The most that zlib is given between two polls. */
enum { SPAN_STEP = 64 * 1024 };

/* The slots that a span takes among a builtin's arguments: (byte[], int, int) or (long, int). */
enum { SPAN_SLOTS = 3 };

static inline Span span_of_array(Value *args) {
    return (Span){{&args[0].ref}, (size_t)args[1].i, (size_t)args[2].i};
}

static inline Span span_of_memory(Value *args) {
    return (Span){{NULL}, args[0].bits, (size_t)args[2].i};
}

static inline bool span_is_contiguous(Span span) {
    return !span.array.slot || array_is_contiguous(handle_array(span.array));
}

/* Its first contiguous bytes, at most SPAN_STEP, good until the next safepoint. Writable only if the whole
 * span is contiguous. */
static inline ArrayRun span_head(Span span) {
    size_t limit = MIN_OF(span.size, SPAN_STEP);
    if (!span_is_contiguous(span) && limit > 0)
        return array_run(handle_array(span.array), span.offset, limit);
    uintptr_t base = span.array.slot ? (uintptr_t)handle_array(span.array)->data : 0;
    return (ArrayRun){(uint8_t *)(base + span.offset), limit};
}

static inline void span_skip(Span *span, size_t bytes) {
    span->offset += bytes;
    span->size -= bytes;
}
