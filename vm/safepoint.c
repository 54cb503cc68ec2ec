/* The state of a stop is guarded by the task's `threads_lock`. The stopper does not hold that while the task
 * is stopped, so others may still kill the task or read its statistics. */
#include "vm/safepoint.h"

#include "vm/carrier.h"
#include "vm/exception.h"
#include "vm/monitor.h"
#include "vm/task.h"

enum { SPINS_BEFORE_SLEEP = 100, RECHECK_NANOS = 200 * 1000 };

static bool is_stopped_by_another(const Thread *thread) {
    return thread->task->is_stopped && thread->task->stopper != thread;
}

void safepoint_update_poll(Thread *thread) {
    const Task *task = thread->task;
    bool is_armed = is_stopped_by_another(thread) || task->is_killed || thread->sent_exception ||
                    thread->has_faulted || thread->is_suspended ||
                    (thread->binding == THREAD_CARRIED && task->carrier_requests);
    atomic_store_explicit(&thread->poll_page, tasks_poll_page(is_armed), memory_order_relaxed);
    atomic_store(&thread->stack_limit, is_armed ? POLL_ARMED : thread->stack_floor);
}

void safepoint_note_departure(Thread *thread) {
    event_set(&thread->task->departed);
}

/* Waits once for `resumed`. A thread that holds the lock may change its state freely: no stop can begin. */
static void await_change(Task *task, Thread *self) {
    if (self)
        thread_leave_java(self, THREAD_BLOCKED);
    pthread_cond_wait(&task->resumed, &task->threads_lock);
}

/* Sits out the stop that is in force. No other can begin until all who did so have left, or a thread that
 * stops its task in a loop would starve the rest. */
static void park(Task *task, Thread *self) {
    task->parked_count++;
    while (task->is_stopped)
        await_change(task, self);
    if (self)
        self->state = THREAD_JAVA;
    if (--task->parked_count == 0)
        pthread_cond_broadcast(&task->resumed);
}

void safepoint_lock_threads(Task *task, Thread *self) {
    pthread_mutex_lock(&task->threads_lock);
    if (task->is_stopped)
        park(task, self);
}

static void wait_until_free_to_run(Thread *thread) {
    Task *task = thread->task;
    while (task->stopper != thread) {
        if (task->is_stopped)
            park(task, thread);
        else if (thread->is_suspended && !task->is_killed)
            await_change(task, thread);
        else
            break;
    }
    thread->state = THREAD_JAVA;
}

void safepoint_await_entry(Thread *thread) {
    Task *task = thread->task;
    carriers_serve_requests(task);
    pthread_mutex_lock(&task->threads_lock);
    wait_until_free_to_run(thread);
    safepoint_update_poll(thread);
    pthread_mutex_unlock(&task->threads_lock);
    if (task->is_killed)
        throw_kill(thread);
}

static void set_faulted(Thread *thread, bool has_faulted) {
    pthread_mutex_lock(&thread->task->threads_lock);
    thread->has_faulted = has_faulted;
    safepoint_update_poll(thread);
    pthread_mutex_unlock(&thread->task->threads_lock);
}

void safepoint_send_fault(Thread *thread) {
    set_faulted(thread, true);
}

bool safepoint_block(Thread *thread) {
    Task *task = thread->task;
    safepoint_await_entry(thread);
    if (task->is_killed) {
        throw_kill(thread);
        return !thread->exception; /* early in a boot there is nothing to throw yet */
    }
    if (UNLIKELY(thread->has_faulted)) {
        set_faulted(thread, false);
        throw_new(thread, KNOWN_InternalError, "a fault occurred in an unsafe memory access operation");
        return false;
    }
    if (LIKELY(!thread->sent_exception))
        return true;
    pthread_mutex_lock(&task->threads_lock);
    thread->exception = thread->sent_exception;
    thread->sent_exception = NULL;
    safepoint_update_poll(thread);
    pthread_mutex_unlock(&task->threads_lock);
    return false;
}

static void set_stopped(Task *task, bool is_stopped, Thread *stopper) {
    task->is_stopped = is_stopped;
    task->stopper = stopper;
    vector_each(thread, &task->threads) {
        safepoint_update_poll(*thread);
    }
}

static void await_departure(Task *task, const Thread *thread) {
    for (int spins = 0; thread->state == THREAD_JAVA; spins++) {
        if (spins < SPINS_BEFORE_SLEEP)
            spin_pause();
        else
            event_wait(&task->departed, deadline_after(RECHECK_NANOS));
    }
}

void safepoint_stop_task(Task *task, Thread *self) {
    pthread_mutex_lock(&task->threads_lock);
    while (task->is_stopped || task->parked_count > 0)
        await_change(task, self);
    if (self)
        self->state = THREAD_JAVA;
    set_stopped(task, true, self);
    pthread_mutex_unlock(&task->threads_lock);

    vector_each(thread, &task->threads) {
        if (*thread != self)
            await_departure(task, *thread);
    }
    monitors_deflate(task);
}

void safepoint_resume_task(Task *task, Thread *self) {
    pthread_mutex_lock(&task->threads_lock);
    CHECK(task->is_stopped && task->stopper == self);
    set_stopped(task, false, NULL);
    pthread_cond_broadcast(&task->resumed);
    pthread_mutex_unlock(&task->threads_lock);
}

void safepoint_send_exception(Thread *target, Object *exception) {
    pthread_mutex_lock(&target->task->threads_lock);
    target->sent_exception = exception;
    safepoint_update_poll(target);
    pthread_mutex_unlock(&target->task->threads_lock);
    thread_wake(target);
}

void safepoint_set_suspended(Thread *target, bool is_suspended) {
    Task *task = target->task;
    pthread_mutex_lock(&task->threads_lock);
    target->is_suspended = is_suspended;
    safepoint_update_poll(target);
    pthread_cond_broadcast(&task->resumed);
    pthread_mutex_unlock(&task->threads_lock);
}
