/* Marking, in rounds. In each, the workers look for pending objects that are not marked, and trace from them.
 *
 * A round that finds none is the last. For if a marker missed an object, the slot had been overwritten before
 * the marker read it, and then the barrier's flag is visible to the next round. New objects are born marked,
 * so the rounds cannot go on for ever. */
#include "gc/gas/internal.h"

#include <stdlib.h>
#include <string.h>

/* An object waits in a short queue between the stack and its scan, while it is prefetched. */
enum { QUEUE_SIZE = 8, OFFER_SIZE = 256, SCANS_PER_CHECK = 64 };

/* What the workers of one round share. */
typedef struct Round {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    GasMarker *busy; /* those that have work, or have some on offer */
    atomic_uint idle;
    atomic_bool has_found;
} Round;

struct GasMarker {
    GasHeap *heap;
    Space space;
    void **stack;
    size_t count, capacity;
    bool has_overflowed; /* some objects were shaded instead of pushed */
    bool saw_young;      /* in the object that is being scanned */

    /* Guarded by the round's lock. */
    GasMarker *next;
    size_t offered;
    void *offer[OFFER_SIZE];
};

static __attribute__((noinline)) bool grow_stack(GasMarker *marker) {
    size_t capacity = larger(2 * marker->capacity, 4 * OFFER_SIZE);
    void **stack = realloc(marker->stack, capacity * sizeof *stack);
    if (stack) {
        marker->stack = stack;
        marker->capacity = capacity;
    }
    return stack != NULL;
}

static inline void push(GasMarker *marker, void *object) {
    if (marker->count < marker->capacity || grow_stack(marker)) {
        marker->stack[marker->count++] = object;
    } else {
        gas_shade(marker->heap, object);
        marker->has_overflowed = true;
    }
}

static inline void mark(GasMarker *marker, void *object) {
    const Space *space = &marker->space;
    if (space_offset(space, object) >= space->public.range.size)
        return;
    size_t word = space_word(space, object);
    if (space->old && !bitmap_has(space->old, word))
        marker->saw_young = true;
    if (!bitmap_has(space->marks, word))
        push(marker, object);
}

void gas_mark(GasMarker *marker, void *object) {
    mark(marker, object);
}

/* Backwards, so that they are scanned forwards: mostly the order in which they were made. */
void gas_mark_slots(GasMarker *marker, const GasSlot *slots, size_t count) {
    while (count > 0)
        mark(marker, gas_load(&slots[--count]));
}

bool gas_is_marked(const GasHeap *heap, const void *object) {
    const Space *space = heap->space;
    return space_offset(space, object) >= space->public.range.size ||
           bitmap_has(space->marks, space_word(space, object));
}

/* Generations. An old object counts as marked from the start of a minor cycle, and is scanned only if it is
 * remembered: it has been written to, or it referred to a young object when it was last scanned. */

static void scan_old(GasMarker *marker, void *object) {
    const GasConfig *config = &marker->heap->config;
    marker->saw_young = false;
    config->scan(config->runtime, marker, object);
    if (marker->saw_young)
        gas_flag(&marker->space.public, marker->space.public.remembered, object);
}

/* Returns whether the object is now old. */
static bool grow_older(GasMarker *marker, void *object, uint64_t header) {
    unsigned age = header >> AGE_SHIFT & GAS_MAX_AGE, tenuring_age = marker->heap->config.tenuring_age;
    if (age < tenuring_age)
        atomic_fetch_add_explicit(header_of(object), UINT64_C(1) << AGE_SHIFT, RELAXED);
    if (age + 1 == tenuring_age)
        bitmap_set(marker->space.old, space_word(&marker->space, object) - 1, (uint32_t)header);
    return age + 1 >= tenuring_age;
}

/* Acquire pairs with the barrier: the scan sees each store whose flag this takes down. */
static void forget(void *context, void *object) {
    const Space *space = &((GasMarker *)context)->space;
    atomic_exchange_explicit(&space->public.remembered[space_offset(space, object) >> GAS_GRANULE_SHIFT],
                             UNFLAGGED, memory_order_acquire);
}

static void forget_and_scan(void *context, void *object) {
    GasMarker *marker = context;
    forget(marker, object);
    if (bitmap_has(marker->space.old, space_word(&marker->space, object)))
        scan_old(marker, object);
}

/* Tracing. */

static inline void scan(GasMarker *marker, void *object) {
    const GasConfig *config = &marker->heap->config;
    uint64_t header = atomic_load_explicit(header_of(object), RELAXED);
    if (!bitmap_set(marker->space.marks, space_word(&marker->space, object) - 1, (uint32_t)header))
        return;
    if (marker->space.old && grow_older(marker, object, header))
        scan_old(marker, object);
    else
        config->scan(config->runtime, marker, object);
}

static void scan_some(GasMarker *marker, size_t limit) {
    void *queue[QUEUE_SIZE];
    for (size_t head = 0, tail = 0;;) {
        for (; tail - head < QUEUE_SIZE && marker->count > 0 && tail < limit; tail++) {
            queue[tail % QUEUE_SIZE] = marker->stack[--marker->count];
            __builtin_prefetch(header_of(queue[tail % QUEUE_SIZE]));
        }
        if (head == tail)
            return;
        scan(marker, queue[head++ % QUEUE_SIZE]);
    }
}

static void mark_flagged(void *marker, void *object) {
    mark(marker, object);
}

