/* The library's performance counters. No tool can attach to a task, so they are ordinary heap buffers, which
 * are private to the task and can stand in a start image. */
#include "lib/builtin.h"
#include "lib/native/state.h"
#include "vm/array.h"
#include "vm/call.h"
#include "vm/exception.h"

#include <string.h>

static Value wrap(Thread *thread, int32_t length, const void *initial, size_t initial_size) {
    Array *bytes = array_new_primitive(thread, TYPE_BYTE, length);
    Handle handle = handle_new(thread, bytes);
    if (!bytes || !array_write(thread, bytes, 0, initial, initial_size))
        return NO_VALUE;
    return call_by_name(thread, "java/nio/ByteBuffer", "wrap", "([B)Ljava/nio/ByteBuffer;",
                        ARGS({.ref = handle_get(handle)}));
}

static Value create_long(Thread *thread, Value *args) {
    return wrap(thread, sizeof(int64_t), &args[4].j, sizeof(int64_t));
}

static Value create_byte_array(Thread *thread, Value *args) {
    if (!args[4].array) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return NO_VALUE;
    }
    size_t size = (size_t)MIN_OF(args[4].array->length, MAX_OF(args[5].i, 0));
    void *initial = memory_allocate(size + 1);
    array_read(args[4].array, 0, initial, size);
    Value buffer = wrap(thread, args[5].i, initial, size);
    free(initial);
    return buffer;
}

static Value attach(Thread *thread, Value *args UNUSED) {
    throw_new(thread, KNOWN_IllegalArgumentException, "mvm does not support Perf.attach");
    return NO_VALUE;
}

static Value counter(Thread *thread, Value *args UNUSED) {
    return (Value){.bits = clock_nanos() - thread->task->natives->start_nanos};
}

static Value frequency(Thread *thread UNUSED, Value *args UNUSED) {
    return (Value){.j = NANOS_PER_SECOND};
}

BUILTINS(perf, "jdk/internal/perf/Perf", {"registerNatives", NULL, builtin_do_nothing},
         {"createLong", NULL, create_long}, {"createByteArray", NULL, create_byte_array},
         {"attach", "(Ljava/lang/String;II)Ljava/nio/ByteBuffer;", attach},
         {"detach", NULL, builtin_do_nothing}, {"highResCounter", NULL, counter},
         {"highResFrequency", NULL, frequency});
