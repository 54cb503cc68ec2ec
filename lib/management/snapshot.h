/* What the threads of a task are doing and which locks they hold, at one instant.
 *
 * The caller has stopped its own task and opened a handle scope, which keeps the snapshots' objects and
 * classes alive after it resumes the task. All leaves. */
#pragma once

#include "vm/backtrace.h"
#include "vm/thread.h"
#include "vm/vector.h"

typedef struct HeldLock {
    Handle object;
    int32_t depth; /* of the activation that holds a monitor, or -1 */
} HeldLock;

typedef VECTOR(HeldLock) HeldLocks;

typedef struct ThreadSnapshot {
    Handle thread; /* a NULL slot if there is no such thread */
    Handle lock, lock_owner;
    int32_t status;
    uint64_t blocked_count, waited_count;
    VECTOR(Activation) stack;
    HeldLocks monitors, synchronizers;
} ThreadSnapshot;

/* Whether Java code can see the thread: it has started and has not ended. */
bool snapshot_is_live(const Thread *thread);

/* The java.lang.Thread that holds the lock which `subject` needs, or NULL. */
Object *snapshot_blocker(Thread *thread, const Thread *subject, bool with_synchronizers);

ThreadSnapshot snapshot_take(Thread *thread, Thread *subject, uint32_t max_depth, bool with_monitors);

/* Finds the locks of java.util.concurrent that each thread owns. It has to search the whole heap. */
void snapshot_add_synchronizers(Thread *thread, ThreadSnapshot *snapshots, uint32_t count);

void snapshot_free(ThreadSnapshot *snapshot);
