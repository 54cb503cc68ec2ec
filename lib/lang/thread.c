/* The natives of java.lang.Thread, and parking. */
#include "lib/lang/threads.h"
#include "lib/library.h"
#include "vm/monitor.h"
#include "vm/safepoint.h"

#include <sched.h>
#include <sys/prctl.h>

static Value current_thread(Thread *thread, Value *args UNUSED) {
    return reference_value(thread->object);
}

static Value start(Thread *thread, Value *args) {
    threads_launch(thread, argument_handle(&args[0]));
    return NO_VALUE;
}

static Value yield(Thread *thread, Value *args UNUSED) {
    thread_leave_java(thread, THREAD_BLOCKED);
    sched_yield();
    thread_enter_java(thread);
    return NO_VALUE;
}

static Value sleep_for(Thread *thread, Value *args) {
    if (args[0].j < 0) {
        throw_new(thread, KNOWN_IllegalArgumentException, "timeout value is negative");
        return NO_VALUE;
    }
    if (args[0].j == 0)
        yield(thread, args);
    uint64_t deadline = deadline_after_millis(args[0].j);
    thread->waited_count++;
    thread_set_status(thread, THREAD_STATUS_SLEEPING);
    while (!thread_is_interrupted(thread) && !thread->sent_exception && !deadline_has_passed(deadline) &&
           thread_block(thread, deadline)) {
    }
    thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    if (safepoint_poll(thread))
        thread_check_interrupt(thread, "sleep interrupted");
    return NO_VALUE;
}

static Value holds_lock(Thread *thread, Value *args) {
    return int_value(require_non_null(thread, args[0].ref) && monitor_is_held(thread, args[0].ref));
}

static Value unpark_thread(const Object *object) {
    Thread *target = object ? threads_find(object) : NULL;
    if (target) {
        target->has_permit = true;
        thread_wake(target);
    }
    return NO_VALUE;
}

/* Java code has set the flag. */
static Value interrupt(Thread *thread UNUSED, Value *args) {
    return unpark_thread(args[0].ref);
}

static Value stop(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[1].ref))
        return NO_VALUE;
    safepoint_stop_task(thread->task, thread);
    Thread *target = threads_find(args[0].ref);
    if (target)
        safepoint_send_exception(target, args[1].ref);
    else
        FIELD(bool, args[0].ref, Thread_stillborn) = true;
    safepoint_resume_task(thread->task, thread);
    safepoint_poll(thread);
    return NO_VALUE;
}

static Value set_suspended(Thread *thread, Value *args, bool is_suspended) {
    safepoint_stop_task(thread->task, thread);
    Thread *target = threads_find(args[0].ref);
    if (target)
        safepoint_set_suspended(target, is_suspended);
    safepoint_resume_task(thread->task, thread);
    safepoint_poll(thread);
    return NO_VALUE;
}

static Value suspend(Thread *thread, Value *args) {
    return set_suspended(thread, args, true);
}

static Value resume(Thread *thread, Value *args) {
    return set_suspended(thread, args, false);
}

static Value set_native_name(Thread *thread, Value *args) {
    if (args[0].ref == thread->object && thread->binding == THREAD_CARRIED) {
        char *name = string_to_utf8(args[1].ref);
        prctl(PR_SET_NAME, name);
        free(name);
    }
    return NO_VALUE;
}

static Value get_threads(Thread *thread, Value *args UNUSED) {
    Task *task = thread->task;
    VECTOR(Handle) alive = {0};
    safepoint_stop_task(task, thread);
    vector_each(each, &task->threads) {
        if ((*each)->object && threads_find((*each)->object))
            vector_push(&alive, handle_new(thread, (*each)->object));
    }
    safepoint_resume_task(task, thread);

    Handle array = objects_new(thread, KNOWN_Thread, alive.count);
    for (uint32_t i = 0; i < alive.count && !thread->exception; i++)
        objects_set(thread, array, i, handle_get(alive.items[i]));
    vector_free(&alive);
    return handle_value(array);
}

static Value dump_threads(Thread *thread, Value *args) {
    return reference_value(threads_stack_traces(thread, argument_handle(&args[0])));
}

/* Priorities are accepted and have no effect, as under `java` on Linux. */
BUILTINS(thread, "java/lang/Thread", {"registerNatives", "()V", builtin_do_nothing},
         {"currentThread", NULL, current_thread}, {"start0", "()V", start}, {"yield", "()V", yield},
         {"sleep", "(J)V", sleep_for}, {"holdsLock", NULL, holds_lock}, {"interrupt0", "()V", interrupt},
         {"clearInterruptEvent", "()V", builtin_do_nothing}, {"setPriority0", "(I)V", builtin_do_nothing},
         {"stop0", NULL, stop}, {"suspend0", "()V", suspend}, {"resume0", "()V", resume},
         {"setNativeName", NULL, set_native_name}, {"getThreads", NULL, get_threads},
         {"dumpThreads", NULL, dump_threads});

/* ---- Parking ---- */

static uint64_t deadline_at_date(int64_t epoch_millis) {
    int64_t now_millis = clock_date_millis();
    return deadline_after_millis(epoch_millis > now_millis ? epoch_millis - now_millis : 0);
}

static Value park(Thread *thread, Value *args) {
    bool is_date = args[1].i;
    int64_t time = args[2].j;
    if (atomic_exchange(&thread->has_permit, false) || time < 0 || (is_date && time == 0))
        return NO_VALUE;
    uint64_t deadline = is_date ? deadline_at_date(time) : time ? deadline_after(time) : NO_DEADLINE;
    thread->waited_count++;
    thread_set_status(thread, time ? THREAD_STATUS_PARKED_TIMED : THREAD_STATUS_PARKED);
    while (!atomic_exchange(&thread->has_permit, false) && !thread_is_interrupted(thread) &&
           !thread->sent_exception && !deadline_has_passed(deadline) && thread_block(thread, deadline)) {
    }
    thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    safepoint_poll(thread);
    return NO_VALUE;
}

static Value unpark(Thread *thread UNUSED, Value *args) {
    return unpark_thread(args[1].ref);
}

BUILTINS(parking, "jdk/internal/misc/Unsafe", {"park", "(ZJ)V", park},
         {"unpark", "(Ljava/lang/Object;)V", unpark});
