/* Isolates and links: the state behind javax.isolate that tasks share.
 *
 * An Isolate is a task as other tasks know it. It exists before the task starts and after it has ended. A
 * task that the host started gets one when it first asks.
 *
 * Both kinds are counted, and are guarded, counts too, by the one lock of `links_lock`. That may be taken
 * while the VM's lock is held, and never the reverse. A function here needs it held unless it says otherwise.
 * There are no cycles of counts among ended isolates: an isolate drops its links as it exits. */
#pragma once

#include "isolate/life.h"
#include "vm/table.h"
#include "vm/thread.h"

typedef struct Counted {
    uint64_t id; /* what Java code knows it by; never used again */
    uint32_t references;
    bool is_isolate;
} Counted;

/* These two follow the enums of IsolateStatus. */
typedef enum IsolateState {
    ISOLATE_NEW = -1,
    ISOLATE_STARTING,
    ISOLATE_STARTED,
    ISOLATE_EXITING,
    ISOLATE_EXITED
} IsolateState;

typedef enum ExitReason {
    EXIT_IMPLICIT,
    EXIT_SELF,
    EXIT_SELF_HALT,
    EXIT_OTHER,
    EXIT_OTHER_HALT,
    EXIT_UNCAUGHT
} ExitReason;

typedef struct IsolateStatus {
    IsolateState state;
    ExitReason reason;
    int32_t code;
} IsolateStatus;

struct Isolate {
    Counted counted;
    IsolateStatus status;
    Condition status_changed;
    MvmTask *life; /* from its start until it has exited; not counted */
    bool is_host;  /* stands for the host program at the far end of a task's host links */

    Isolate *parent;
    uint32_t depth;
    Table children; /* by id; not counted */
    Table channels; /* the open links of which it is an end, by id; not counted */

    /* What its Java code may name, by id, and how many handles it has to each. */
    Table holds;
    Table granted; /* the isolates that it was sent, by id; counted */
    uint32_t granted_to_prune;

    /* What it was started with. */
    VECTOR(Channel *) start_links;
    void *launch;
    size_t launch_size;
    bool has_started; /* it has found its main method */
    char *failure;    /* or why not */
};

void links_lock(void);
void links_unlock(void);

/* Waits as `condition_wait` does, giving up the lock meanwhile. */
bool links_wait(Thread *thread, Condition *condition, uint64_t deadline);

/* With one reference and a new id. */
void counted_init(Counted *counted, bool is_isolate);
void counted_release(Counted *counted);

static inline void *counted_retain(Counted *counted) {
    counted->references++;
    return counted;
}

Isolate *isolate_new(Isolate *parent);

/* The calling task's own, which lives as long as the task. */
Isolate *isolate_own(Thread *thread);

/* Moves it on, and tells its status links. It never goes back. */
void isolate_advance(Isolate *isolate, IsolateStatus status);

/* Gives `holder` one more hold on `counted`, and returns its id. */
uint64_t isolate_hold(Isolate *holder, Counted *counted);
void isolate_drop(Isolate *holder, uint64_t id);
void isolate_drop_all(Isolate *holder);

/* NULL unless `holder` holds it. */
Counted *isolate_held(const Isolate *holder, uint64_t id);

bool isolate_controls(const Isolate *holder, const Isolate *target);
void isolate_grant(Isolate *holder, Isolate *target);

typedef VECTOR(Isolate *) Isolates;

/* Appends all below `root`, ended ones too, without counting them. */
void isolate_list_descendants(const Isolate *root, Isolates *list);
