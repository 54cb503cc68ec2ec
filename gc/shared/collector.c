/* A forwarding word:   the attempt's low bits (24) | the copy's offset in the segment (40), or 0 while a peer
 * is finding it a place */
#include "gc/shared/collector.h"

#include "gc/collection.h"
#include "gc/shared/classes.h"
#include "gc/shared/roots.h"
#include "gc/shared/waiters.h"
#include "vm/safepoint.h"

#include <sched.h>
#include <string.h>

#define OFFSET_MASK (((uint64_t)1 << OFFSET_BITS) - 1)
#define LEAST_THRESHOLD (16 * MB)

enum { OFFSET_BITS = 40, LARGEST_BUFFERED = COPY_BUFFER_SIZE / 32, SCANS_BETWEEN_OFFERS = 64 };

typedef struct Copier {
    Peer *peer;
    Segment *segment;
    VECTOR(Object **) roots; /* in the task */
    Round round;             /* as it was when this attempt began */
    uint64_t tag;
    bool is_abandoned;
    uint8_t *buffer_top, *buffer_end;
    VECTOR(Object *) stack; /* copies that are yet to be scanned */
} Copier;

static void set_round(Segment *segment, Round round, Phase phase) {
    round.phase = phase;
    /* A tag of 0 would match an object that has never been copied. */
    if (phase == PHASE_STOPPING && !(++round.attempt << OFFSET_BITS))
        round.attempt++;
    atomic_store(&segment->round, round);
    segment_announce(segment);
}

void collector_start_again(Segment *segment) {
    if (segment_round(segment).phase == PHASE_COPYING)
        set_round(segment, segment_round(segment), PHASE_STOPPING);
}

bool collector_request(Thread *thread, bool is_thorough) {
    const Peer *peer = peer_of(thread);
    Segment *segment = peer->segment;
    Wait wait;
    if (!wait_begin(&wait, thread, WAIT_FOR_NEWS, (Handle){NULL}))
        return false;
    /* The task is running, so a collection that has begun cannot have got past stopping. */
    uint64_t before = peer->collections;
    segment_lock(segment);
    Round round = segment_round(segment);
    if (round.phase == PHASE_RUNNING) {
        round.is_thorough = is_thorough;
        set_round(segment, round, PHASE_STOPPING);
    }
    segment_unlock(segment);
    while (peer->collections == before && wait_sleep(&wait, NO_DEADLINE)) {
    }
    wait_end(&wait);
    return !thread->exception;
}

/* ---- Copying ---- */

static bool is_current(const Copier *copier) {
    Round round = segment_round(copier->segment);
    return round.attempt == copier->round.attempt && round.phase == PHASE_COPYING;
}

static uint8_t *take_room(const Copier *copier, size_t bytes) {
    unsigned space = !copier->round.space;
    size_t offset = atomic_fetch_add(&copier->segment->used[space], bytes);
    CHECK(offset + bytes <= copier->segment->space_size);
    return segment_space(copier->segment, space) + offset;
}

static uint8_t *place_copy(Copier *copier, size_t bytes) {
    if (bytes > LARGEST_BUFFERED)
        return take_room(copier, bytes);
    if (bytes > (size_t)(copier->buffer_end - copier->buffer_top)) {
        copier->buffer_top = take_room(copier, COPY_BUFFER_SIZE);
        copier->buffer_end = copier->buffer_top + COPY_BUFFER_SIZE;
    }
    copier->buffer_top += bytes;
    return copier->buffer_top - bytes;
}

static Object *copy_claimed(Copier *copier, Object *object) {
    const GlobalClass *class = global_class(copier->segment, object->class);
    size_t size = class->instance_size
                      ? class->instance_size
                      : array_contiguous_size((size_t)((Array *)object)->length << class->element_shift);
    SharedHeader *header = (SharedHeader *)place_copy(copier, sizeof *header + size);
    Object *copy = (Object *)(header + 1);
    atomic_store_explicit(&shared_header(object)->forwarding,
                          copier->tag | (uint64_t)((uint8_t *)copy - (uint8_t *)copier->segment),
                          memory_order_relaxed);
    atomic_store_explicit(&header->lock, shared_header(object)->lock, memory_order_relaxed);
    atomic_store_explicit(&header->forwarding, 0, memory_order_relaxed);
    move_words((uint8_t *)copy, (uint8_t *)object, size);
    if (class->run_count || class->has_reference_elements)
        vector_push(&copier->stack, copy);
    return copy;
}

