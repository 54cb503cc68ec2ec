#include "lib/lang/threads.h"

#include "gc/heap.h"
#include "lib/jni/references.h"
#include "lib/lang/helpers.h"
#include "lib/library.h"
#include "lib/natives.h"
#include "vm/carrier.h"
#include "vm/monitor.h"
#include "vm/safepoint.h"

#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

static void detach_at_exit(void *thread) {
    threads_detach(thread);
}

void threads_start(void) {
    pthread_key_create(&vm.attached_thread, detach_at_exit);
    vm.hooks.wake_reference_handler = helpers_wake_reference_handler;
}

Thread *threads_find(const Object *object) {
    return __atomic_load_n(&FIELD(Thread *, object, Thread_eetop), __ATOMIC_ACQUIRE);
}

static void set_eetop(Object *object, Thread *thread) {
    __atomic_store_n(&FIELD(Thread *, object, Thread_eetop), thread, __ATOMIC_SEQ_CST);
}

void threads_set_role(Thread *thread, bool is_daemon, bool is_helper) {
    Task *task = thread->task;
    pthread_mutex_lock(&task->threads_lock);
    task->keeper_count += thread->is_daemon - is_daemon;
    task->helper_count += is_helper - thread->is_helper;
    family_report(&task->account, FAMILY_THREADS, task->threads.count - task->helper_count);
    thread->is_daemon = is_daemon;
    thread->is_helper = is_helper;
    if (task->keeper_count == 0)
        condition_broadcast(&task->keepers_gone);
    pthread_mutex_unlock(&task->threads_lock);
}

void threads_enrol(Thread *thread, Object *object, bool is_daemon, bool is_helper) {
    thread->object = object;
    threads_set_role(thread, is_daemon, is_helper);
    set_eetop(object, thread);
}

bool threads_await_keepers(Thread *thread) {
    Task *task = thread->task;
    threads_set_role(thread, true, thread->is_helper);
    bool is_alive = true;
    pthread_mutex_lock(&task->threads_lock);
    while (is_alive && task->keeper_count > 0)
        is_alive = condition_wait(thread, &task->keepers_gone, &task->threads_lock, NO_DEADLINE);
    pthread_mutex_unlock(&task->threads_lock);
    return is_alive;
}

/* ---- Ending ---- */

static void report_uncaught(Thread *thread) {
    Object *exception = exception_catch(thread);
    if (!exception)
        return;
    call_known(thread, METHOD_Thread_dispatchUncaughtException,
               ARGS({.ref = thread->object}, {.ref = exception}));
    exception = exception_catch(thread);
    if (!exception)
        return;
    char *class_name = class_external_name(object_class(exception));
    char *name = string_to_utf8(FIELD(Object *, thread->object, Thread_name));
    thread_leave_java(thread, THREAD_NATIVE);
    dprintf(STDERR_FILENO, "\nException: %s thrown from the UncaughtExceptionHandler in thread \"%s\"\n",
            class_name, name);
    thread_enter_java(thread);
    free(class_name);
    free(name);
}

void threads_terminate(Thread *thread) {
    if (thread->task->is_killed)
        return;
    report_uncaught(thread);
    safepoint_poll(thread); /* a Thread.stop that came too late must not spoil the rest */
    exception_catch(thread);
    call_known(thread, METHOD_Thread_exit, ARGS({.ref = thread->object}));
    exception_catch(thread);
    if (thread->task->is_killed || !monitor_enter(thread, thread->object))
        return;
    thread_set_status(thread, THREAD_STATUS_TERMINATED);
    set_eetop(thread->object, NULL);
    monitor_notify(thread, thread->object, true);
    monitor_exit(thread, thread->object);
}

void threads_leave(Thread *thread) {
    threads_set_role(thread, true, false);
    natives_detach_thread(thread);
    heap_detach_thread(thread);
    thread_destroy(thread, thread);
}

/* ---- Starting ---- */

void threads_enter(Thread *thread) {
    thread_bind(thread);
    thread_enter_java(thread);
    heap_attach_thread(thread);
}

/* For `top` and debuggers. The kernel cuts it short. */
static void name_native_thread(const Thread *thread) {
    char *name = string_to_utf8(FIELD(Object *, thread->object, Thread_name));
    prctl(PR_SET_NAME, name);
    free(name);
}

static void run_thread(Task *task, void *argument) {
    Thread *thread = argument;
    threads_enter(thread);
    name_native_thread(thread);
    if (!task->is_killed && !FIELD(bool, thread->object, Thread_stillborn))
        call_known(thread, METHOD_Thread_run, ARGS({.ref = thread->object}));
    threads_terminate(thread);
    threads_leave(thread);
}

int threads_carry(Thread *thread) {
    return carrier_start(thread->task, thread_stack_size(thread->task, thread->java_stack_size), run_thread,
                         thread);
}

