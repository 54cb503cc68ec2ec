/* Stopping the threads of one task, and killing them.
 *
 * A kill is an exception that nothing catches: once `task->is_killed` is set, polls stay armed and leave an
 * exception pending, no handler is run, and no method is entered. So C frames unwind and clean up as usual.
 */
#pragma once

#include "vm/thread.h"

/* Parks the thread while its task is stopped. Returns false, with an exception pending, if the thread is to
 * die or has been sent one by Thread.stop. */
bool safepoint_block(Thread *thread);

static inline bool safepoint_is_requested(const Thread *thread) {
    return atomic_load_explicit(&thread->stack_limit, memory_order_relaxed) == POLL_ARMED;
}

static inline bool safepoint_poll(Thread *thread) {
    return LIKELY(!safepoint_is_requested(thread)) || safepoint_block(thread);
}

/* Returns when no thread of `task` but the caller is in THREAD_JAVA. `self` is the calling thread if it is
 * one of the task's, and otherwise NULL. While another stop is in force this waits, so it is a safepoint. */
void safepoint_stop_task(Task *task, Thread *self);
void safepoint_resume_task(Task *task, Thread *self);

/* Takes `threads_lock` at a moment when the task is not stopped. `self` is as above. */
void safepoint_lock_threads(Task *task, Thread *self);

/* Arms or disarms the thread's poll, as the state of the thread and its task demand. The caller holds
 * `threads_lock`. */
void safepoint_update_poll(Thread *thread);

/* Thread.stop, suspend and resume. `target` is a live thread of the caller's task. Leaves. */
void safepoint_send_exception(Thread *target, Object *exception);
void safepoint_set_suspended(Thread *target, bool is_suspended);

/* Makes the calling thread throw InternalError at its next poll, for a fault in a mapped file. Leaf. */
void safepoint_send_fault(Thread *thread);
