/* java.lang.System and Runtime. */
#include "lib/library.h"

#include "gc/heap.h"
#include "lib/platform.h"
#include "vm/monitor.h"

#include <time.h>

static Value set_stream(Thread *thread, const char *name, Value *args) {
    *(Object **)static_address(thread, field_named(vm.known.classes[KNOWN_System], name)) = args[0].ref;
    return NO_VALUE;
}

static Value set_in(Thread *thread, Value *args) {
    return set_stream(thread, "in", args);
}

static Value set_out(Thread *thread, Value *args) {
    return set_stream(thread, "out", args);
}

static Value set_err(Thread *thread, Value *args) {
    return set_stream(thread, "err", args);
}

static Value current_time_millis(Thread *thread UNUSED, Value *args UNUSED) {
    return (Value){.j = clock_date_millis()};
}

static Value nano_time(Thread *thread UNUSED, Value *args UNUSED) {
    return (Value){.bits = clock_nanos()};
}

static Value copy_array(Thread *thread, Value *args) {
    array_copy(thread, args[0].ref, args[1].i, args[2].ref, args[3].i, args[4].i);
    return NO_VALUE;
}

static Value identity_hash_code(Thread *thread, Value *args) {
    return int_value(args[0].ref ? object_identity_hash(thread, args[0].ref) : 0);
}

static Value available_processors(Thread *thread UNUSED, Value *args UNUSED) {
    return int_value(platform_processor_count());
}

static Value free_memory(Thread *thread, Value *args UNUSED) {
    HeapUsage usage = heap_usage(thread->task);
    return (Value){.bits = usage.committed - MIN_OF(usage.used, usage.committed)};
}

static Value total_memory(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = heap_usage(thread->task).committed};
}

static Value max_memory(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = heap_usage(thread->task).max};
}

static Value collect(Thread *thread, Value *args UNUSED) {
    heap_collect(thread, COLLECT_MAJOR);
    return NO_VALUE;
}

/* clang-format off */
BUILTINS(system, "java/lang/System",
    {"registerNatives", NULL, builtin_do_nothing},
    {"setIn0", NULL, set_in},
    {"setOut0", NULL, set_out},
    {"setErr0", NULL, set_err},
    {"currentTimeMillis", NULL, current_time_millis},
    {"nanoTime", NULL, nano_time},
    {"arraycopy", NULL, copy_array},
    {"identityHashCode", NULL, identity_hash_code});

BUILTINS(runtime, "java/lang/Runtime",
    {"availableProcessors", NULL, available_processors},
    {"freeMemory", NULL, free_memory},
    {"totalMemory", NULL, total_memory},
    {"maxMemory", NULL, max_memory},
    {"gc", NULL, collect});