/* Only where something is unmarked can a flag matter. */
static void mark_pending_in(GasMarker *marker, GasRange range) {
    const Space *space = &marker->space;
    size_t first = space_word(space, range.start), end = first + range.size / GAS_WORD;
    for (size_t from = first; (from = gas_bitmap_find(space->marks, from, end, false) / 64 * 64) < end;) {
        size_t to = from + 64;
        while (to < end && atomic_load_explicit(&space->marks[to / 64], RELAXED) != UINT64_MAX)
            to += 64;
        GasRange part = {range.start + (from - first) * GAS_WORD, (to - from) * GAS_WORD};
        gas_space_each_flagged(space, space->public.pending, part, mark_flagged, marker);
        from = to;
    }
}

void gas_mark_pending(GasMarker *marker) {
    marker->has_overflowed = false;
    for (const Segment *segment = gas_first_segment(marker->heap); segment; segment = segment->next)
        mark_pending_in(marker, segment->range);
}

bool gas_trace(GasMarker *marker, size_t limit) {
    scan_some(marker, limit);
    while (marker->count == 0 && marker->has_overflowed) {
        gas_mark_pending(marker);
        scan_some(marker, limit);
    }
    return marker->count == 0;
}

/* Work stealing. While others are idle, a worker sets out the oldest part of its stack, which is likely to
 * lead the furthest. Any worker that runs dry may take it, its owner too. */

static void make_offer(GasMarker *marker, Round *round) {
    pthread_mutex_lock(&round->lock);
    if (marker->offered == 0) {
        size_t count = marker->offered = smaller(marker->count / 2, OFFER_SIZE);
        memcpy(marker->offer, marker->stack, count * sizeof(void *));
        marker->count -= count;
        memcpy(marker->stack, marker->stack + marker->count, count * sizeof(void *));
        pthread_cond_signal(&round->changed);
    }
    pthread_mutex_unlock(&round->lock);
}

static void trace_and_share(GasMarker *marker, Round *round) {
    if (marker->count > 0 || marker->has_overflowed)
        atomic_store_explicit(&round->has_found, true, RELAXED);
    while (marker->count > 0 && !atomic_load_explicit(&marker->heap->is_abandoned, RELAXED)) {
        scan_some(marker, SCANS_PER_CHECK);
        if (marker->count > 1 && atomic_load_explicit(&round->idle, RELAXED))
            make_offer(marker, round);
    }
}

/* The caller holds the round's lock. */
static void join_busy(GasMarker *marker, Round *round) {
    marker->next = round->busy;
    round->busy = marker;
}

/* False when no worker has anything left. */
static bool steal(GasMarker *marker, Round *round) {
    pthread_mutex_lock(&round->lock);
    GasMarker **place = &round->busy, *victim = marker;
    while (*place != marker)
        place = &(*place)->next;
    *place = marker->next;
    round->idle++;
    while (victim && victim->offered == 0) {
        victim = victim == marker ? round->busy : victim->next;
        if (!victim && round->busy) {
            pthread_cond_wait(&round->changed, &round->lock);
            victim = marker;
        }
    }
    round->idle--;
    if (victim)
        join_busy(marker, round);
    else
        pthread_cond_broadcast(&round->changed);
    while (victim && victim->offered > 0)
        push(marker, victim->offer[--victim->offered]);
    pthread_mutex_unlock(&round->lock);
    return victim != NULL;
}

static GasMarker new_marker(GasHeap *heap) {
    GasMarker marker = {.heap = heap, .space = *heap->space};
    if (!heap->config.tenuring_age)
        marker.space.old = NULL;
    return marker;
}

static void mark_round(Phase *phase) {
    Round *round = phase->state;
    GasMarker marker = new_marker(phase->heap);
    pthread_mutex_lock(&round->lock);
    join_busy(&marker, round);
    pthread_mutex_unlock(&round->lock);
    for (const Segment *segment; (segment = gas_next_segment(phase));) {
        mark_pending_in(&marker, segment->range);
        trace_and_share(&marker, round);
    }
    while (steal(&marker, round))
        trace_and_share(&marker, round);
    free(marker.stack);
}

/* Takes down the remembered flags before anything is promoted. A major cycle scans all old objects anyway. */
static void shade_from_remembered(Phase *phase) {
    GasMarker marker = new_marker(phase->heap);
    for (const Segment *segment; (segment = gas_next_segment(phase));) {
        gas_space_each_flagged(&marker.space, marker.space.public.remembered, segment->range,
                               phase->kind == GAS_MINOR ? forget_and_scan : forget, &marker);
        while (marker.count > 0)
            gas_shade(phase->heap, marker.stack[--marker.count]);
    }
    free(marker.stack);
}

void gas_mark_heap(GasHeap *heap, GasCycleKind kind) {
    const GasConfig *config = &heap->config;
    if (config->tenuring_age)
        gas_run_phase(&(Phase){heap, kind, .next = gas_first_segment(heap)}, shade_from_remembered);
    Round round = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .has_found = true};
    while (round.has_found && !heap->is_abandoned) {
        round.has_found = false;
        gas_run_phase(&(Phase){heap, kind, gas_first_segment(heap), .state = &round}, mark_round);
    }
    if (!config->after_marking || heap->is_abandoned)
        return;
    GasMarker marker = new_marker(heap);
    config->after_marking(config->runtime, &marker);
    if (!heap->is_abandoned)
        gas_trace(&marker, SIZE_MAX);
    free(marker.stack);
}
