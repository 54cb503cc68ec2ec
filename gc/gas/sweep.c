/* Sweeping. Each run of unmarked words becomes one free block, so dead objects and old holes coalesce by
 * themselves. The free list starts empty and fills as segments are swept, while mutators allocate from it. */
#include "gc/gas/internal.h"

#include <string.h>

enum { POISON = 0xBA };

/* A segment's free blocks, and the end of each bin, by which it joins the heap's list. */
typedef struct Harvest {
    FreeList list;
    FreeBlock *last[FREE_BINS];
    size_t free_bytes;
} Harvest;

static void reclaim(const GasConfig *config, Harvest *harvest, GasRange hole) {
    if (config->finalize)
        gas_walk(hole, config->finalize, config->runtime);
    if (config->poisons)
        memset(hole.start, POISON, hole.size);
    gas_free_list_add(&harvest->list, hole.start, hole.size);
    if (hole.size < SMALLEST_FREE_BLOCK)
        return;
    harvest->free_bytes += hole.size;
    if (!harvest->last[bin_of(hole.size)])
        harvest->last[bin_of(hole.size)] = (FreeBlock *)hole.start;
}

static void sweep_segment(GasHeap *heap, GasRange range, Harvest *harvest) {
    Space *space = heap->space;
    size_t first = space_word(space, range.start), end = first + range.size / GAS_WORD;
    for (size_t from = first; (from = gas_bitmap_find(space->marks, from, end, false)) < end;) {
        size_t to = gas_bitmap_find(space->marks, from, end, true);
        reclaim(&heap->config, harvest,
                (GasRange){range.start + (from - first) * GAS_WORD, (to - from) * GAS_WORD});
        from = to;
    }
    for (size_t i = first / 64; heap->config.tenuring_age && i < end / 64; i++)
        atomic_fetch_and_explicit(&space->old[i], atomic_load_explicit(&space->marks[i], RELAXED), RELAXED);
}

/* The caller holds the lock. */
static void put_back(GasHeap *heap, Segment *segment, const Harvest *harvest) {
    segment->next = heap->segments;
    heap->segments = segment;
    for (unsigned bin = 0; bin < FREE_BINS; bin++) {
        if (harvest->last[bin]) {
            harvest->last[bin]->next = heap->free_list.bins[bin];
            heap->free_list.bins[bin] = harvest->list.bins[bin];
        }
    }
}

static void sweep_segments(Phase *phase) {
    GasHeap *heap = phase->heap;
    size_t *kept_bytes = phase->state;
    for (Segment *segment; (segment = gas_next_segment(phase));) {
        Harvest harvest = {0};
        sweep_segment(heap, segment->range, &harvest);
        pthread_mutex_lock(&heap->lock);
        *kept_bytes += segment->range.size - harvest.free_bytes;
        if (harvest.free_bytes == segment->range.size)
            gas_segment_free(heap, segment);
        else
            put_back(heap, segment, &harvest);
        pthread_mutex_unlock(&heap->lock);
    }
}

void gas_sweep_heap(GasHeap *heap, GasCycleKind kind) {
    size_t kept_bytes = 0;
    pthread_mutex_lock(&heap->lock);
    Phase phase = {heap, kind, heap->segments, .state = &kept_bytes};
    heap->segments = NULL;
    heap->free_list = (FreeList){0};
    heap->marking_cycle = 0;
    size_t used_before = heap->stats.used_bytes;
    pthread_mutex_unlock(&heap->lock);

    gas_run_phase(&phase, sweep_segments);

    pthread_mutex_lock(&heap->lock);
    heap->stats.used_bytes += kept_bytes - used_before;
    gas_set_triggers(heap, kept_bytes - smaller(heap->marked_tlab_bytes, kept_bytes), kind);
    heap->marked_tlab_bytes = 0;
    pthread_mutex_unlock(&heap->lock);
}
