#include "gc/shared/waiters.h"

#include "vm/carrier.h"
#include "vm/exception.h"

/* A peer that answers at once is heard without the cost of sleeping, which is many times that of the answer.
 */
enum { SPIN_NS = 50 * 1000, RETRY_MS = 1 };

/* Peers start at different records, so that each keeps to cache lines of its own. */
static WaiterRecord *claim_record(const Peer *peer) {
    enum { STARTS = 4 };
    Segment *segment = peer->segment;
    for (uint32_t tried = 0; tried < MAX_WAITERS; tried++) {
        uint32_t i = (peer->serial % STARTS + tried) % MAX_WAITERS;
        uint32_t nobody = 0;
        if (segment->waiters[i].owner ||
            !atomic_compare_exchange_strong(&segment->waiters[i].owner, &nobody, peer->serial))
            continue;
        uint32_t limit = segment->waiter_limit;
        while (limit <= i && !atomic_compare_exchange_weak(&segment->waiter_limit, &limit, i + 1)) {
        }
        return &segment->waiters[i];
    }
    return NULL;
}

bool wait_begin(Wait *wait, Thread *thread, WaitKind kind, Handle object) {
    const Peer *peer = peer_of(thread);
    WaiterRecord *record;
    while (!(record = claim_record(peer))) {
        if (!thread_block(thread, deadline_after_millis(RETRY_MS)))
            return false;
    }
    *wait = (Wait){thread, record, atomic_exchange(&thread->bell, &record->bell), bell_listen(&record->bell)};
    *root_slot(peer->segment, &record->object) = object.slot ? handle_get(object) : NULL;
    record->state = clock_nanos() << WAIT_KIND_BITS | kind;
    return true;
}

void wait_end(Wait *wait) {
    wait->thread->bell = wait->outer_bell;
    atomic_store_explicit(&wait->record->state, WAIT_NONE, memory_order_release);
    atomic_store_explicit(&wait->record->owner, 0, memory_order_release);
}

bool wait_sleep(Wait *wait, uint64_t deadline) {
    Thread *thread = wait->thread;
    Bell *bell = &wait->record->bell;
    thread_leave_java(thread, THREAD_BLOCKED);
    bool expects_answer = wait_kind(wait->record->state) != WAIT_FOR_NEWS;
    if (!thread->task->is_killed &&
        !(expects_answer && spin_until_changed(&bell->word, wait->heard, SPIN_NS)))
        bell_wait(bell, wait->heard, deadline);
    wait->heard = bell_listen(bell);
    carriers_serve_requests(thread->task);
    thread_enter_java(thread);
    if (thread->task->is_killed)
        throw_kill(thread);
    return !thread->task->is_killed;
}

void waiters_ring_for_news(Segment *segment) {
    waiters_each(record, segment) {
        if (wait_kind(record->state) == WAIT_FOR_NEWS)
            bell_ring(&record->bell);
    }
}

void waiters_ring_all(Segment *segment) {
    waiters_each(record, segment) {
        bell_ring(&record->bell);
    }
}

void waiters_drop_all_of(Segment *segment, uint32_t serial) {
    waiters_each(record, segment) {
        if (record->owner == serial) {
            record->state = WAIT_NONE;
            record->owner = 0;
        }
    }
}
