#include "gc/task_heap.h"

Span *space_add(Space *space, Extent extent) {
    vector_push(&space->spans, (Span){extent.start, extent.start, extent.start + extent.size});
    space->size += extent.size;
    return space_current(space);
}

Span *space_grow(TaskHeap *heap, Space *space, size_t bytes, size_t preferred, ChunkKind kind) {
    size_t wanted = align_up(MAX_OF(bytes, MIN_OF(preferred, policy_room(heap) / 8)), CHUNK_SIZE);
    size_t least = align_up(MAX_OF(bytes, wanted / 4), CHUNK_SIZE);
    return space_add(space, heap_force_chunks(heap, least, wanted, kind));
}

void space_absorb(Space *space, Space *from) {
    vector_each(span, &from->spans) {
        vector_push(&space->spans, *span);
    }
    space->size += from->size;
    vector_free(&from->spans);
    from->size = 0;
}

void space_trim(TaskHeap *heap, Space *space) {
    uint32_t kept = 0;
    vector_each(span, &space->spans) {
        uint8_t *end = (uint8_t *)align_up((uintptr_t)span->top, CHUNK_SIZE);
        Extent spare = {end, (size_t)(span->end - end)};
        if (spare.size)
            heap_give_chunks(heap, spare);
        space->size -= spare.size;
        if (end != span->start)
            space->spans.items[kept++] = (Span){span->start, span->top, end};
    }
    space->spans.count = kept;
}

void space_release(TaskHeap *heap, Space *space) {
    vector_each(span, &space->spans) {
        heap_give_chunks(heap, span_extent(span));
    }
    vector_free(&space->spans);
    space->size = 0;
}

void space_set_kind(Pool *pool, const Space *space, ChunkKind kind) {
    vector_each(span, &space->spans) {
        pool_set_kind(pool, span_extent(span), kind);
    }
}

size_t space_used_bytes(const Space *space) {
    size_t used = 0;
    vector_each(span, &space->spans) {
        used += (size_t)(span->top - span->start);
    }
    return used;
}
