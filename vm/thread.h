/* A Java thread. It belongs to one task for all its life.
 *
 * In THREAD_JAVA state a thread may touch its task's heap and must poll. In any other state it must not, and
 * counts as stopped. A mutex is held only where no safepoint can be reached.
 *
 * A Thread's memory stays a Thread until its task is released. So a stale pointer to one is safe to wake. */
#pragma once

#include "vm/handle.h"
#include "vm/wait.h"

#include <time.h>

typedef enum ThreadState {
    THREAD_JAVA,   /* running Java code or the VM */
    THREAD_NATIVE, /* in a JNI function, or not running Java at all */
    THREAD_BLOCKED,
} ThreadState;

/* The values of Thread.threadStatus, which are JVMTI's. */
typedef enum ThreadStatus {
    THREAD_STATUS_NEW = 0x000,
    THREAD_STATUS_TERMINATED = 0x002,
    THREAD_STATUS_RUNNABLE = 0x005,
    THREAD_STATUS_SLEEPING = 0x0E1,
    THREAD_STATUS_WAITING = 0x191,
    THREAD_STATUS_WAITING_TIMED = 0x1A1,
    THREAD_STATUS_PARKED = 0x291,
    THREAD_STATUS_PARKED_TIMED = 0x2A1,
    THREAD_STATUS_BLOCKED = 0x401,
} ThreadStatus;

/* What runs a thread. */
typedef enum __attribute__((packed)) ThreadBinding {
    THREAD_UNBOUND,  /* nothing yet */
    THREAD_DORMANT,  /* nothing until it has work: one of the library's helpers */
    THREAD_CARRIED,  /* one of the task's carriers; see carrier.h */
    THREAD_ATTACHED, /* a native thread of the host or of a JNI library */
} ThreadBinding;

enum { MAX_ARGUMENT_SLOTS = 257 }; /* 255, an appendix and a MemberName */

struct Thread {
    /* Read by compiled code. */
    uint8_t *tlab_top, *tlab_end; /* zeroed memory to allocate from; both NULL when there is none */
    /* Loops load through `poll_page`, and methods compare the stack pointer with `stack_limit` on entry. To
     * make the thread poll, the first is pointed at a protected page and the second raised to POLL_ARMED. */
    _Atomic(const void *) poll_page;
    _Atomic uintptr_t stack_limit;
    uintptr_t card_base;
    struct GasMutator *mutator; /* NULL unless its heap is GaS's */
    uint8_t *table;             /* the task table; see class_state.h */
    Object *exception;          /* pending, or NULL */
    Object *object;             /* its java.lang.Thread */
    Frame *frame;               /* the youngest; see frame.h */
    uint32_t thin_lock;         /* the status of an object of age 0 that this thread has locked once */
    /* No other thread of the task is bound, so locking needs no atomic instruction. */
    _Atomic bool runs_alone;

    bool shared_mode;                 /* what the program allocates is shared; see shared.h */
    uint8_t *shared_top, *shared_end; /* the TLAB for that */

    uint32_t id; /* not 0; unique among the task's live threads */
    Task *task;
    _Atomic ThreadState state;
    HandleStack handles;
    uintptr_t stack_floor; /* below it, a call throws StackOverflowError */
    bool interpret_only;   /* it builds a start image, in which classes are not yet initialised */
    bool is_traced;        /* the cache model sees its accesses; it is then `interpret_only` too */
    struct JniThread *jni; /* lib/'s part */

    Event event;             /* all its waits block here */
    _Atomic(Bell *) bell;    /* or here, while it waits for another process */
    _Atomic bool has_permit; /* LockSupport's */
    Object *blocked_on;      /* the object that it waits to lock, or waits on */
    uint64_t blocked_count, waited_count;
    size_t java_stack_size;   /* its own -Xss, or 0 for the task's */
    uint64_t allocated_bytes; /* with what is left of its TLAB */
    uint32_t hash_state;
    bool is_daemon, is_helper;
    bool is_overflowing; /* `stack_floor` is lowered */