static bool is_over_limit(Task *task) {
    pthread_mutex_lock(&task->threads_lock);
    uint32_t count = task->threads.count - task->helper_count;
    pthread_mutex_unlock(&task->threads_lock);
    return (task->limits.max_threads && count > task->limits.max_threads) ||
           family_room(&task->account, FAMILY_THREADS) < 0;
}

static void throw_cannot_start(Thread *thread, bool is_limited) {
    char limited[96];
    snprintf(limited, sizeof limited, "unable to create native thread: the task is at --max-threads %u",
             thread->task->limits.max_threads);
    throw_out_of_memory(thread, is_limited ? limited
                                           : "unable to create native thread: possibly out of memory or "
                                             "process/resource limits reached");
}

bool threads_launch(Thread *thread, Handle handle) {
    Thread *started = thread_create(thread->task, thread);
    Object *object = handle_get(handle);
    bool is_helper = helpers_include(object);
    started->java_stack_size = MAX_OF(FIELD(int64_t, object, Thread_stackSize), 0);
    threads_enrol(started, object, FIELD(bool, object, Thread_daemon), is_helper);
    if (is_helper) {
        helpers_add(started);
        return true;
    }
    thread_set_status(started, THREAD_STATUS_RUNNABLE);
    bool is_limited = is_over_limit(thread->task);
    if (!is_limited && carriers_have_room_for_thread(thread->task) && threads_carry(started) == 0)
        return true;

    thread_set_status(started, THREAD_STATUS_NEW);
    set_eetop(object, NULL);
    threads_set_role(started, true, false);
    thread_destroy(started, thread);
    throw_cannot_start(thread, is_limited);
    return false;
}

/* ---- Start images ---- */

void threads_unbind(Thread *thread) {
    natives_detach_thread(thread);
    heap_detach_thread(thread);
    thread_unbind(thread);
}

void threads_copy(Thread *thread, const Task *image) {
    Task *task = thread->task;
    vector_each(entry, &image->threads) {
        const Thread *original = *entry;
        Thread *copy = original->is_helper ? thread_create(task, thread) : thread;
        copy->hash_state = original->hash_state;
        threads_enrol(copy, heap_relocate(task, original->object), original->is_helper, original->is_helper);
        if (original->is_helper)
            helpers_add(copy);
    }
}

/* ---- Attaching ---- */

/* A Thread's constructor copies from the current thread, which here is the object itself. */
bool threads_construct(Thread *thread, Handle group, Handle name) {
    enum { NORMAL_PRIORITY = 5 };
    const char *descriptor = handle_get(name) ? "(Ljava/lang/ThreadGroup;Ljava/lang/String;)V"
                                              : "(Ljava/lang/ThreadGroup;Ljava/lang/Runnable;)V";
    FIELD(int32_t, thread->object, Thread_priority) = NORMAL_PRIORITY;
    call_method(thread, method_named(object_class(thread->object), "<init>", descriptor),
                ARGS({.ref = thread->object}, handle_value(group), handle_value(name)));
    return !thread->exception;
}

bool threads_make_object(Thread *thread, const char *name, Object *group, bool is_daemon) {
    HANDLE_SCOPE(thread);
    Handle former = handle_new(thread, thread->object);
    Handle held_group = handle_new(thread, group ? group : thread->task->main_group);
    Handle held_name = handle_new(thread, name ? string_new(thread, name) : NULL);
    Object *object = thread->exception ? NULL : handle_value(known_new(thread, KNOWN_Thread)).ref;
    if (!object)
        return false;
    thread->object = object;
    if (threads_construct(thread, held_group, held_name))
        call_by_name(thread, "java/lang/ThreadGroup", "add", "(Ljava/lang/Thread;)V",
                     ARGS(handle_value(held_group), {.ref = thread->object}));
    if (thread->exception) {
        thread->object = handle_get(former);
        return false;
    }
    FIELD(bool, thread->object, Thread_daemon) = is_daemon;
    threads_enrol(thread, thread->object, is_daemon, thread->is_helper);
    thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    return true;
}

Thread *threads_attach(Task *task, const char *name, jobject group, bool is_daemon) {
    if (task->is_killed || !task_hold(task))
        return NULL;
    Thread *thread = thread_create(task, NULL);
    threads_enter(thread);
    if (task->is_killed ||
        !threads_make_object(thread, name, group ? jni_object(thread, group) : NULL, is_daemon)) {
        threads_leave(thread);
        task_drop(task);
        return NULL;
    }
    pthread_setspecific(vm.attached_thread, thread);
    thread_leave_java(thread, THREAD_NATIVE);
    return thread;
}

void threads_adopt(Thread *thread) {
    task_hold(thread->task);
    thread_bind(thread);
    pthread_setspecific(vm.attached_thread, thread);
}

void threads_detach(Thread *thread) {
    Task *task = thread->task;
    pthread_setspecific(vm.attached_thread, NULL);
    thread_enter_java(thread);
    threads_terminate(thread);
    threads_leave(thread);
    task_drop(task);
}
