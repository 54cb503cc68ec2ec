#include "isolate/state.h"

#include "classloader/loader.h"
#include "gc/heap.h"
#include "lib/lang/threads.h"
#include "lib/native/resources.h"
#include "lib/natives.h"
#include "lib/warm_up.h"
#include "vm/string.h"

void state_describe(Task *task, const TaskSpec *spec) {
    task->spec = spec;
    task->name = spec->name;
    task->limits = (TaskLimits){.max_heap = spec->max_heap_bytes,
                                .nursery_size = spec->nursery_bytes,
                                .stack_size = spec->stack_bytes,
                                .max_native_memory = spec->max_direct_bytes,
                                .max_metadata = spec->max_metadata_bytes,
                                .initial_heap = spec->initial_heap_bytes,
                                .pab_size = spec->pab_bytes,
                                .tenuring_age = spec->tenuring_age,
                                .max_threads = spec->max_threads};
    size_t direct = MAX_OF(spec->max_direct_bytes, spec->max_heap_bytes);
    task->account =
        (Account){.limits = {[FAMILY_HEAP] = spec->max_heap_bytes,
                             [FAMILY_NATIVE_MEMORY] = spec->max_heap_bytes ? resources_limit(direct) : 0,
                             [FAMILY_METADATA] = spec->max_metadata_bytes,
                             [FAMILY_THREADS] = spec->max_threads,
                             [FAMILY_CPU_NANOS] = spec->cpu_limit_ns}};
}

void state_create(Task *task) {
    strings_create(task);
    loaders_create(task);

    natives_create(task);
    heap_create(task);
    task->has_state = true;
}

void state_copy(Thread *thread, const Task *image) {
    Task *task = thread->task;
    task_copy(task, image);
    loaders_copy(task, image);

    natives_copy(task, image);
    heap_copy(task, image);
    threads_copy(thread, image);
    task->has_state = true;
}

static void release_loaders(Task *task) {
    if (task->has_state)
        loaders_release(task);
}

void state_release(Task *task) {
    if (task->has_state) {
        heap_release(task);
        natives_release(task);
        warm_up_learn(task);
    }
    task_release(task, release_loaders);
}
