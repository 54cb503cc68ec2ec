/* The beans of the runtime, of class loading and of the operating system, where "the VM" and "the process"
 * mean the calling task. */
#include "gc/heap.h"
#include "lib/library.h"
#include "lib/management/snapshot.h"
#include "lib/native/state.h"
#include "vm/safepoint.h"
#include "vm/task_spec.h"

#include <string.h>
#include <unistd.h>

#define MANAGEMENT "sun/management/VMManagementImpl"

static Value get_version(Thread *thread, Value *args UNUSED) {
    return reference_value(string_new(thread, "3.0"));
}

static Value declare_support(Thread *thread, Value *args UNUSED) {
    static const char *const supported[] = {"currentThreadCpuTimeSupport", "otherThreadCpuTimeSupport",
                                            "objectMonitorUsageSupport", "synchronizerUsageSupport",
                                            "threadAllocatedMemorySupport"};
    for (size_t i = 0; i < COUNT_OF(supported) && !thread->exception; i++) {
        bool *flag = static_by_name(thread, MANAGEMENT, supported[i]);
        if (flag)
            *flag = true;
    }
    return NO_VALUE;
}

static Value get_arguments(Thread *thread, Value *args UNUSED) {
    return call_by_name(thread, "jdk/internal/misc/VM", "getRuntimeArguments", "()[Ljava/lang/String;", NULL);
}

static Value get_processors(Thread *thread, Value *args UNUSED) {
    Value runtime = call_by_name(thread, "java/lang/Runtime", "getRuntime", "()Ljava/lang/Runtime;", NULL);
    return runtime.ref ? call_by_name(thread, "java/lang/Runtime", "availableProcessors", "()I", &runtime)
                       : NO_VALUE;
}

static int64_t count_threads(Thread *thread, bool only_daemons) {
    int64_t count = 0;
    safepoint_stop_task(thread->task, thread);
    vector_each(other, &thread->task->threads)
        count += snapshot_is_live(*other) && (!only_daemons || (*other)->is_daemon);
    safepoint_resume_task(thread->task, thread);
    return count;
}

static int64_t count_classes(Task *task) {
    int64_t count = 0;
    pthread_mutex_lock(&task->classes_lock);
    vector_each(class, &task->classes)
        count += (*class)->kind == CLASS_INSTANCE;
    pthread_mutex_unlock(&task->classes_lock);
    return count;
}

/* X(native method, its value for `thread` of `task`) */
#define FIGURES(X)                                                                \
    X(getProcessId, getpid())                                                     \
    X(getStartupTime, task->natives->start_millis)                                \
    X(getUptime0, (clock_nanos() - task->natives->start_nanos) / NANOS_PER_MILLI) \
    X(getTotalClassCount, count_classes(task) + task->counters.classes_unloaded)  \
    X(getUnloadedClassCount, task->counters.classes_unloaded)                     \
    X(getVerboseClass, task->spec->verbose_class)                                 \
    X(getVerboseGC, vm.options.gc_log)                                            \
    X(getTotalThreadCount, task->counters.threads_started)                        \
    X(getPeakThreadCount, task->counters.peak_threads)                            \
    X(getLiveThreadCount, count_threads(thread, false))                           \
    X(getDaemonThreadCount, count_threads(thread, true))                          \
    X(isThreadCpuTimeEnabled, true)                                               \
    X(isThreadAllocatedMemoryEnabled, true)                                       \
    X(isThreadContentionMonitoringEnabled, false)

#define X(method, value)                                      \
    static Value method(Thread *thread, Value *args UNUSED) { \
        Task *task UNUSED = thread->task;                     \
        return (Value){.j = (int64_t)(value)};                \
    }
FIGURES(X)
#undef X

