/* The life of a task, as its host sees it.
 *
 * A task has *ended* when its last carrier has left: that is when waiters hear of it. It is *released* when
 * its last hold is dropped, which is just before unless a host's thread is still attached. The MvmTask itself
 * stays until nobody refers to it, so that its statistics outlive both. */
#pragma once

#include "isolate/mvm.h"
#include "vm/task.h"
#include "vm/task_spec.h"

typedef struct Channel Channel;
typedef struct Isolate Isolate;

typedef struct TaskList {
    MvmTask *first, *last;
} TaskList;

struct MvmTask {
    Task task;
    TaskSpec *spec;
    Task *image; /* that it is a copy of, and holds; or NULL */
    void *context;
    MvmTask *parent;  /* that started it, and that it retains; or NULL */
    Isolate *isolate; /* guarded by `links_lock`; NULL until it is needed */
    Channel *host_links[2];
    bool main_has_thrown;
    uint64_t start_time;
    _Atomic int stop_signal; /* the first of the host's signals that the library answers with System.exit */
    _Atomic uint32_t references; /* one each for the handles together, the end, the release and the watcher */

    /* Guarded by the VM's lock. */
    MvmTaskState state;
    Condition state_changed;
    uint64_t end_time, cpu_at_end;
    uint32_t handle_count;
    bool is_awaited; /* mvm_vm_wait is to return it */
    int descriptor;  /* the host's eventfd, or -1 */
    TaskList *list;  /* the VM's list that it is in, if any */
    MvmTask *previous, *next;

    /* The watcher's, under the same lock. */
    uint32_t watch_position; /* from 1; 0 while it is not watched */
    uint64_t watch_time;
    uint64_t first_prod_time; /* 0 while it needs no prodding */
};

struct MvmVm {
    pthread_mutex_t lock;
    TaskList live;               /* oldest first */
    TaskList ended;              /* those that mvm_vm_wait has yet to return */
    VECTOR(MvmTask *) lingering; /* ended but not released: a thread may still have frames */
    Condition task_ended;
    int descriptor; /* the host's eventfd, or -1 */
    bool is_descriptor_readable;
    bool is_closing, is_sweeping;
    uint64_t tasks_started, tasks_ended;
    pthread_mutex_t links_lock; /* see links/isolate.h */
    uint64_t last_link_id;
    struct Watcher *watcher;
    struct Invocation *invocation; /* NULL unless JNI_CreateJavaVM made the VM */
    struct Images *images;
};

/* Once for the VM. */
void life_set_hooks(void);

/* Starts a task, and returns once that has its own descriptors. It takes over `spec` and a count of the
 * isolate, also when it fails. The caller gets one handle. */
MvmTask *life_start(TaskSpec *spec, Isolate *isolate_or_null, void *context, MvmError *error);

void life_set_state(MvmTask *life, MvmTaskState state);

/* Returns the state that it has by then. */
MvmTaskState life_await_state(MvmTask *life, MvmTaskState wanted, uint64_t deadline);

/* Ends a task from outside, and its child processes with it. */
void life_kill(MvmTask *life, EndCause cause, int exit_status);

/* Stops waiting for the threads of a killed task that native code does not give back. */
void life_abandon(MvmTask *life);

/* Tells those who wait that the task has ended, unless they have been told. */
void life_report_end(MvmTask *life);

void life_retain(MvmTask *life);
void life_release(MvmTask *life);

/* The caller holds the VM's lock. A task is in one list at most. */
void life_move_to(MvmTask *life, TaskList *list_or_null);