/* The peer that has claimed an object may have died. */
static void check_on_peers(Copier *copier) {
    sched_yield();
    segment_lock(copier->segment);
    peers_reap(copier->peer);
    copier->is_abandoned = !is_current(copier);
    segment_unlock(copier->segment);
}

static Object *forward(Copier *copier, Object *object) {
    enum { SPINS_BETWEEN_CHECKS = 1000 };
    for (unsigned spins = 1; object && !copier->is_abandoned; spins++) {
        uint64_t word = shared_header(object)->forwarding;
        if ((word & ~OFFSET_MASK) != copier->tag) {
            if (atomic_compare_exchange_strong(&shared_header(object)->forwarding, &word, copier->tag))
                return copy_claimed(copier, object);
        } else if (word & OFFSET_MASK) {
            return (Object *)((uint8_t *)copier->segment + (word & OFFSET_MASK));
        } else if (spins % SPINS_BETWEEN_CHECKS == 0) {
            check_on_peers(copier);
        }
    }
    return NULL;
}

static void forward_slots(Copier *copier, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++)
        *slot = forward(copier, *slot);
}

static void scan(Copier *copier, Object *copy) {
    const GlobalClass *class = global_class(copier->segment, copy->class);
    const ReferenceRun *runs = (ReferenceRun *)(copier->segment->class_text + class->runs_offset);
    for (uint32_t i = 0; i < class->run_count; i++)
        forward_slots(copier, run_slots(copy, runs[i]));
    if (class->has_reference_elements)
        forward_slots(copier, spine_slots((Array *)copy));
}

/* The oldest entries are offered, since they tend to lead to the most. */
static void offer_work(Copier *copier) {
    PeerRecord *record = copier->peer->record;
    uint32_t count = MIN_OF(copier->stack.count / 2, MAX_OFFERS);
    if (!count || !copier->segment->hungry_peers || record->offer_count)
        return;
    segment_lock(copier->segment);
    for (uint32_t i = 0; i < count; i++) {
        record->offers[i] = copier->stack.items[i];
        copier->stack.items[i] = vector_pop(&copier->stack);
    }
    record->offer_count = count;
    segment_unlock(copier->segment);
    segment_announce(copier->segment);
}

static void drain(Copier *copier) {
    for (unsigned scans = 1; copier->stack.count && !copier->is_abandoned; scans++) {
        scan(copier, vector_pop(&copier->stack));
        if (scans % SCANS_BETWEEN_OFFERS == 0)
            offer_work(copier);
    }
}

static void forward_root(Copier *copier, SharedRoot *root) {
    root->in_space[!copier->round.space] = forward(copier, root->in_space[copier->round.space]);
}

static void forward_own_roots(Copier *copier) {
    Segment *segment = copier->segment;
    uint32_t serial = copier->peer->serial;
    vector_each(slot, &copier->roots) {
        forward(copier, **slot);
    }
    waiters_each(record, segment) {
        if (record->owner == serial)
            forward_root(copier, &record->object);
    }
    for (Port *port = segment->ports; port < segment->ports + MAX_PORTS; port++) {
        for (uint32_t i = port->taken; port->owner == serial && i != port->given; i++)
            forward_root(copier, &port->queue[i % PORT_BACKLOG]);
    }
}

/* ---- Agreeing with the other peers. Each step runs under the lock, and says whether to stop waiting. ----
 */

#define peers_each(record, segment)                                                              \
    for (PeerRecord *record = (segment)->peers; record < (segment)->peers + MAX_PEERS; record++) \
        if (record->serial)

