/* The roots that are found by walking the heap: objects with references from outside it, and objects that an
 * ambiguous word points into. */
#include "gc/gas/internal.h"

/* A count that gets here stays here, and its object lives as long as the heap. */
#define MAX_COUNT (UINT64_MAX >> COUNT_SHIFT)

/* Relaxed: the walk sees a change from before the thread's handshake, and a later one shades the object. */
static void count(GasHeap *heap, void *object, int change) {
    gas_shade(heap, object);
    uint64_t header = atomic_load_explicit(header_of(object), RELAXED);
    while (header >> COUNT_SHIFT != MAX_COUNT &&
           !atomic_compare_exchange_weak_explicit(
               header_of(object), &header, header + ((uint64_t)change << COUNT_SHIFT), RELAXED, RELAXED)) {
    }
}

void gas_retain(GasHeap *heap, void *object) {
    count(heap, object, 1);
}

void gas_release(GasHeap *heap, void *object) {
    count(heap, object, -1);
}

void gas_shade_ambiguous(GasHeap *heap, const void *const *words, size_t count) {
    Space *space = heap->space;
    for (size_t i = 0; i < count; i++)
        if (space_offset(space, words[i]) < space->public.range.size)
            bitmap_set(space->ambiguous, space_word(space, words[i]), 1);
}

static void shade_if_root(void *context, void *object) {
    GasHeap *heap = context;
    size_t first = space_word(heap->space, object), end = first + gas_size(object) / GAS_WORD;
    if (atomic_load_explicit(header_of(object), RELAXED) >> COUNT_SHIFT ||
        (heap->config.has_ambiguous_roots && gas_bitmap_find(heap->space->ambiguous, first, end, true) < end))
        gas_shade(heap, object);
}

static void walk_segments(Phase *phase) {
    for (const Segment *segment; (segment = gas_next_segment(phase));)
        gas_walk(segment->range, shade_if_root, phase->heap);
}

void gas_find_heap_roots(GasHeap *heap) {
    if (heap->config.has_ambiguous_roots || heap->config.counts_references)
        gas_run_phase(&(Phase){heap, .next = gas_first_segment(heap)}, walk_segments);
}
