/* A heap's life, its segments and free list, and the TLABs that are cut from them. */
#include "gc/gas/internal.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_TLAB_BYTES = 32 << 10, DEFAULT_START_PERCENT = 50, LARGEST_USUAL_SEGMENT = 1 << 20 };

/* A waiting thread gives up after this many cycles in which others took all the room. */
enum { MAX_WAITS = 16 };

static bool is_sensible(const GasConfig *config) {
    return config->scan && config->max_bytes >= GAS_SEGMENT_UNIT && config->max_bytes <= SIZE_MAX / 8 &&
           config->tlab_bytes <= LARGEST_USUAL_SEGMENT && config->start_percent <= 100 &&
           config->tenuring_age <= GAS_MAX_AGE && !config->space == !config->take &&
           !config->space == !config->give;
}

GasHeap *gas_create(const GasConfig *config) {
    if (!is_sensible(config)) {
        errno = EINVAL;
        return NULL;
    }
    GasHeap *heap = malloc(sizeof *heap);
    if (!heap)
        return NULL;
    /* With addresses to spare, scattered segments still leave a run for a large object. */
    Space *space = config->space
                       ? (Space *)config->space
                       : gas_space_reserve(4 * in_segment_units(config->max_bytes), config->tenuring_age > 0);
    if (!space) {
        free(heap);
        return NULL;
    }
    *heap = (GasHeap){space,
                      *config,
                      .lock = PTHREAD_MUTEX_INITIALIZER,
                      .cycle_ended = PTHREAD_COND_INITIALIZER,
                      .roll_lock = PTHREAD_MUTEX_INITIALIZER,
                      .answered = PTHREAD_COND_INITIALIZER};
    heap->config.threads = larger(config->threads, 1);
    heap->config.tlab_bytes =
        config->tlab_bytes ? config->tlab_bytes / GAS_WORD * GAS_WORD : DEFAULT_TLAB_BYTES;
    heap->config.start_percent = config->start_percent ? config->start_percent : DEFAULT_START_PERCENT;
    gas_set_triggers(heap, 0, GAS_MAJOR);
    return heap;
}

void gas_destroy(GasHeap *heap) {
    gas_abandon(heap);
    gas_await_idle(heap);
    for (Segment *segment = heap->segments, *next; segment; segment = next) {
        next = segment->next;
        gas_segment_free(heap, segment);
    }
    if (!heap->config.space)
        gas_space_destroy(&heap->space->public);
    free(heap);
}

GasStats gas_stats(GasHeap *heap) {
    pthread_mutex_lock(&heap->lock);
    GasStats stats = heap->stats;
    pthread_mutex_unlock(&heap->lock);
    return stats;
}

/* Segments. */

/* Returns its one free block. Segments grow with the heap, so a small heap stays small. */
static FreeBlock *add_segment(GasHeap *heap, size_t bytes) {
    const GasConfig *config = &heap->config;
    size_t room = (config->max_bytes - heap->stats.held_bytes) / GAS_SEGMENT_UNIT * GAS_SEGMENT_UNIT;
    size_t least = in_segment_units(bytes);
    size_t usual = in_segment_units(
        smaller(larger(heap->stats.held_bytes / 8, config->tlab_bytes), LARGEST_USUAL_SEGMENT));
    size_t wanted = smaller(larger(least, usual), room);
    Segment *segment = least <= room ? malloc(sizeof *segment) : NULL;
    if (!segment)
        return NULL;
    GasRange range = config->take ? config->take(config->runtime, least, wanted)
                                  : gas_space_take(heap->space, least, wanted);
    if (!range.start) {
        free(segment);
        return NULL;
    }
    gas_space_prepare(heap, range);
    block_write(range.start, BLOCK_FREE, range.size);
    *segment = (Segment){heap->segments, range};
    heap->segments = segment;
    heap->stats.held_bytes += range.size;
    return (FreeBlock *)range.start;
}

void gas_segment_free(GasHeap *heap, Segment *segment) {
    heap->stats.held_bytes -= segment->range.size;
    if (heap->config.give)
        heap->config.give(heap->config.runtime, segment->range);
    else
        gas_space_give(heap->space, segment->range);
    free(segment);
}

/* The free list. */

static size_t free_bytes(FreeBlock *block) {
    return header_bytes(atomic_load_explicit(&block->header, RELAXED));
}

void gas_free_list_add(FreeList *list, uint8_t *start, size_t bytes) {
    block_write(start, BLOCK_FREE, bytes);
    if (bytes < SMALLEST_FREE_BLOCK)
        return;
    FreeBlock *block = (FreeBlock *)start;
    block->next = list->bins[bin_of(bytes)];
    list->bins[bin_of(bytes)] = block;
}

/* Small holes go first, which leaves the large ones whole. Only the first of each bin is tried, until the
 * search `is_thorough`. */
static FreeBlock *take_free_block(FreeList *list, size_t bytes, bool is_thorough) {
    for (unsigned bin = bin_of(bytes); bin < FREE_BINS; bin++) {
        FreeBlock **place = &list->bins[bin];
        while (is_thorough && *place && free_bytes(*place) < bytes)
            place = &(*place)->next;
        FreeBlock *block = *place;
        if (block && free_bytes(block) >= bytes) {
            *place = block->next;
            return block;
        }
    }
    return NULL;
}

/* TLABs. */

