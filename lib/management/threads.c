/* ThreadMXBean. Java code names a thread by Thread.getId, and the calling thread by 0. */
#include "lib/lang/stack_trace.h"
#include "lib/library.h"
#include "lib/management/snapshot.h"
#include "vm/safepoint.h"
#include "vm/table.h"

/* The live threads of the caller's task, which is stopped, by id. */
static Table threads_by_id(const Thread *thread) {
    Table table = {0};
    vector_each(other, &thread->task->threads) {
        if (snapshot_is_live(*other))
            table_put(&table, *(uintptr_t *)field_by_name((*other)->object, "tid"), *other);
    }
    return table;
}

static Array *objects_of(Thread *thread, KnownClass element, const HeldLocks *locks) {
    Handle array = objects_new(thread, element, locks->count);
    for (uint32_t i = 0; i < locks->count && array.slot; i++)
        if (!objects_set(thread, array, i, handle_get(locks->items[i].object)))
            return NULL;
    return handle_value(array).array;
}

static Array *depths_of(Thread *thread, const HeldLocks *locks) {
    Handle array = handle_new(thread, array_new_primitive(thread, TYPE_INT, (int32_t)locks->count));
    for (uint32_t i = 0; i < locks->count && !thread->exception; i++)
        array_set(thread, handle_array(array), i, int_value(locks->items[i].depth));
    return handle_array(array);
}

static Object *new_thread_info(Thread *thread, const ThreadSnapshot *snapshot) {
    enum { NOT_TIMED = -1 };
    HANDLE_SCOPE(thread);
    Handle stack = handle_new(thread, stack_trace_new(thread, snapshot->stack.items, snapshot->stack.count));
    Handle monitors =
        handle_new(thread, thread->exception ? NULL : objects_of(thread, KNOWN_Object, &snapshot->monitors));
    Handle depths = handle_new(thread, thread->exception ? NULL : depths_of(thread, &snapshot->monitors));
    Array *synchronizers =
        thread->exception ? NULL : objects_of(thread, KNOWN_Object, &snapshot->synchronizers);
    if (!synchronizers)
        return NULL;
    return construct_by_name(
        thread, "java/lang/management/ThreadInfo",
        "(Ljava/lang/Thread;ILjava/lang/Object;Ljava/lang/Thread;JJJJ[Ljava/lang/StackTraceElement;"
        "[Ljava/lang/Object;[I[Ljava/lang/Object;)V",
        ARGS(handle_value(snapshot->thread), int_value(snapshot->status), handle_value(snapshot->lock),
             handle_value(snapshot->lock_owner), {.bits = snapshot->blocked_count}, {0}, {.j = NOT_TIMED},
             {0}, {.bits = snapshot->waited_count}, {0}, {.j = NOT_TIMED}, {0}, handle_value(stack),
             handle_value(monitors), handle_value(depths), {.array = synchronizers}));
}

typedef struct DumpRequest {
    Handle ids;    /* null: all threads */
    Handle result; /* a NULL slot: a new array */
    uint32_t max_depth;
    bool with_monitors, with_synchronizers;
} DumpRequest;

typedef VECTOR(ThreadSnapshot) Snapshots;

static Snapshots take_snapshots(Thread *thread, const DumpRequest *request) {
    Snapshots snapshots = {0};
    safepoint_stop_task(thread->task, thread);
    const Array *ids = handle_array(request->ids);
    Table by_id = threads_by_id(thread);
    for (uint32_t i = 0; i < (ids ? (uint32_t)ids->length : thread->task->threads.count); i++) {
        Thread *subject = ids ? table_get(&by_id, array_get(ids, i).bits) : thread->task->threads.items[i];
        if (subject && snapshot_is_live(subject))
            vector_push(&snapshots,
                        snapshot_take(thread, subject, request->max_depth, request->with_monitors));
        else if (ids)
            vector_push(&snapshots, (ThreadSnapshot){0});
    }
    table_free(&by_id);
    if (request->with_synchronizers)
        snapshot_add_synchronizers(thread, snapshots.items, snapshots.count);
    safepoint_resume_task(thread->task, thread);
    return snapshots;
}

static Value dump(Thread *thread, DumpRequest request) {
    Class *info = boot_class_initialized(thread, "java/lang/management/ThreadInfo");
    Class *infos = info ? class_array_of(thread, info) : NULL;
    if (!infos)
        return NO_VALUE;
    Snapshots snapshots = take_snapshots(thread, &request);
    if (!request.result.slot)
        request.result = handle_new(thread, array_new(thread, infos, (int32_t)snapshots.count));
    for (uint32_t i = 0; i < snapshots.count; i++) {
        if (snapshots.items[i].thread.slot && !thread->exception)
            objects_set(thread, request.result, i, new_thread_info(thread, &snapshots.items[i]));
        snapshot_free(&snapshots.items[i]);
    }
    vector_free(&snapshots);
    return handle_value(request.result);
}

static Value get_thread_info(Thread *thread, Value *args) {
    return dump(thread, (DumpRequest){argument_handle(args), argument_handle(args + 2), (uint32_t)args[1].i,
                                      false, false});
}

static Value dump_threads(Thread *thread, Value *args) {
    return dump(thread,
                (DumpRequest){argument_handle(args), {NULL}, (uint32_t)args[3].i, args[1].i, args[2].i});
}

static Thread *blocker_of(Thread *thread, const Thread *subject, bool with_synchronizers) {
    Object *blocker =
        snapshot_is_live(subject) ? snapshot_blocker(thread, subject, with_synchronizers) : NULL;
    return blocker ? FIELD(Thread *, blocker, Thread_eetop) : NULL;
}

