#include "gc/shared/ports.h"

#include "gc/shared/classes.h"
#include "gc/shared/waiters.h"
#include "vm/safepoint.h"

typedef enum Outcome { OUTCOME_DONE, OUTCOME_UNBOUND, OUTCOME_NOT_YET } Outcome;

/* The caller holds the lock. */
static Port *find(Segment *segment, int32_t number) {
    for (Port *port = segment->ports; port < segment->ports + MAX_PORTS; port++) {
        if (port->number == number && segment_has_peer(segment, port->owner))
            return port;
    }
    return NULL;
}

/* A peer that has just died must not seem to hold its ports. */
static Segment *lock_and_reap(const Thread *thread) {
    Peer *peer = peer_of(thread);
    segment_lock(peer->segment);
    peers_reap(peer);
    return peer->segment;
}

bool port_bind(Thread *thread, int32_t number) {
    Segment *segment = lock_and_reap(thread);
    Port *port = segment->ports;
    while (port < segment->ports + MAX_PORTS && segment_has_peer(segment, port->owner))
        port++;
    bool is_free = port < segment->ports + MAX_PORTS && !find(segment, number);
    if (is_free) {
        port->number = number;
        port->taken = port->given = 0;
        __atomic_store_n(&port->owner, peer_of(thread)->serial, __ATOMIC_RELEASE);
    }
    segment_unlock(segment);
    return is_free;
}

bool port_unbind(Thread *thread, int32_t number) {
    Segment *segment = lock_and_reap(thread);
    Port *port = find(segment, number);
    bool is_own = port && port->owner == peer_of(thread)->serial;
    if (is_own)
        port->owner = 0;
    segment_unlock(segment);
    waiters_ring_for_news(segment);
    return is_own;
}

uint32_t port_owner(Thread *thread, int32_t number) {
    Segment *segment = lock_and_reap(thread);
    const Port *port = find(segment, number);
    uint32_t owner = port ? port->owner : 0;
    segment_unlock(segment);
    return owner;
}

static Outcome try_give(const Thread *thread, int32_t number, Handle object) {
    Segment *segment = lock_and_reap(thread);
    Port *port = find(segment, number);
    Outcome outcome = !port                                       ? OUTCOME_UNBOUND
                      : port->given - port->taken == PORT_BACKLOG ? OUTCOME_NOT_YET
                                                                  : OUTCOME_DONE;
    if (outcome == OUTCOME_DONE) {
        *root_slot(segment, &port->queue[port->given % PORT_BACKLOG]) = handle_get(object);
        __atomic_store_n(&port->given, port->given + 1, __ATOMIC_RELEASE);
    }
    segment_unlock(segment);
    return outcome;
}

static Outcome try_take(const Thread *thread, int32_t number, Handle object) {
    Segment *segment = peer_of(thread)->segment;
    segment_lock(segment);
    Port *port = find(segment, number);
    Outcome outcome = !port || port->owner != peer_of(thread)->serial ? OUTCOME_UNBOUND
                      : port->given == port->taken                    ? OUTCOME_NOT_YET
                                                                      : OUTCOME_DONE;
    if (outcome == OUTCOME_DONE)
        *object.slot = *root_slot(segment, &port->queue[port->taken++ % PORT_BACKLOG]);
    segment_unlock(segment);
    return outcome;
}

static bool may_go_on(Thread *thread) {
    if (thread_is_interrupted(thread))
        throw_shared(thread, "interrupted while waiting at a port");
    return !thread->exception && safepoint_poll(thread);
}

static Outcome persist(Thread *thread, Outcome (*attempt)(const Thread *, int32_t, Handle), int32_t number,
                       Handle object, bool waits) {
    Outcome outcome = attempt(thread, number, object);
    Wait wait;
    if (outcome == OUTCOME_NOT_YET && waits && wait_begin(&wait, thread, WAIT_FOR_NEWS, (Handle){NULL})) {
        while ((outcome = attempt(thread, number, object)) == OUTCOME_NOT_YET && may_go_on(thread) &&
               wait_sleep(&wait, NO_DEADLINE)) {
        }
        wait_end(&wait);
    }
    if (outcome == OUTCOME_DONE)
        waiters_ring_for_news(peer_of(thread)->segment);
    return outcome;
}

bool port_connect(Thread *thread, int32_t number, Object *object) {
    HANDLE_SCOPE(thread);
    Outcome outcome = persist(thread, try_give, number, handle_new(thread, object), true);
    if (outcome == OUTCOME_UNBOUND)
        throw_shared(thread, "port %d is not bound", number);
    return outcome == OUTCOME_DONE;
}

Object *port_accept(Thread *thread, int32_t number, bool waits) {
    HANDLE_SCOPE(thread);
    Handle object = handle_new(thread, NULL);
    if (classes_catch_up(thread) && persist(thread, try_take, number, object, waits) == OUTCOME_UNBOUND)
        throw_shared(thread, "port %d is not bound by this task", number);
    return handle_get(object);
}