    /* Guarded by the task's `threads_lock`. */
    uint32_t position; /* in the task's `threads` */
    _Atomic ThreadBinding binding;
    bool is_suspended;
    bool has_faulted;       /* in a mapped file; it throws at its next poll */
    Object *sent_exception; /* by Thread.stop */
    pthread_t native;
    uint64_t cpu_at_binding;

    Value arguments[MAX_ARGUMENT_SLOTS]; /* in transit to or from compiled code; never live at a safepoint */
};

#define POLL_ARMED UINTPTR_MAX

extern __attribute__((visibility("hidden"))) _Thread_local Thread *thread_self;

/* NULL on a thread that is not attached. Async-signal-safe. */
static inline Thread *thread_current(void) {
    return thread_self;
}

/* The slow paths of the two below, in safepoint.c. */
void safepoint_note_departure(Thread *thread);
void safepoint_await_entry(Thread *thread);

/* Leaves THREAD_JAVA, for THREAD_NATIVE or THREAD_BLOCKED. There is no fence, so a stop that begins just now
 * may not be told. It looks again shortly. */
static inline void thread_leave_java(Thread *thread, ThreadState state) {
    atomic_store_explicit(&thread->state, state, memory_order_release);
    if (UNLIKELY(atomic_load_explicit(&thread->stack_limit, memory_order_relaxed) == POLL_ARMED))
        safepoint_note_departure(thread);
}

/* Comes back, waiting while the task is stopped. If the task has been killed, leaves the kill pending.
 * A stop arms the poll and then reads the state. This does the reverse, so one of the two sees the other. */
static inline void thread_enter_java(Thread *thread) {
    atomic_exchange(&thread->state, THREAD_JAVA);
    if (UNLIKELY(atomic_load(&thread->stack_limit) == POLL_ARMED))
        safepoint_await_entry(thread);
}

/* Throws StackOverflowError, lowering `stack_floor` while it builds the error. */
void thread_throw_stack_overflow(Thread *thread);

/* Throws StackOverflowError unless `bytes` are left
 * above the floor. Less than none lets the caller go that far below. */
static inline bool thread_has_stack_room(Thread *thread, ptrdiff_t bytes) {
    if (LIKELY((uintptr_t)__builtin_frame_address(0) - bytes > thread->stack_floor))
        return true;
    thread_throw_stack_overflow(thread);
    return false;
}

/* Adds an unbound thread in THREAD_NATIVE state to a task. `self` is the caller if it is one of the task's
 * threads, and otherwise NULL. It waits while the task is stopped, so it is a safepoint. */
Thread *thread_create(Task *task, Thread *self);

/* Makes the calling native thread run `thread`. */
void thread_bind(Thread *thread);

/* The reverse, from THREAD_JAVA state. */
void thread_unbind(Thread *thread);

/* Takes an unbound thread, or the caller's own, out of its task. `self` is as for thread_create. */
void thread_destroy(Thread *thread, Thread *self);

/* Frees a thread's memory, when its task is released. */
void thread_free(Thread *thread);

/* The size of native stack that a thread needs for an -Xss of `java_stack_size` (0: the task's). */
size_t thread_stack_size(const Task *task, size_t java_stack_size);

/* Processor time since it was bound. The caller is the thread, holds `threads_lock`, or has stopped the task.
 */
uint64_t thread_cpu_nanos(const Thread *thread);

void thread_visit_roots(Thread *thread, RootVisitor *visitor);

/* The state that java.lang.Thread shows. Leaves. */
ThreadStatus thread_status(const Thread *thread); /* it has an object */
void thread_set_status(Thread *thread, ThreadStatus status);
bool thread_is_interrupted(const Thread *thread);

/* If the thread is interrupted, clears that, throws InterruptedException and returns false. `message` may be
 * NULL. */
bool thread_check_interrupt(Thread *thread, const char *message);