static bool step_to_start(Copier *copier) {
    Segment *segment = copier->segment;
    Round round = segment_round(segment);
    copier->peer->record->ready_attempt = round.attempt;
    if (round.phase == PHASE_STOPPING) {
        peers_each(record, segment) {
            if (record->ready_attempt != round.attempt)
                return false;
        }
        peers_each(record, segment) {
            record->is_idle = false;
            record->offer_count = 0;
        }
        segment->used[!round.space] = 0;
        segment->hungry_peers = 0;
        set_round(segment, round, PHASE_COPYING);
    }
    copier->round = round;
    return true;
}

/* The threshold keeps to pages that are warm, and leaves room for the thread that asked for the collection.
 */
static void commit(Segment *segment, Round round) {
    round.space = !round.space;
    size_t copied = segment->used[round.space];
    size_t live = MIN_OF(copied, segment->capacity);
    segment->live_bytes = live;
    segment->threshold = MIN_OF(live + (segment->capacity - live) / 8 * 7, MAX_OF(live * 4, LEAST_THRESHOLD));
    set_round(segment, round, PHASE_RUNNING);
}

static bool step_to_find_work(Copier *copier) {
    Segment *segment = copier->segment;
    if (!is_current(copier))
        return true;
    uint32_t idle = 0, busy = 0;
    copier->peer->record->is_idle = true;
    peers_each(record, segment) {
        while (record->offer_count &&
               (record == copier->peer->record || copier->stack.count < MAX_OFFERS / 2))
            vector_push(&copier->stack, record->offers[--record->offer_count]);
    }
    copier->peer->record->is_idle = !copier->stack.count;
    peers_each(record, segment) {
        *(record->is_idle ? &idle : &busy) += 1;
    }
    segment->hungry_peers = idle;
    if (!busy)
        commit(segment, copier->round);
    return !busy || copier->stack.count;
}

static void agree(Copier *copier, bool (*step)(Copier *)) {
    for (;;) {
        uint32_t seen = copier->segment->changes;
        segment_lock(copier->segment);
        peers_reap(copier->peer);
        bool is_over = step(copier);
        segment_unlock(copier->segment);
        if (is_over)
            return;
        segment_await(copier->segment, seen, true);
    }
}

/* True if it was committed. No later collection can be without this peer. */
static bool attempt(Copier *copier) {
    agree(copier, step_to_start);
    copier->tag = (uint64_t)copier->round.attempt << OFFSET_BITS;
    copier->is_abandoned = false;
    copier->buffer_top = copier->buffer_end = NULL;
    copier->stack.count = 0;
    forward_own_roots(copier);
    do {
        drain(copier);
        agree(copier, step_to_find_work);
    } while (is_current(copier));
    return segment_round(copier->segment).space != copier->round.space;
}

static void note_root(void *copier, Object **slot) {
    vector_push(&((Copier *)copier)->roots, slot);
}

/* The pause is made by hand, since under --global-safepoints two agents of one process would wait for each
 * other. */
void collector_take_part(Peer *peer) {
    Task *task = peer->task;
    Copier copier = {.peer = peer, .segment = peer->segment};
    Pause pause = {.heap = task->heap, .start_time = clock_nanos()};
    safepoint_stop_task(task, NULL);
    pause_collect(&pause, segment_round(peer->segment).is_thorough ? COLLECT_MAJOR : COLLECT_MINOR,
                  "shared segment");
    shared_visit_roots(task->heap, note_root, &copier);
    while (!attempt(&copier)) {
    }
    vector_each(slot, &copier.roots) {
        **slot = forward(&copier, **slot);
    }
    vector_each(thread, &task->threads) {
        (*thread)->shared_top = (*thread)->shared_end = NULL;
    }
    peer->collections++;
    pause_count(task, clock_nanos() - pause.start_time);
    safepoint_resume_task(task, NULL);
    waiters_ring_for_news(peer->segment);
    vector_free(&copier.roots);
    vector_free(&copier.stack);
}
