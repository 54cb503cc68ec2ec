/* A task: one Java program. No reference leads from one task's heap into another's.
 *
 * Each layer keeps its private state behind a pointer here, and offers the same few operations on it: create
 * it empty, copy it from a start image, visit its roots, and release it without running Java code. */
#pragma once

#include "vm/class.h"
#include "vm/family.h"
#include "vm/vector.h"
#include "vm/wait.h"

#include <signal.h>

/* 0 means the default. */
typedef struct TaskLimits {
    size_t max_heap, nursery_size, stack_size;
    size_t max_native_memory, max_metadata;
    size_t initial_heap, pab_size;
    uint32_t tenuring_age;
    uint32_t max_threads;
} TaskLimits;

/* Any thread may read these. */
typedef struct TaskCounters {
    _Atomic uint64_t allocated_bytes, heap_bytes, peak_heap_bytes;
    _Atomic uint64_t minor_gcs, major_gcs, max_pause_ns, total_pause_ns;
    _Atomic uint64_t classes_parsed, classes_shared, classes_unloaded;
    _Atomic uint64_t threads_started, live_threads, peak_threads;
} TaskCounters;

typedef enum EndCause {
    END_NONE,
    END_RETURN,   /* its last thread that is no daemon finished */
    END_UNCAUGHT, /* the same, and main had thrown */
    END_EXIT,     /* it called exit, and its hooks have run */
    END_HALT,     /* it called halt, or could not start */
    END_TIMEOUT,
    END_CPU_LIMIT,
    END_SIGNAL,
    END_KILLED,
} EndCause;

/* What a task does about a signal. The values are those of jdk.internal.misc.Signal. */
typedef enum __attribute__((packed)) SignalAction {
    SIGNAL_DEFAULT,
    SIGNAL_IGNORE,
    SIGNAL_DISPATCH
} SignalAction;

struct Task {
    uint64_t id;
    const char *name;
    TaskLimits limits;
    TaskCounters counters;
    Account account;
    _Atomic bool is_killed; /* set however it ends, to get rid of the threads that are left */
    _Atomic bool has_state; /* the later layers have made theirs */
    _Atomic bool is_booted; /* the class library can run any code */
    bool may_share;         /* it was started with a segment for XMem */
    bool is_image;      /* it is, or is to become, a start image: it has one carrier, and runs no program */
    EndCause end_cause; /* these three are written once, before `is_killed` */
    int exit_status;
    int whole_exit_status;                    /* as Java code gave it, before it was cut to a byte */
    void (*_Atomic exit_process)(int status); /* if its end is the process's: task_end calls this first */

    _Atomic uint32_t holds; /* see task_hold */

    uint8_t *table;               /* see class_state.h */
    pthread_mutex_t classes_lock; /* guards `classes` */
    ClassList classes;            /* all whose range of the table is in use */

    pthread_mutex_t threads_lock;   /* guards this group */
    VECTOR(Thread *) threads;       /* does not change while the task is stopped */
    VECTOR(Thread *) spare_threads; /* they keep their ids */
    uint32_t bound_count;           /* threads that a native thread runs */
    Thread *lone_thread;            /* the one that `runs_alone`, if any */
    uint32_t keeper_count;          /* threads that are no daemons */
    uint32_t helper_count;          /* the library's own, which `max_threads` does not count */
    Condition keepers_gone;
    uint64_t ended_cpu_ns; /* of the threads that have gone */
    bool is_stopped;
    Thread *stopper;
    uint32_t parked_count;  /* threads that wait for the stop to end */
    pthread_cond_t resumed; /* a stop or a suspension is over, or the last parked thread has left */
    Event departed;         /* a thread has left THREAD_JAVA; the stopper waits here */

    _Atomic uint32_t carrier_count; /* see carrier.h */
    _Atomic(struct CarrierRequest *) carrier_requests;
    bool shares_descriptors;   /* with the host */
    _Atomic bool is_abandoned; /* it has been reported as ended, though threads are stuck in native code */

    Object *main_group; /* the ThreadGroup that attached threads join */
    Thread *reference_handler;
    _Atomic SignalAction signal_actions[NSIG];

    Object *spare_errors; /* vm/: OutOfMemoryErrors made in advance; see exception.h */

    struct TaskStrings *strings;   /* vm/: interned strings */
    struct TaskMonitors *monitors; /* vm/ */
    struct TaskHeap *heap;         /* gc/ */
    struct TaskLoaders *loaders;   /* classloader/ */

    struct TaskNatives *natives; /* lib/: JNI references, native libraries and native memory */
    const struct TaskSpec *spec; /* what it was asked to run; see task_spec.h */
    struct MvmTask *life;        /* isolate/ */
};

/* Visits the strong roots of a stopped task, each slot once: its threads and each layer's own. The references
 * in the task table are left to the collector, since those of a class that can be unloaded are not roots. */
void task_visit_roots(Task *task, RootVisitor *visitor);

/* Visits the weak roots, and lets each layer drop what the visitor clears. */
void task_visit_weak_roots(Task *task, RootVisitor *visitor);

/* Once for the VM. Returns NULL, or a static text that says what failed. */
const char *tasks_start(void);

/* Sets up vm/'s part of a zeroed task, with one hold. False if memory is short. */
bool task_create(Task *task);

/* Copies the table, the classes, the strings and the signal actions of a start image into a task that has
 * none yet. */
void task_copy(Task *task, const Task *image);

/* The reverse of task_create, for a task that has no holds. `release_loaders` runs while the task table is
 * still whole. The counters, the end and the locks stay usable. */
void task_release(Task *task, void (*release_loaders)(Task *task));

/* A hold keeps a task's heap and state from being released. The carriers share one, and each attached thread
 * has its own. Taking one fails when none is left. Dropping the last calls the hook `release_task`. */
bool task_hold(Task *task);
void task_drop(Task *task);

/* Kills the task's threads (see safepoint.h), and returns at once. The first call decides how the task ended,
 * and later ones return false. Any thread may call it. Leaf. */
bool task_end(Task *task, EndCause cause, int exit_status);

/* Processor time of all its threads, past and present. Any thread may call it. Leaf. */
uint64_t task_cpu_nanos(Task *task);

/* A page that can be read, and one that faults. See `poll_page` in thread.h. */
const void *tasks_poll_page(bool is_armed);