/* Returns a block that still says that it is free. The caller holds the lock. */
static GasRange cut_block(GasHeap *heap, const Mutator *mutator, size_t least) {
    FreeBlock *block = take_free_block(&heap->free_list, least, false);
    if (!block && !(block = add_segment(heap, least)) &&
        !(block = take_free_block(&heap->free_list, least, true)))
        return (GasRange){NULL, 0};
    size_t whole = free_bytes(block), wanted = larger(least, heap->config.tlab_bytes);
    GasRange cut = {(uint8_t *)block, whole < wanted + SMALLEST_FREE_BLOCK ? whole : wanted};
    if (cut.size < whole) {
        gas_free_list_add(&heap->free_list, cut.start + cut.size, whole - cut.size);
        block_write(cut.start, BLOCK_FREE, cut.size);
    }
    if (heap->marking_cycle && mutator->dumped_cycle == heap->marking_cycle) {
        bitmap_set(heap->space->marks, space_word(heap->space, cut.start), cut.size / GAS_WORD);
        heap->marked_tlab_bytes += cut.size;
    }
    heap->stats.used_bytes += cut.size;
    heap->stats.allocated_bytes += cut.size;
    return cut;
}

static bool replace_tlab(GasMutator *public, size_t bytes, bool may_start_cycle) {
    Mutator *mutator = (Mutator *)public;
    GasHeap *heap = public->heap;
    gas_retire(public);
    pthread_mutex_lock(&heap->lock);
    GasRange block = cut_block(heap, mutator, GAS_WORD + bytes);
    if (may_start_cycle && heap->stats.used_bytes >= heap->trigger && !heap->has_collector)
        gas_request_cycle(heap, GAS_MINOR);
    pthread_mutex_unlock(&heap->lock);
    if (!block.start)
        return false;
    memset(block.start + GAS_WORD, 0, block.size - GAS_WORD);
    block_write(block.start, BLOCK_TLAB, block.size);
    mutator->tlab_block = block.start;
    *public->tlab = (GasTlab){block.start + GAS_WORD, block.start + block.size};
    return true;
}

/* The TLAB's own header shrinks to a free word, so that its objects become blocks like any other. */
void gas_retire(GasMutator *public) {
    Mutator *mutator = (Mutator *)public;
    const GasConfig *config = &public->heap->config;
    GasTlab tlab = *public->tlab;
    if (!tlab.top)
        return;
    if (tlab.top < tlab.end)
        block_write(tlab.top, BLOCK_FREE, tlab.end - tlab.top);
    block_write(mutator->tlab_block, BLOCK_FREE, GAS_WORD);
    uint8_t *first = mutator->tlab_block + GAS_WORD;
    if (config->retire)
        config->retire(config->runtime, mutator->thread, (GasRange){first, tlab.top - first});
    *public->tlab = (GasTlab){NULL, NULL};
}

static bool could_fit(const GasHeap *heap, size_t bytes) {
    return bytes < heap->config.max_bytes && bytes <= GAS_MAX_OBJECT_SIZE + GAS_WORD;
}

bool gas_try_refill(GasMutator *mutator, size_t bytes) {
    return could_fit(mutator->heap, bytes) && replace_tlab(mutator, bytes, false);
}

/* Waits for the cycle that is running, then for a whole one, and then for last resorts until one passes in
 * which no other thread took the room. */
static bool wait_and_refill(GasMutator *mutator, size_t bytes) {
    GasHeap *heap = mutator->heap;
    for (unsigned waits = 0; waits < MAX_WAITS; waits++) {
        uint64_t allocated = gas_stats(heap).allocated_bytes;
        gas_set_waiting(mutator, true);
        if (waits == 0)
            gas_await_cycle(heap);
        else
            gas_collect(heap, NULL, waits == 1 ? GAS_MAJOR : GAS_LAST_RESORT);
        if (!gas_set_waiting(mutator, false))
            return false;
        if (replace_tlab(mutator, bytes, true))
            return true;
        if (waits > 1 && gas_stats(heap).allocated_bytes == allocated)
            break;
    }
    return false;
}

bool gas_refill(GasMutator *mutator, size_t bytes) {
    GasHeap *heap = mutator->heap;
    gas_poll(mutator);
    if (!could_fit(heap, bytes))
        return false;
    if (replace_tlab(mutator, bytes, true))
        return true;
    uint64_t start = read_clock(CLOCK_MONOTONIC);
    bool is_refilled = wait_and_refill(mutator, bytes);
    uint64_t waited = read_clock(CLOCK_MONOTONIC) - start;
    mutator->wait_ns += waited;
    pthread_mutex_lock(&heap->lock);
    heap->stats.longest_wait_ns = larger(heap->stats.longest_wait_ns, waited);
    pthread_mutex_unlock(&heap->lock);
    return is_refilled;
}

/* Walking. Acquire pairs with `block_write`. A TLAB's unused part is left at once, since the words in it may
 * become fields at any moment. */
void gas_walk(GasRange range, Visitor *visit, void *context) {
    for (uint8_t *block = range.start; block < range.start + range.size;) {
        uint64_t header = atomic_load_explicit((GasHeader *)block, memory_order_acquire);
        if (header == 0)
            return;
        if (header_format(header) == BLOCK_OBJECT)
            visit(context, block + GAS_WORD);
        else if (header_format(header) == BLOCK_TLAB)
            gas_walk((GasRange){block + GAS_WORD, header_bytes(header) - GAS_WORD}, visit, context);
        block += header_bytes(header);
    }
}

void gas_each_object(GasHeap *heap, Visitor *visit, void *context) {
    for (const Segment *segment = gas_first_segment(heap); segment; segment = segment->next)
        gas_walk(segment->range, visit, context);
}
