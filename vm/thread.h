/* A Java thread. It belongs to one task for all its life.
 *
 * In THREAD_JAVA state a thread may touch its task's heap and must poll. In any other state it must not, and
 * counts as stopped. A mutex is held only where no safepoint can be reached. */
#pragma once

#include "vm/handle.h"

typedef enum ThreadState {
    THREAD_JAVA,   /* running Java code or the VM */
    THREAD_NATIVE, /* in a JNI function, or not running Java at all */
    THREAD_BLOCKED,
} ThreadState;

enum { MAX_ARGUMENT_SLOTS = 257 }; /* 255, an appendix and a MemberName */

struct Thread {
    /* Read by compiled code. */
    uint8_t *tlab_top, *tlab_end; /* zeroed memory to allocate from; both NULL when there is none */
    /* Loops load through `poll_page`, and methods compare the stack pointer with `stack_limit` on entry. To
     * make the thread poll, the first is pointed at a protected page and the second raised to POLL_ARMED. */
    _Atomic(const void *) poll_page;
    _Atomic uintptr_t stack_limit;
    uintptr_t card_base;
    uint8_t *table;     /* the task table; see class_state.h */
    Object *exception;  /* pending, or NULL */
    Object *object;     /* its java.lang.Thread */
    Frame *frame;       /* the youngest; see frame.h */
    uint32_t thin_lock; /* the status of an object of age 0 that this thread has locked once */

    uint32_t id; /* not 0; unique among the task's live threads */
    Task *task;
    _Atomic ThreadState state;
    HandleStack handles;
    uintptr_t stack_floor; /* below it, a call throws StackOverflowError */
    bool interpret_only;   /* it builds a start image, in which classes are not yet initialised */
    struct JniThread *jni; /* lib/'s part */

    Value arguments[MAX_ARGUMENT_SLOTS]; /* in transit to or from compiled code; never live at a safepoint */
};

#define POLL_ARMED UINTPTR_MAX

/* NULL on a thread that is not attached. Async-signal-safe. */
Thread *thread_current(void);

/* Leaves THREAD_JAVA, for THREAD_NATIVE or THREAD_BLOCKED. */
void thread_leave_java(Thread *thread, ThreadState state);

/* Comes back, waiting while the task is stopped. If the task has been killed, leaves the kill pending. */
void thread_enter_java(Thread *thread);

/* Throws StackOverflowError, lowering `stack_floor` while it builds the error. */
void thread_throw_stack_overflow(Thread *thread);
