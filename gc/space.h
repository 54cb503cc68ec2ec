/* A space: a list of spans of chunks, filled by bumping a pointer in the last. Edens, survivors and PABs are
 * all spans. Apart from an eden, which has gaps where TLABs ended, a span is packed with objects up to `top`.
 */
#pragma once

#include "gc/pool.h"
#include "vm/vector.h"

typedef struct TaskHeap TaskHeap;

typedef struct Span {
    uint8_t *start, *top, *end;
} Span;

typedef struct Space {
    VECTOR(Span) spans;
    size_t size; /* of all spans, used or not */
} Space;

static inline Extent span_extent(const Span *span) {
    return (Extent){span->start, (size_t)(span->end - span->start)};
}

static inline size_t span_room(const Span *span) {
    return (size_t)(span->end - span->top);
}

/* The span that is being filled, or NULL. */
static inline Span *space_current(const Space *space) {
    return space->spans.count ? &space->spans.items[space->spans.count - 1] : NULL;
}

/* Adds an empty span, and returns it. */
Span *space_add(Space *space, Extent extent);

/* Adds one with room for `bytes` and of about the `preferred` size, on a collector's behalf. */
Span *space_grow(TaskHeap *heap, Space *space, size_t bytes, size_t preferred, ChunkKind kind);

/* Moves all spans of `from` to the end of `space`. */
void space_absorb(Space *space, Space *from);

/* Gives back the chunks that lie above each span's top, and drops the spans that are empty. */
void space_trim(TaskHeap *heap, Space *space);

void space_release(TaskHeap *heap, Space *space);

void space_set_kind(Pool *pool, const Space *space, ChunkKind kind);
size_t space_used_bytes(const Space *space);
