/* Looking at other threads' stacks: Thread.getStackTrace, and the dump that SIGQUIT asks for. */
#include "lib/lang/stack_trace.h"
#include "lib/lang/threads.h"
#include "lib/library.h"
#include "vm/monitor.h"
#include "vm/safepoint.h"

#include <inttypes.h>
#include <stdio.h>

enum { DEEPEST_TRACE = 1024 };

typedef struct Trace {
    Thread *observer;
    bool is_alive;
    VECTOR(Activation) activations;
} Trace;

static bool record_activation(Method *method, uint32_t bci, void *context) {
    Trace *trace = context;
    vector_push(&trace->activations, (Activation){method, bci});
    /* Once its thread runs on, only this handle keeps the class loaded. */
    if (method->holder->origin != ORIGIN_BOOT || method->holder->is_hidden)
        handle_new(trace->observer, class_state(trace->observer, method->holder)->mirror);
    return trace->activations.count < DEEPEST_TRACE;
}

static Handle traces_new(Thread *thread, int32_t length) {
    Class *class = known_class(thread, KNOWN_StackTraceElement);
    for (int dimension = 0; class && dimension < 2; dimension++)
        class = class_array_of(thread, class);
    return handle_new(thread, class ? array_new(thread, class, length) : NULL);
}

Array *threads_stack_traces(Thread *thread, Handle threads) {
    HANDLE_SCOPE(thread);
    int32_t count = handle_array(threads)->length;
    Handle result = traces_new(thread, count);
    if (!handle_get(result))
        return NULL;
    Trace *traces = memory_allocate(count * sizeof *traces);
    safepoint_stop_task(thread->task, thread);
    for (int32_t i = 0; i < count; i++) {
        const Object *object = array_get(handle_array(threads), i).ref;
        const Thread *target = object ? threads_find(object) : NULL;
        traces[i] = (Trace){.observer = thread, .is_alive = target != NULL};
        if (target)
            frames_walk(target, record_activation, &traces[i]);
    }
    safepoint_resume_task(thread->task, thread);

    for (int32_t i = 0; i < count; i++) {
        Trace *trace = &traces[i];
        if (trace->is_alive && !thread->exception)
            objects_set(thread, result, i,
                        stack_trace_new(thread, trace->activations.items, trace->activations.count));
        vector_free(&trace->activations);
    }
    free(traces);
    return thread->exception ? NULL : handle_array(result);
}

/* ---- The dump. It is made in C, so that it works when the heap is full or the library is deadlocked. ----
 */

static const struct {
    ThreadStatus status;
    const char *state;
} state_names[] = {
    {THREAD_STATUS_SLEEPING, "TIMED_WAITING (sleeping)"},
    {THREAD_STATUS_WAITING, "WAITING (on object monitor)"},
    {THREAD_STATUS_WAITING_TIMED, "TIMED_WAITING (on object monitor)"},
    {THREAD_STATUS_PARKED, "WAITING (parking)"},
    {THREAD_STATUS_PARKED_TIMED, "TIMED_WAITING (parking)"},
    {THREAD_STATUS_BLOCKED, "BLOCKED (on object monitor)"},
};

static const char *state_name(const Thread *thread) {
    for (size_t i = 0; i < COUNT_OF(state_names); i++)
        if (state_names[i].status == thread_status(thread))
            return state_names[i].state;
    return "RUNNABLE";
}

static void print_name(FILE *out, const Thread *thread) {
    char *name = string_to_utf8(FIELD(Object *, thread->object, Thread_name));
    fprintf(out, "\"%s\"", name);
    free(name);
}

static void print_lock(FILE *out, const char *verb, const Object *object) {
    char *name = class_external_name(object_class(object));
    fprintf(out, "\t- %s <%p> (a %s)\n", verb, (const void *)object, name);
    free(name);
}

typedef struct FramePrinter {
    FILE *out;
    const Thread *thread;
    uint32_t count;
} FramePrinter;

static void print_place(FILE *out, const Method *method, uint32_t bci) {
    Bytes source = class_find_attribute(method->holder, method->holder->attributes, "SourceFile");
    if (method->access & ACC_NATIVE) {
        fputs("Native Method", out);
    } else if (!source.data) {
        fputs("Unknown Source", out);
    } else {
        fputs(constant_utf8(method->holder, read_u16(source.data))->text, out);
        if (method_line_number(method, bci) >= 0)
            fprintf(out, ":%d", method_line_number(method, bci));
    }
}

static bool print_activation(Method *method, uint32_t bci, void *context) {
    FramePrinter *printer = context;
    char *holder = class_external_name(method->holder);
    fprintf(printer->out, "\tat %s.%s(", holder, method->name->text);
    free(holder);
    print_place(printer->out, method, bci);
    fputs(")\n", printer->out);
    const Thread *thread = printer->thread;
    if (printer->count == 0 && thread->blocked_on)
        print_lock(printer->out,
                   thread_status(thread) == THREAD_STATUS_BLOCKED ? "waiting to lock" : "waiting on",
                   thread->blocked_on);
    return ++printer->count < DEEPEST_TRACE;
}

static void print_thread(FILE *out, const Thread *thread) {
    print_name(out, thread);
    fprintf(out, " #%" PRId64 "%s prio=%d cpu=%.2fms\n   java.lang.Thread.State: %s\n",
            *(int64_t *)field_by_name(thread->object, "tid"),
            FIELD(bool, thread->object, Thread_daemon) ? " daemon" : "",
            FIELD(int32_t, thread->object, Thread_priority),
            (double)thread_cpu_nanos(thread) / NANOS_PER_MILLI, state_name(thread));
    frames_walk(thread, print_activation, &(FramePrinter){.out = out, .thread = thread});
    fputc('\n', out);
}

static bool is_shown(const Thread *thread) {
    return thread->object && threads_find(thread->object);
}

static const Thread *blocker_of(const Thread *thread) {
    bool is_blocked =
        thread->blocked_on && is_shown(thread) && thread_status(thread) == THREAD_STATUS_BLOCKED;
    return is_blocked ? monitor_owner(thread->task, thread->blocked_on) : NULL;
}

/* Each cycle is reported from its member with the lowest id. */
static bool leads_deadlock(const Thread *thread) {
    const Thread *member = blocker_of(thread);
    for (uint32_t steps = 0; member && member->id > thread->id && steps < thread->task->threads.count;
         steps++)
        member = blocker_of(member);
    return member == thread;
}

static void print_deadlock(FILE *out, const Thread *leader) {
    fputs("Found one Java-level deadlock:\n", out);
    const Thread *member = leader;
    do {
        print_name(out, member);
        fputs(" waits for a lock that is held by ", out);
        member = blocker_of(member);
        print_name(out, member);
        fputc('\n', out);
    } while (member != leader);
    fputc('\n', out);
}

void threads_dump(Thread *thread, int descriptor) {
    Task *task = thread->task;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return;
    fprintf(out, "Full thread dump of task \"%s\":\n\n", task->name);
    safepoint_stop_task(task, thread);
    vector_each(each, &task->threads) {
        if (is_shown(*each))
            print_thread(out, *each);
    }
    vector_each(each, &task->threads) {
        if (leads_deadlock(*each))
            print_deadlock(out, *each);
    }
    safepoint_resume_task(task, thread);
    fclose(out);

    thread_leave_java(thread, THREAD_NATIVE);
    dprintf(descriptor, "%s", text);
    thread_enter_java(thread);
    free(text);
}
