/* Blocking across processes. A thread that must wait takes a record in the segment and sleeps on its bell.
 *
 * There are no lists for a dying peer to leave half linked: whoever has news looks through the records. Each
 * wait may end early, so a thread listens to its bell, then tests its condition, then sleeps. */
#pragma once

#include "gc/shared/peer.h"

/* The low bits of a record's state. Above them is the time, which orders the waiters and tells uses apart. */
typedef enum WaitKind {
    WAIT_NONE,
    WAIT_FOR_NEWS, /* of a class, a port, a collection or a peer */
    WAIT_TO_ENTER,
    WAIT_FOR_NOTIFY,
} WaitKind;

enum { WAIT_KIND_BITS = 2 };

static inline WaitKind wait_kind(uint64_t state) {
    return state & ((1 << WAIT_KIND_BITS) - 1);
}

static inline uint64_t wait_state_with(uint64_t state, WaitKind kind) {
    return state - wait_kind(state) + kind;
}

/* Waits may nest, since loading a class for a peer can run any code. */
typedef struct Wait {
    Thread *thread;
    WaiterRecord *record;
    Bell *outer_bell;
    uint32_t heard;
} Wait;

/* `object` may have no slot. False if the task is killed while all records are taken. */
bool wait_begin(Wait *wait, Thread *thread, WaitKind kind, Handle object);
void wait_end(Wait *wait);

/* Returns at once if the bell has rung since the wait began or this last returned. False if the task is
 * killed. */
bool wait_sleep(Wait *wait, uint64_t deadline);

void waiters_ring_for_news(Segment *segment);
void waiters_ring_all(Segment *segment);
void waiters_drop_all_of(Segment *segment, uint32_t serial);

#define waiters_each(record, segment)                                                                 \
    for (WaiterRecord *record = (segment)->waiters, *record##_end = record + (segment)->waiter_limit; \
         record != record##_end; record++)
