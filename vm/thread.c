#include "vm/thread.h"

#include "vm/carrier.h"
#include "vm/exception.h"
#include "vm/object.h"
#include "vm/safepoint.h"
#include "vm/task.h"
#include "vm/vm.h"

#include <string.h>

enum {
    DEFAULT_JAVA_STACK = 1 * MB,
    SMALLEST_JAVA_STACK = 144 * KB,
    LARGEST_JAVA_STACK = 1 * GB,
    /* An interpreted activation is a C call, and takes about this many times the room that it does in `java`.
     */
    STACK_FACTOR = 4,
    /* Below the floor: for the VM, native code and signal handlers. */
    STACK_RESERVE = 256 * KB,
    /* The part of the reserve that builds a StackOverflowError. */
    OVERFLOW_ALLOWANCE = 64 * KB,
};

_Thread_local Thread *thread_self;

/* The same in every run, so that a program's identity hashes are, as under `java`. Never 0. */
static uint32_t hash_seed(uint64_t thread_number) {
    return (uint32_t)((thread_number * 0x9E3779B97F4A7C15) >> 32) | 1;
}

static Thread *take_memory(Task *task) {
    if (task->spare_threads.count == 0) {
        Thread *thread = memory_allocate(sizeof *thread);
        thread->id = task->threads.count + 1;
        return thread;
    }
    Thread *thread = vector_pop(&task->spare_threads);
    uint32_t id = thread->id;
    memset(thread, 0, offsetof(Thread, arguments));
    thread->id = id;
    return thread;
}

Thread *thread_create(Task *task, Thread *self) {
    safepoint_lock_threads(task, self);
    Thread *thread = take_memory(task);
    thread->task = task;
    thread->table = task->table;
    thread->thin_lock = thread->id << STATUS_OWNER_SHIFT | STATUS_THIN;
    thread->state = THREAD_NATIVE;
    thread->is_daemon = true;
    thread->hash_state = hash_seed(++task->counters.threads_started);
    handles_create(&thread->handles);
    safepoint_update_poll(thread);

    thread->position = task->threads.count;
    vector_push(&task->threads, thread);
    task->counters.live_threads = task->threads.count;
    family_report(&task->account, FAMILY_THREADS, task->threads.count - task->helper_count);
    task->counters.peak_threads = MAX_OF(task->counters.peak_threads, task->threads.count);
    pthread_mutex_unlock(&task->threads_lock);
    return thread;
}

static size_t java_stack_room(const Task *task, size_t java_stack_size) {
    size_t size = java_stack_size ? java_stack_size : task->limits.stack_size;
    size = size ? size : DEFAULT_JAVA_STACK;
    return align_up(MIN_OF(MAX_OF(size, SMALLEST_JAVA_STACK), LARGEST_JAVA_STACK) * STACK_FACTOR, 4 * KB);
}

size_t thread_stack_size(const Task *task, size_t java_stack_size) {
    return CARRIER_HEADROOM + java_stack_room(task, java_stack_size) + STACK_RESERVE;
}

/* Someone else's thread has the stack that it has, which may be too small for the whole reserve. */
static uintptr_t find_stack_floor(size_t room) {
    pthread_attr_t attributes;
    void *bottom = NULL;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &bottom, &size);
        pthread_attr_destroy(&attributes);
    }
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    return MAX_OF(here - room, (uintptr_t)bottom + MIN_OF(STACK_RESERVE, size / 4 * 3));
}

static bool thread_is_bound(const Thread *thread) {
    return thread->binding == THREAD_CARRIED || thread->binding == THREAD_ATTACHED;
}

static uint64_t native_cpu_nanos(pthread_t native) {
    clockid_t clock;
    return pthread_getcpuclockid(native, &clock) == 0 ? clock_read(clock) : 0;
}

/* The caller holds `threads_lock`. */
static void set_lone_thread(Task *task, Thread *thread) {
    if (task->lone_thread)
        task->lone_thread->runs_alone = false;
    task->lone_thread = thread;
    if (thread)
        thread->runs_alone = true;
}

/* The lone thread may be between reading its flag and acting on it, so the flag changes while it is stopped.
 */
static void end_solitude(Task *task) {
    safepoint_stop_task(task, NULL);
    pthread_mutex_lock(&task->threads_lock);
    set_lone_thread(task, NULL);
    pthread_mutex_unlock(&task->threads_lock);
    safepoint_resume_task(task, NULL);
}

/* The caller holds `threads_lock`. */
static void note_unbound(Thread *thread) {
    Task *task = thread->task;
    if (!thread_is_bound(thread))
        return;
    thread->binding = THREAD_UNBOUND;
    if (--task->bound_count == 0)
        set_lone_thread(task, NULL);
    for (uint32_t i = 0; task->bound_count == 1 && !task->lone_thread; i++)
        if (thread_is_bound(task->threads.items[i]))
            set_lone_thread(task, task->threads.items[i]);
}