#define FIGURE_METHOD(method, value) {#method, NULL, method},
BUILTINS(management, MANAGEMENT, {"getVersion0", NULL, get_version},
         {"initOptionalSupportFields", NULL, declare_support}, {"getVmArguments0", NULL, get_arguments},
         {"getAvailableProcessors", NULL, get_processors}, FIGURES(FIGURE_METHOD));

BUILTINS(class_loading, "sun/management/ClassLoadingImpl", {"setVerboseClass", NULL, builtin_do_nothing});

static Value get_cpu_time(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = task_cpu_nanos(thread->task)};
}

/* The task's share of all processors since the last call. */
static Value get_cpu_load(Thread *thread, Value *args UNUSED) {
    TaskNatives *natives = thread->task->natives;
    uint64_t cpu = task_cpu_nanos(thread->task), wall = clock_nanos() - natives->start_nanos;
    double used = (double)(int64_t)(cpu - atomic_exchange(&natives->beans.load_cpu_nanos, cpu));
    double passed = (double)(int64_t)(wall - atomic_exchange(&natives->beans.load_wall_nanos, wall));
    double load = used > 0 && passed > 0 ? used / passed / (double)sysconf(_SC_NPROCESSORS_ONLN) : 0;
    return (Value){.d = MIN_OF(load, 1.0)};
}

BUILTINS(operating_system, "com/sun/management/internal/OperatingSystemImpl",
         {"getProcessCpuTime0", NULL, get_cpu_time}, {"getProcessCpuLoad0", NULL, get_cpu_load});

/* Those of HotSpot's flags that libraries read to size their objects and buffers. */
typedef struct Flag {
    const char *name;
    BasicType type;
    size_t value;
} Flag;

static Value new_flag(Thread *thread, const Flag *flag, Handle name) {
    Object **origin = static_by_name(thread, "com/sun/management/VMOption$Origin", "DEFAULT");
    Object *value = origin ? box_value(thread, flag->type, (Value){.bits = flag->value}) : NULL;
    if (!value)
        return NO_VALUE;
    return reference_value(construct_by_name(
        thread, "com/sun/management/internal/Flag",
        "(Ljava/lang/String;Ljava/lang/Object;ZZLcom/sun/management/VMOption$Origin;)V",
        ARGS(handle_value(name), {.ref = value}, {.i = false}, {.i = true}, {.ref = *origin})));
}

static Value get_flag(Thread *thread, Value *args) {
    const Flag flags[] = {
        {"MaxDirectMemorySize", TYPE_LONG, thread->task->spec->max_direct_bytes},
        {"MaxHeapSize", TYPE_LONG, heap_usage(thread->task).max},
        {"ObjectAlignmentInBytes", TYPE_LONG, sizeof(Value)},
        {"UseCompressedClassPointers", TYPE_BOOLEAN, true},
        {"UseCompressedOops", TYPE_BOOLEAN, false},
    };
    char *name = string_to_utf8(args[0].ref);
    size_t i = 0;
    while (i < COUNT_OF(flags) && strcmp(flags[i].name, name) != 0)
        i++;
    free(name);
    return i < COUNT_OF(flags) ? new_flag(thread, &flags[i], argument_handle(args)) : NO_VALUE;
}

/* Java code lists flags only to find those that can be set, and none can. */
BUILTINS(flags, "com/sun/management/internal/Flag", {"initialize", NULL, builtin_do_nothing},
         {"getFlag", NULL, get_flag}, {"getInternalFlagCount", NULL, builtin_do_nothing},
         {"getFlags", "([Ljava/lang/String;[Lcom/sun/management/internal/Flag;I)I", builtin_do_nothing});

static Value refuse_heap_dump(Thread *thread, Value *args UNUSED) {
    throw_new(thread, KNOWN_UnsupportedOperationException,
              "mvm does not support HotSpotDiagnosticMXBean.dumpHeap");
    return NO_VALUE;
}

BUILTINS(diagnostics, "com/sun/management/internal/HotSpotDiagnostic", {"dumpHeap0", NULL, refuse_heap_dump});
