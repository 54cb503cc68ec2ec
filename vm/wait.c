#include "vm/wait.h"

#include "vm/carrier.h"
#include "vm/exception.h"
#include "vm/task.h"
#include "vm/thread.h"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { EVENT_CLEAR, EVENT_SET, EVENT_AWAITED };

uint64_t deadline_after(uint64_t nanos) {
    return nanos >= INT64_MAX ? NO_DEADLINE : clock_nanos() + nanos;
}

uint64_t deadline_after_millis(uint64_t millis) {
    return millis >= INT64_MAX / NANOS_PER_MILLI ? NO_DEADLINE : deadline_after(millis * NANOS_PER_MILLI);
}

void event_wait(Event *event, uint64_t deadline) {
    uint32_t expected = EVENT_CLEAR;
    if (atomic_compare_exchange_strong(&event->state, &expected, EVENT_AWAITED)) {
        struct timespec until = {.tv_sec = deadline / NANOS_PER_SECOND,
                                 .tv_nsec = deadline % NANOS_PER_SECOND};
        syscall(SYS_futex, &event->state, FUTEX_WAIT_BITSET_PRIVATE, EVENT_AWAITED,
                deadline == NO_DEADLINE ? NULL : &until, NULL, FUTEX_BITSET_MATCH_ANY);
    }
    atomic_store(&event->state, EVENT_CLEAR);
}

void event_set(Event *event) {
    if (atomic_exchange(&event->state, EVENT_SET) == EVENT_AWAITED)
        syscall(SYS_futex, &event->state, FUTEX_WAKE_PRIVATE, 1);
}

void futex_wait_until(_Atomic uint32_t *word, uint32_t seen, uint64_t deadline) {
    struct timespec until = {.tv_sec = deadline / NANOS_PER_SECOND, .tv_nsec = deadline % NANOS_PER_SECOND};
    syscall(SYS_futex, word, FUTEX_WAIT_BITSET, seen, deadline == NO_DEADLINE ? NULL : &until, NULL,
            FUTEX_BITSET_MATCH_ANY);
}

void futex_wake_all(_Atomic uint32_t *word) {
    syscall(SYS_futex, word, FUTEX_WAKE, INT32_MAX);
}

/* Now and then it yields, in case the one that it waits for wants this processor. */
bool spin_until_changed(const _Atomic uint32_t *word, uint32_t seen, uint64_t nanos) {
    enum { SPINS_BETWEEN_YIELDS = 128 };
    for (uint64_t deadline = deadline_after(nanos); !deadline_has_passed(deadline); sched_yield()) {
        for (int i = 0; i < SPINS_BETWEEN_YIELDS; i++) {
            if (*word != seen)
                return true;
            spin_pause();
        }
    }
    return false;
}

enum { BELL_HAS_SLEEPER = 1, BELL_STEP = 2 };

uint32_t bell_listen(const Bell *bell) {
    return bell->word & ~(uint32_t)BELL_HAS_SLEEPER;
}

void bell_wait(Bell *bell, uint32_t heard, uint64_t deadline) {
    bell->word |= BELL_HAS_SLEEPER;
    futex_wait_until(&bell->word, heard | BELL_HAS_SLEEPER, deadline);
    bell->word &= ~(uint32_t)BELL_HAS_SLEEPER;
}

void bell_ring(Bell *bell) {
    if (atomic_fetch_add(&bell->word, BELL_STEP) & BELL_HAS_SLEEPER)
        futex_wake_all(&bell->word);
}

bool thread_block(Thread *thread, uint64_t deadline) {
    Task *task = thread->task;
    thread_leave_java(thread, THREAD_BLOCKED);
    if (!task->is_killed)
        event_wait(&thread->event, deadline);
    carriers_serve_requests(task);
    thread_enter_java(thread);
    if (LIKELY(!task->is_killed))
        return true;
    throw_kill(thread);
    return false;
}

void thread_wake(Thread *thread) {
    event_set(&thread->event);
    Bell *bell = thread->bell;
    if (UNLIKELY(bell))
        bell_ring(bell);
}

/* Lives on its thread's stack. `link` points at whatever points at it, or is NULL once it has been woken. */
typedef struct ConditionWaiter {
    struct ConditionWaiter *next, **link;
    Event *event;
} ConditionWaiter;

bool condition_wait(Thread *thread, Condition *condition, pthread_mutex_t *mutex, uint64_t deadline) {
    Event own = {0};
    ConditionWaiter waiter = {condition->waiters, &condition->waiters, thread ? &thread->event : &own};
    if (waiter.next)
        waiter.next->link = &waiter.next;
    condition->waiters = &waiter;
    pthread_mutex_unlock(mutex);

    bool is_alive = true;
    if (thread)
        is_alive = thread_block(thread, deadline);
    else
        event_wait(&own, deadline);

    pthread_mutex_lock(mutex);
    if (waiter.link) {
        *waiter.link = waiter.next;
        if (waiter.next)
            waiter.next->link = waiter.link;
    }
    return is_alive;
}

void condition_broadcast(Condition *condition) {
    for (ConditionWaiter *waiter = condition->waiters; waiter; waiter = waiter->next) {
        waiter->link = NULL;
        event_set(waiter->event);
    }
    condition->waiters = NULL;
}