void thread_bind(Thread *thread) {
    Task *task = thread->task;
    bool is_carried = carrier_task() == task;
    uintptr_t floor = find_stack_floor(java_stack_room(task, thread->java_stack_size));
    thread_self = thread;
    if (!is_carried)
        native_thread_admit();

    pthread_mutex_lock(&task->threads_lock);
    thread->binding = is_carried ? THREAD_CARRIED : THREAD_ATTACHED;
    thread->native = pthread_self();
    thread->cpu_at_binding = is_carried ? 0 : native_cpu_nanos(thread->native);
    thread->stack_floor = floor;
    safepoint_update_poll(thread);
    bool has_company = task->lone_thread;
    if (++task->bound_count == 1)
        set_lone_thread(task, thread);
    pthread_mutex_unlock(&task->threads_lock);
    if (has_company)
        end_solitude(task);
}

void thread_unbind(Thread *thread) {
    thread_leave_java(thread, THREAD_NATIVE);
    pthread_mutex_lock(&thread->task->threads_lock);
    note_unbound(thread);
    pthread_mutex_unlock(&thread->task->threads_lock);
    thread_self = NULL;
}

uint64_t thread_cpu_nanos(const Thread *thread) {
    if (!thread_is_bound(thread))
        return 0;
    return MAX_OF(native_cpu_nanos(thread->native), thread->cpu_at_binding) - thread->cpu_at_binding;
}

void thread_destroy(Thread *thread, Thread *self) {
    Task *task = thread->task;
    safepoint_lock_threads(task, self);
    if (thread_self == thread)
        thread_self = NULL;
    task->ended_cpu_ns += thread_cpu_nanos(thread);
    note_unbound(thread);
    Thread *last = vector_pop(&task->threads);
    task->threads.items[last->position = thread->position] = last;
    task->counters.live_threads = task->threads.count;
    family_report(&task->account, FAMILY_THREADS, task->threads.count - task->helper_count);
    handles_release(&thread->handles);
    thread->object = NULL;
    vector_push(&task->spare_threads, thread);
    pthread_mutex_unlock(&task->threads_lock);
}

void thread_free(Thread *thread) {
    handles_release(&thread->handles);
    free(thread);
}

static void move_stack_floor(Thread *thread, ptrdiff_t distance) {
    pthread_mutex_lock(&thread->task->threads_lock);
    thread->stack_floor += distance;
    safepoint_update_poll(thread);
    pthread_mutex_unlock(&thread->task->threads_lock);
}

/* Native code has used up the allowance too, so no constructor can run. The error has no stack trace. */
static void throw_bare_stack_overflow(Thread *thread) {
    Object *error = object_new(thread, vm.known.classes[KNOWN_StackOverflowError]);
    if (error)
        thread->exception = error;
    if (thread->task->is_killed)
        throw_kill(thread);
}

void thread_throw_stack_overflow(Thread *thread) {
    if (thread->is_overflowing) {
        throw_bare_stack_overflow(thread);
        return;
    }
    thread->is_overflowing = true;
    move_stack_floor(thread, -OVERFLOW_ALLOWANCE);
    throw_without_message(thread, KNOWN_StackOverflowError);
    move_stack_floor(thread, OVERFLOW_ALLOWANCE);
    thread->is_overflowing = false;
}

void thread_visit_roots(Thread *thread, RootVisitor *visitor) {
    visitor->visit(visitor, &thread->object);
    visitor->visit(visitor, &thread->exception);
    visitor->visit(visitor, &thread->sent_exception);
    visitor->visit(visitor, &thread->blocked_on);
    handles_visit_roots(&thread->handles, visitor);
    frames_visit_roots(thread, visitor);
}

ThreadStatus thread_status(const Thread *thread) {
    return FIELD(int32_t, thread->object, Thread_threadStatus);
}

void thread_set_status(Thread *thread, ThreadStatus status) {
    if (thread->object)
        __atomic_store_n(&FIELD(int32_t, thread->object, Thread_threadStatus), status, __ATOMIC_RELEASE);
}

bool thread_is_interrupted(const Thread *thread) {
    return thread->object &&
           __atomic_load_n(&FIELD(bool, thread->object, Thread_interrupted), __ATOMIC_SEQ_CST);
}

bool thread_check_interrupt(Thread *thread, const char *message) {
    if (!thread_is_interrupted(thread))
        return true;
    __atomic_store_n(&FIELD(bool, thread->object, Thread_interrupted), false, __ATOMIC_SEQ_CST);
    throw_with_cause(thread, KNOWN_InterruptedException, message, NULL);
    return false;
}
