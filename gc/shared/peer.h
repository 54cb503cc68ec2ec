/* A task's membership of a segment.
 *
 * Each peer has an agent, a native thread that runs no Java code and so is always free. It takes the task's
 * part in collections, watches for peers that have died, and by its own death tells the others of this one's.
 */
#pragma once

#include "gc/shared/segment.h"
#include "gc/task_heap.h"

typedef struct Peer {
    Task *task;
    Segment *segment;
    uint32_t serial;
    PeerRecord *record;
    pthread_t agent;
    Event has_joined;
    _Atomic bool has_answered, is_leaving;
    _Atomic uint64_t collections; /* that it has been through */
    ClassList classes;            /* those with a word in the task's table; guarded by the segment's lock */
} Peer;

/* Makes the task a peer. Its threads call it one at a time. */
bool peer_attach(Thread *thread, const char *path, size_t size, bool dooms);

/* For a task whose threads have gone. Frees its ports and locks. */
void peer_detach(TaskHeap *heap);

/* Drops the peers that have died. The caller holds the segment's lock. */
void peers_reap(Peer *self);

static inline Peer *peer_of(const Thread *thread) {
    return thread->task->heap->peer;
}

static inline uint64_t peer_bit(uint32_t serial) {
    return (uint64_t)1 << serial % MAX_PEERS;
}
