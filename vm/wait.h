/* Blocking that a kill can always end.
 *
 * A Java thread sleeps in one place only, its Event. Whatever it waits for (a lock, a notify, a permit, an
 * interrupt, a kill) is a condition that someone sets before waking it, and that it tests in a loop. So every
 * wait here may return early. A deadline is a value of clock_nanos. */
#pragma once

#include "vm/base.h"

#include <pthread.h>

#define NO_DEADLINE UINT64_MAX

/* So many nanoseconds or milliseconds from now; NO_DEADLINE if that is too far to tell apart. */
uint64_t deadline_after(uint64_t nanos);
uint64_t deadline_after_millis(uint64_t millis);

static inline bool deadline_has_passed(uint64_t deadline) {
    return deadline != NO_DEADLINE && clock_nanos() >= deadline;
}

/* A wake-up that is remembered until its one waiter takes it. Zeroed, it is not set. */
typedef struct Event {
    _Atomic uint32_t state;
} Event;

void event_wait(Event *event, uint64_t deadline);
void event_set(Event *event); /* async-signal-safe */

/* For words that other processes may map too. */
void futex_wait_until(_Atomic uint32_t *word, uint32_t seen, uint64_t deadline);
void futex_wake_all(_Atomic uint32_t *word);
bool spin_until_changed(const _Atomic uint32_t *word, uint32_t seen, uint64_t nanos);

/* A count of wake-ups for one waiter, in memory that may be shared. `bell_wait` returns once it has been rung
 * since `bell_listen` gave `heard`. */
typedef struct Bell {
    _Atomic uint32_t word;
} Bell;

uint32_t bell_listen(const Bell *bell);
void bell_wait(Bell *bell, uint32_t heard, uint64_t deadline);
void bell_ring(Bell *bell);

/* Sleeps in THREAD_BLOCKED state until woken. False, with the kill pending, if the task has been killed. */
bool thread_block(Thread *thread, uint64_t deadline);

/* Any thread may call it. Leaf. */
void thread_wake(Thread *thread);

/* A condition variable for Java threads and others alike. Zeroed, it has no waiters. */
typedef struct Condition {
    struct ConditionWaiter *waiters;
} Condition;

/* Gives up `mutex`, blocks as thread_block does, and takes the mutex again, also when it fails. `thread` is
 * NULL for a caller that is not in THREAD_JAVA state. */
bool condition_wait(Thread *thread, Condition *condition, pthread_mutex_t *mutex, uint64_t deadline);

/* The caller holds the waiters' mutex. Leaf. */
void condition_broadcast(Condition *condition);

/* For the body of a spin loop. */
static inline void spin_pause(void) {
    __builtin_ia32_pause();
}