/* A thread waits for at most one other, so each chain is followed once. One that meets itself has a cycle. */
static Value find_deadlocks(Thread *thread, bool with_synchronizers) {
    HeldLocks deadlocked = {0};
    Table chain_starts = {0};
    safepoint_stop_task(thread->task, thread);
    vector_each(start, &thread->task->threads) {
        Thread *link = *start;
        bool is_new = !table_get(&chain_starts, (uintptr_t)link);
        for (; link && !table_get(&chain_starts, (uintptr_t)link);
             link = blocker_of(thread, link, with_synchronizers))
            table_put(&chain_starts, (uintptr_t)link, *start);
        if (!is_new || !link || table_get(&chain_starts, (uintptr_t)link) != *start)
            continue;
        Thread *member = link;
        do
            vector_push(&deadlocked, (HeldLock){handle_new(thread, member->object), -1});
        while ((member = blocker_of(thread, member, with_synchronizers)) != link);
    }
    safepoint_resume_task(thread->task, thread);
    table_free(&chain_starts);
    Array *result = deadlocked.count ? objects_of(thread, KNOWN_Thread, &deadlocked) : NULL;
    vector_free(&deadlocked);
    return reference_value(result);
}

static Value find_monitor_deadlocks(Thread *thread, Value *args UNUSED) {
    return find_deadlocks(thread, false);
}

static Value find_all_deadlocks(Thread *thread, Value *args UNUSED) {
    return find_deadlocks(thread, true);
}

typedef uint64_t (*Measure)(const Thread *subject);

/* The native thread may have run other Java threads before, so its user time gives only the share. Linux
 * keeps the kind of a CPU clock in the id's two low bits. */
static uint64_t user_nanos(const Thread *subject) {
    enum { KIND_MASK = 3, USER_AND_SYSTEM = 0, USER = 1 };
    clockid_t clock;
    uint64_t total = thread_cpu_nanos(subject);
    if (total == 0 || pthread_getcpuclockid(subject->native, &clock) != 0)
        return 0;
    uint64_t user = clock_read((clock & ~KIND_MASK) | USER),
             both = clock_read((clock & ~KIND_MASK) | USER_AND_SYSTEM);
    return both ? (uint64_t)((double)total * (double)user / (double)both) : total;
}

static uint64_t allocated_bytes(const Thread *subject) {
    return subject->allocated_bytes - (uint64_t)(subject->tlab_end - subject->tlab_top);
}

/* Replaces each id by the thread's figure, or by -1 if there is no such thread. */
static void measure_ids(Thread *thread, int64_t *ids, size_t count, Measure measure) {
    safepoint_stop_task(thread->task, thread);
    Table by_id = threads_by_id(thread);
    for (size_t i = 0; i < count; i++) {
        const Thread *subject = table_get(&by_id, (uintptr_t)ids[i]);
        ids[i] = subject ? (int64_t)measure(subject) : -1;
    }
    safepoint_resume_task(thread->task, thread);
    table_free(&by_id);
}

static Value measure_one(Thread *thread, int64_t id, Measure measure) {
    if (id == 0)
        return (Value){.bits = measure(thread)};
    measure_ids(thread, &id, 1, measure);
    return (Value){.j = id};
}

static Value measure_many(Thread *thread, Value *args, Measure measure) {
    size_t count = (size_t)args[0].array->length, size = count * sizeof(int64_t);
    int64_t *ids = memory_allocate(size + 1);
    array_read(args[0].array, 0, ids, size);
    measure_ids(thread, ids, count, measure);
    array_write(thread, args[1].array, 0, ids, size);
    free(ids);
    return NO_VALUE;
}

#define MEASURE_BUILTINS(measure)                                 \
    static Value measure##_of_one(Thread *thread, Value *args) {  \
        return measure_one(thread, args[0].j, measure);           \
    }                                                             \
    static Value measure##_of_many(Thread *thread, Value *args) { \
        return measure_many(thread, args, measure);               \
    }

MEASURE_BUILTINS(thread_cpu_nanos)
MEASURE_BUILTINS(user_nanos)
MEASURE_BUILTINS(allocated_bytes)

static Value total_allocated_bytes(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = thread->task->counters.allocated_bytes};
}

static Value get_threads(Thread *thread, Value *args UNUSED) {
    return call_by_name(thread, "java/lang/Thread", "getThreads", "()[Ljava/lang/Thread;", NULL);
}

static Value reset_peak(Thread *thread, Value *args UNUSED) {
    thread->task->counters.peak_threads = thread->task->counters.live_threads;
    return NO_VALUE;
}

/* Measuring costs nothing until it is asked for, so the switches that Java keeps are all there is. */
BUILTINS(thread_bean, "sun/management/ThreadImpl", {"getThreads", NULL, get_threads},
         {"getThreadInfo1", NULL, get_thread_info}, {"dumpThreads0", NULL, dump_threads},
         {"findMonitorDeadlockedThreads0", NULL, find_monitor_deadlocks},
         {"findDeadlockedThreads0", NULL, find_all_deadlocks},
         {"getThreadTotalCpuTime0", NULL, thread_cpu_nanos_of_one},
         {"getThreadTotalCpuTime1", NULL, thread_cpu_nanos_of_many},
         {"getThreadUserCpuTime0", NULL, user_nanos_of_one},
         {"getThreadUserCpuTime1", NULL, user_nanos_of_many},
         {"getThreadAllocatedMemory0", NULL, allocated_bytes_of_one},
         {"getThreadAllocatedMemory1", NULL, allocated_bytes_of_many},
         {"getTotalThreadAllocatedMemory", NULL, total_allocated_bytes},
         {"resetPeakThreadCount0", NULL, reset_peak}, {"setThreadCpuTimeEnabled0", NULL, builtin_do_nothing},
         {"setThreadAllocatedMemoryEnabled0", NULL, builtin_do_nothing});
