/* The memory beans. A task's heap is one pool with one collector. Metadata and code are the VM's, so every
 * task sees the same figures for those. */
#include "gc/heap.h"
#include "lib/library.h"
#include "lib/native/state.h"

#include <string.h>

enum { UNDEFINED = -1 };

static const char *const pool_names[MEMORY_POOL_COUNT] = {"Task Heap", "Metaspace", "CodeCache"};

/* The pool that each manages has the same index. */
static const char *const manager_names[MEMORY_POOL_COUNT] = {"Task Collector", "Metaspace Manager",
                                                             "CodeCacheManager"};

/* Of a pool or a manager. */
static MemoryPool pool_of(const Object *bean) {
    char *name = string_to_utf8(*(Object **)field_by_name(bean, "name"));
    MemoryPool pool = POOL_HEAP;
    while (pool < POOL_CODE && strcmp(name, pool_names[pool]) != 0 && strcmp(name, manager_names[pool]) != 0)
        pool++;
    free(name);
    return pool;
}

static HeapUsage usage_of(Task *task, MemoryPool pool) {
    size_t metadata = vm.counters.metadata_bytes, code = vm.counters.code_bytes;
    if (pool == POOL_METADATA)
        return (HeapUsage){metadata, metadata, (size_t)UNDEFINED};
    return pool == POOL_CODE ? (HeapUsage){code, code, vm.options.code_cache_size} : heap_usage(task);
}

/* MemoryUsage insists that the figures are in order, and they are not read at one instant. */
static Value new_usage(Thread *thread, HeapUsage usage) {
    size_t committed = MIN_OF(MAX_OF(usage.committed, usage.used), usage.max);
    return reference_value(construct_by_name(thread, "java/lang/management/MemoryUsage", "(JJJJ)V",
                                             ARGS({.j = 0}, {0}, {.bits = MIN_OF(usage.used, committed)}, {0},
                                                  {.bits = committed}, {0}, {.bits = usage.max}, {0})));
}

static Object *new_pool(Thread *thread, MemoryPool pool) {
    Object *name = string_new(thread, pool_names[pool]);
    return !name ? NULL
                 : construct_by_name(thread, "sun/management/MemoryPoolImpl", "(Ljava/lang/String;ZJJ)V",
                                     ARGS({.ref = name}, {.i = pool == POOL_HEAP}, {.j = UNDEFINED}, {0},
                                          {.j = UNDEFINED}, {0}));
}

static Object *new_manager(Thread *thread, MemoryPool pool) {
    Symbol *extended_name = symbol_of("com/sun/management/internal/GarbageCollectorExtImpl");
    Class *extended = pool == POOL_HEAP ? loader_find_boot(thread, extended_name) : NULL;
    symbol_release(extended_name);
    Object *name = thread->exception ? NULL : string_new(thread, manager_names[pool]);
    const char *class_name = extended            ? extended->name->text
                             : pool == POOL_HEAP ? "sun/management/GarbageCollectorImpl"
                                                 : "sun/management/MemoryManagerImpl";
    return name ? construct_by_name(thread, class_name, "(Ljava/lang/String;)V", ARGS({.ref = name})) : NULL;
}

/* The beans of the pools from `first` on, or of their managers. */
static Value new_beans(Thread *thread, bool are_pools, MemoryPool first, uint32_t count) {
    Class *element = boot_class_initialized(thread, are_pools ? "java/lang/management/MemoryPoolMXBean"
                                                              : "java/lang/management/MemoryManagerMXBean");
    Class *class = element ? class_array_of(thread, element) : NULL;
    Handle beans = handle_new(thread, class ? array_new(thread, class, (int32_t)count) : NULL);
    for (uint32_t i = 0; i < count && !thread->exception; i++)
        objects_set(thread, beans, i, (are_pools ? new_pool : new_manager)(thread, first + i));
    return handle_value(beans);
}

static Value all_pools(Thread *thread, Value *args UNUSED) {
    return new_beans(thread, true, POOL_HEAP, MEMORY_POOL_COUNT);
}

static Value all_managers(Thread *thread, Value *args UNUSED) {
    return new_beans(thread, false, POOL_HEAP, MEMORY_POOL_COUNT);
}

static Value pools_of_manager(Thread *thread, Value *args) {
    return new_beans(thread, true, pool_of(args[0].ref), 1);
}

static Value managers_of_pool(Thread *thread, Value *args) {
    return new_beans(thread, false, pool_of(args[0].ref), 1);
}

static Value total_usage(Thread *thread, Value *args) {
    size_t other = vm.counters.metadata_bytes + vm.counters.code_bytes;
    return new_usage(thread,
                     args[1].i ? heap_usage(thread->task) : (HeapUsage){other, other, (size_t)UNDEFINED});
}

/* The heap knows its own peak, but cannot forget it: after a reset that counts only if it has risen since. */
static HeapUsage sample(Task *task, MemoryPool pool, size_t *peak) {
    BeanState *beans = &task->natives->beans;
    HeapUsage usage = usage_of(task, pool);
    size_t heap_peak = task->counters.peak_heap_bytes;
    *peak = MAX_OF(beans->peaks[pool], usage.used);
    if (pool == POOL_HEAP && heap_peak > beans->heap_peak_at_reset)
        *peak = MAX_OF(*peak, heap_peak);
    beans->peaks[pool] = *peak;
    return usage;
}

static Value pool_usage(Thread *thread, Value *args) {
    size_t peak;
    return new_usage(thread, sample(thread->task, pool_of(args[0].ref), &peak));
}

static Value pool_peak(Thread *thread, Value *args) {
    size_t peak;
    HeapUsage usage = sample(thread->task, pool_of(args[0].ref), &peak);
    usage.used = peak;
    return new_usage(thread, usage);
}

static Value reset_pool_peak(Thread *thread, Value *args) {
    BeanState *beans = &thread->task->natives->beans;
    MemoryPool pool = pool_of(args[0].ref);
    beans->peaks[pool] = 0;
    if (pool == POOL_HEAP)
        beans->heap_peak_at_reset = thread->task->counters.peak_heap_bytes;
    return NO_VALUE;
}

static Value collection_count(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = thread->task->counters.minor_gcs + thread->task->counters.major_gcs};
}

static Value collection_millis(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = thread->task->counters.total_pause_ns / NANOS_PER_MILLI};
}

BUILTINS(memory_bean, "sun/management/MemoryImpl", {"getMemoryPools0", NULL, all_pools},
         {"getMemoryManagers0", NULL, all_managers}, {"getMemoryUsage0", NULL, total_usage},
         {"setVerboseGC", NULL, builtin_do_nothing});

BUILTINS(manager_bean, "sun/management/MemoryManagerImpl", {"getMemoryPools0", NULL, pools_of_manager});

BUILTINS(pool_bean, "sun/management/MemoryPoolImpl", {"getUsage0", NULL, pool_usage},
         {"getPeakUsage0", NULL, pool_peak}, {"resetPeakUsage0", NULL, reset_pool_peak},
         {"getCollectionUsage0", NULL, builtin_do_nothing}, {"getMemoryManagers0", NULL, managers_of_pool});

BUILTINS(collector_bean, "sun/management/GarbageCollectorImpl",
         {"getCollectionCount", NULL, collection_count}, {"getCollectionTime", NULL, collection_millis});

/* No record is kept of single collections, and null is how the bean says so. */
BUILTINS(collector_extension, "com/sun/management/internal/GarbageCollectorExtImpl",
         {"getLastGcInfo", NULL, builtin_do_nothing}, {"setNotificationEnabled", NULL, builtin_do_nothing});
