/* The lock word:   peer's serial (22 bits) | thread's id (21) | times re-entered (20) | contended (1) */
#include "gc/shared/monitors.h"

#include "gc/shared/waiters.h"
#include "vm/safepoint.h"

enum { CONTENDED = 1, ONE_REENTRY = 2, THREAD_SHIFT = 21, SERIAL_SHIFT = 64 - SERIAL_BITS };
enum { REENTRY_MASK = (1 << THREAD_SHIFT) - ONE_REENTRY, SPINS_BEFORE_WAITING = 100 };

static _Atomic uint64_t *lock_of(const Object *object) {
    return &shared_header(object)->lock;
}

static uint64_t owner_bits(const Thread *thread) {
    return (uint64_t)peer_of(thread)->serial << SERIAL_SHIFT | (uint64_t)thread->id << THREAD_SHIFT;
}

bool shared_is_held(const Thread *thread, const Object *object) {
    return *lock_of(object) >> THREAD_SHIFT == owner_bits(thread) >> THREAD_SHIFT;
}

bool shared_try_enter(Thread *thread, Object *object) {
    uint64_t word = *lock_of(object);
    if (!segment_has_peer(peer_of(thread)->segment, (uint32_t)(word >> SERIAL_SHIFT)))
        return atomic_compare_exchange_strong(lock_of(object), &word,
                                              owner_bits(thread) | (word & CONTENDED));
    if (!shared_is_held(thread, object) || (word & REENTRY_MASK) == REENTRY_MASK)
        return false;
    *lock_of(object) += ONE_REENTRY;
    return true;
}

/* All entrants are rung: one of them may die before it can pass the news on. */
static void release(const Thread *thread, const Object *object) {
    if (!(atomic_exchange(lock_of(object), 0) & CONTENDED))
        return;
    Segment *segment = peer_of(thread)->segment;
    waiters_each(record, segment) {
        if (wait_kind(record->state) == WAIT_TO_ENTER && *root_slot(segment, &record->object) == object)
            bell_ring(&record->bell);
    }
}

bool shared_exit(Thread *thread, Object *object) {
    if (!shared_is_held(thread, object))
        return false;
    if (*lock_of(object) & REENTRY_MASK)
        *lock_of(object) -= ONE_REENTRY;
    else
        release(thread, object);
    return true;
}

/* Ends the wait, whose record is WAIT_TO_ENTER. */
static bool acquire(Wait *wait, Handle object) {
    Thread *thread = wait->thread;
    bool is_owner;
    while (!(is_owner = shared_try_enter(thread, handle_get(object)))) {
        uint64_t word = *lock_of(handle_get(object));
        if (!word || !atomic_compare_exchange_strong(lock_of(handle_get(object)), &word, word | CONTENDED))
            continue;
        thread_set_status(thread, THREAD_STATUS_BLOCKED);
        if (!wait_sleep(wait, NO_DEADLINE))
            break;
    }
    wait_end(wait);
    thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    thread->blocked_on = NULL;
    return is_owner;
}

bool shared_enter(Thread *thread, Object *object) {
    for (int i = 0; i < SPINS_BEFORE_WAITING; i++) {
        if (shared_try_enter(thread, object))
            return true;
        spin_pause();
    }
    if (shared_is_held(thread, object)) {
        throw_shared(thread, "a shared object has been locked too many times over");
        return false;
    }
    HANDLE_SCOPE(thread);
    Handle handle = handle_new(thread, object);
    thread->blocked_on = object;
    thread->blocked_count++;
    Wait wait;
    return wait_begin(&wait, thread, WAIT_TO_ENTER, handle) && acquire(&wait, handle);
}

/* The waiter and a notifier may both try. True for the one that made the change. */
static bool make_entrant(WaiterRecord *record, uint64_t state) {
    return wait_kind(state) == WAIT_FOR_NOTIFY &&
           atomic_compare_exchange_strong(&record->state, &state, wait_state_with(state, WAIT_TO_ENTER));
}

bool shared_wait(Thread *thread, Object *object, uint64_t deadline) {
    HANDLE_SCOPE(thread);
    Handle handle = handle_new(thread, object);
    Wait wait;
    if (!wait_begin(&wait, thread, WAIT_FOR_NOTIFY, handle))
        return false;
    uint64_t reentries = *lock_of(handle_get(handle)) & REENTRY_MASK;
    release(thread, handle_get(handle));
    while (wait_kind(wait.record->state) == WAIT_FOR_NOTIFY && !thread_is_interrupted(thread) &&
           !thread->sent_exception && !deadline_has_passed(deadline) && wait_sleep(&wait, deadline)) {
    }
    bool is_notified = !make_entrant(wait.record, wait.record->state);
    if (!acquire(&wait, handle))
        return false;
    *lock_of(handle_get(handle)) += reentries;
    return safepoint_poll(thread) && (is_notified || thread_check_interrupt(thread, NULL));
}

/* The one that has waited longest, or NULL. */
static WaiterRecord *find_waiter(Segment *segment, const Object *object, uint64_t *state) {
    WaiterRecord *oldest = NULL;
    waiters_each(record, segment) {
        uint64_t found = record->state;
        if (wait_kind(found) == WAIT_FOR_NOTIFY && *root_slot(segment, &record->object) == object &&
            (!oldest || found < *state)) {
            oldest = record;
            *state = found;
        }
    }
    return oldest;
}

void shared_notify(Thread *thread, Object *object, bool all) {
    uint64_t state = 0;
    for (WaiterRecord *record; (record = find_waiter(peer_of(thread)->segment, object, &state));) {
        if (!make_entrant(record, state))
            continue;
        *lock_of(object) |= CONTENDED;
        if (!all)
            return;
    }
}
