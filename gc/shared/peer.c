#include "gc/shared/peer.h"

#include "gc/shared/allocation.h"
#include "gc/shared/collector.h"
#include "gc/shared/monitors.h"
#include "gc/shared/waiters.h"

#include <errno.h>
#include <string.h>

/* A peer that dies here leaves the record as it was, and another does it all again. */
static void drop(Segment *segment, PeerRecord *record) {
    uint32_t serial = record->serial;
    collector_start_again(segment);
    for (uint32_t i = 0; i < segment->class_count; i++) {
        segment->classes[i].matched_by &= ~peer_bit(serial);
        segment->classes[i].refused_by &= ~peer_bit(serial);
    }
    waiters_drop_all_of(segment, serial);
    record->serial = 0;
    waiters_ring_all(segment);
    segment_announce(segment);
}

void peers_reap(Peer *self) {
    Segment *segment = self->segment;
    for (PeerRecord *record = segment->peers; record < segment->peers + MAX_PEERS; record++) {
        int verdict = record->serial && record != self->record ? pthread_mutex_trylock(&record->life) : EBUSY;
        if (verdict == EBUSY)
            continue;
        if (verdict == EOWNERDEAD)
            pthread_mutex_consistent(&record->life);
        pthread_mutex_unlock(&record->life);
        drop(segment, record);
    }
}

/* The caller holds the lock. */
static void take_record(Peer *peer) {
    Segment *segment = peer->segment;
    peers_reap(peer);
    uint32_t index = 0;
    while (index < MAX_PEERS && segment->peers[index].serial)
        index++;
    if (index == MAX_PEERS)
        return;
    PeerRecord *record = peer->record = &segment->peers[index];
    segment_create_mutex(&record->life);
    pthread_mutex_lock(&record->life);
    record->is_barred = false;
    record->ready_attempt = 0;
    record->offer_count = 0;
    segment->next_serial = segment->next_serial % ((1 << (SERIAL_BITS - PEER_BITS)) - 1) + 1;
    collector_start_again(segment);
    record->serial = peer->serial = segment->next_serial << PEER_BITS | index;
}

static void serve(Peer *peer) {
    Segment *segment = peer->segment;
    for (;;) {
        uint32_t seen = segment->changes;
        if (peer->is_leaving)
            return;
        if (segment_round(segment).phase != PHASE_RUNNING) {
            collector_take_part(peer);
            continue;
        }
        segment_await(segment, seen, false);
        segment_lock(segment);
        peers_reap(peer);
        segment_unlock(segment);
    }
}

static void *run_agent(void *argument) {
    Peer *peer = argument;
    pthread_setname_np(pthread_self(), "mvm-xmem");
    segment_lock(peer->segment);
    take_record(peer);
    segment_unlock(peer->segment);
    if (peer->record)
        peer->task->heap->peer = peer;
    peer->has_answered = true;
    event_set(&peer->has_joined);
    if (peer->record) {
        serve(peer);
        segment_lock(peer->segment);
        drop(peer->segment, peer->record);
        pthread_mutex_unlock(&peer->record->life);
        segment_unlock(peer->segment);
    }
    return NULL;
}

/* Returns NULL, or what failed. The agent inherits the signals that a task's thread blocks. */
static const char *start_agent(Peer *peer) {
    if (pthread_create(&peer->agent, NULL, run_agent, peer) != 0)
        return "no thread can be started";
    while (!peer->has_answered)
        event_wait(&peer->has_joined, NO_DEADLINE);
    if (peer->record)
        return NULL;
    pthread_join(peer->agent, NULL);
    return "it has all the peers that it can have";
}

bool peer_attach(Thread *thread, const char *path, size_t size, bool dooms) {
    static const SharedOperations operations = {shared_allocate, shared_try_enter, shared_enter, shared_exit,
                                                shared_is_held,  shared_wait,      shared_notify};
    vm.hooks.shared = &operations;
    SegmentError error;
    Peer *peer = memory_allocate(sizeof *peer);
    peer->task = thread->task;
    thread_leave_java(thread, THREAD_BLOCKED);
    peer->segment = segment_open(path, size, &error);
    const char *failure = peer->segment ? start_agent(peer) : NULL;
    if (failure)
        segment_close(peer->segment);
    thread_enter_java(thread);
    if (!peer->record) {
        if (failure)
            throw_shared(thread, "cannot attach to %s: %s", path, failure);
        else
            throw_shared(thread, "%s", error.text);
        free(peer);
        return false;
    }
    if (dooms)
        peer->segment->is_doomed = true;
    return !thread->exception;
}

void peer_detach(TaskHeap *heap) {
    Peer *peer = heap->peer;
    peer->is_leaving = true;
    segment_announce(peer->segment);
    pthread_join(peer->agent, NULL);
    segment_close(peer->segment);
    /* The table goes on to another task. */
    vector_each(class, &peer->classes) {
        _Atomic uint32_t *word = shared_word_of(heap->task->table, *class);
        *word = 0;
    }
    memset(heap->task->table + SHARED_CLASSES_OFFSET, 0, MAX_SHARED_CLASSES * sizeof(MetaRef));
    vector_free(&peer->classes);
    heap->peer = NULL;
    free(peer);
}
