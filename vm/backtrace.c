#include "vm/backtrace.h"

#include "vm/array.h"
#include "vm/class_state.h"

enum { MAX_DEPTH = 1024, RESERVED_DEPTH = 32 };

/* A packed activation is its Method, then its bci. This bit of the first says that hidden ones stood above.
 */
#define BELOW_HIDDEN ((uint64_t)1 << 63)

typedef enum Phase { IN_FILL_METHODS, IN_CONSTRUCTORS, IN_PROGRAM } Phase;

typedef struct Recorder {
    const Thread *thread;
    Class *throwable;
    Phase phase;
    uint64_t first_flags;
    uint32_t count, limit, unloadable;
    uint64_t packed[MAX_DEPTH];
} Recorder;

static Activation unpack(uint64_t packed) {
    return (Activation){meta_pointer((MetaRef)packed), (uint32_t)((packed & ~BELOW_HIDDEN) >> 32)};
}

static bool is_making_throwable(Recorder *recorder, const Method *method) {
    if (recorder->phase != IN_PROGRAM && class_is_subtype(recorder->throwable, method->holder)) {
        if (recorder->phase == IN_FILL_METHODS && symbol_equals(method->name, "fillInStackTrace"))
            return true;
        recorder->phase = IN_CONSTRUCTORS;
        if (method->name == vm.known.init)
            return true;
    }
    recorder->phase = IN_PROGRAM;
    return false;
}

static bool record(Method *method, uint32_t bci, void *context) {
    Recorder *recorder = context;
    if (is_making_throwable(recorder, method))
        return true;
    if (method->annotations & METHOD_HIDDEN) {
        if (recorder->count == 0)
            recorder->first_flags = BELOW_HIDDEN;
        return true;
    }
    recorder->unloadable += class_state(recorder->thread, method->holder)->is_unloadable;
    recorder->packed[recorder->count++] = meta_ref(method) | (uint64_t)bci << 32;
    return recorder->count < recorder->limit;
}

static void record_stack(Thread *thread, Recorder *recorder, const Object *throwable, uint32_t limit) {
    recorder->thread = thread;
    recorder->throwable = object_class(throwable);
    recorder->phase = IN_FILL_METHODS;
    recorder->first_flags = recorder->packed[0] = 0;
    recorder->count = recorder->unloadable = 0;
    recorder->limit = limit;
    frames_walk(thread, record, recorder);
    recorder->packed[0] |= recorder->first_flags;
}

static Array *packed_array(const Object *throwable) {
    Array *backtrace = FIELD(Array *, throwable, Throwable_backtrace);
    return array_class(backtrace)->element_type == TYPE_LONG ? backtrace : array_get(backtrace, 0).array;
}

static bool allocate(Thread *thread, Handle throwable, uint32_t depth, uint32_t mirrors) {
    HANDLE_SCOPE(thread);
    Handle backtrace = handle_new(thread, array_new_primitive(thread, TYPE_LONG, (int32_t)depth));
    if (handle_get(backtrace) && mirrors > 0) {
        Class *objects = vm.known.classes[KNOWN_Object]->array_class;
        Handle holder = handle_new(thread, array_new(thread, objects, (int32_t)mirrors + 1));
        if (!handle_get(holder) ||
            !array_set(thread, handle_array(holder), 0, (Value){.ref = handle_get(backtrace)}))
            return false;
        backtrace = holder;
    }
    if (!handle_get(backtrace))
        return false;
    FIELD(int32_t, handle_get(throwable), Throwable_depth) = 0;
    SET_REFERENCE(thread, handle_get(throwable), Throwable_backtrace, handle_get(backtrace));
    return true;
}

static bool store(Thread *thread, Handle throwable, const Recorder *recorder) {
    if (!array_write(thread, packed_array(handle_get(throwable)), 0, recorder->packed,
                     recorder->count * sizeof(uint64_t)))
        return false;
    for (uint32_t i = 0, stored = 0; stored < recorder->unloadable; i++) {
        const Class *holder = unpack(recorder->packed[i]).method->holder;
        if (class_state(thread, holder)->is_unloadable &&
            !array_set(thread, FIELD(Array *, handle_get(throwable), Throwable_backtrace), ++stored,
                       (Value){.ref = class_state(thread, holder)->mirror}))
            return false;
    }
    FIELD(int32_t, handle_get(throwable), Throwable_depth) = (int32_t)recorder->count;
    return true;
}

bool backtrace_fill(Thread *thread, Handle throwable) {
    Recorder recorder;
    record_stack(thread, &recorder, handle_get(throwable), MAX_DEPTH);
    return allocate(thread, throwable, recorder.count, recorder.unloadable) &&
           store(thread, throwable, &recorder);
}

bool backtrace_reserve(Thread *thread, Handle throwable) {
    if (!allocate(thread, throwable, RESERVED_DEPTH, RESERVED_DEPTH))
        return false;
    /* An element that is still zero may have no memory behind it. */
    for (uint32_t i = 0; i < RESERVED_DEPTH; i++)
        if (!array_set(thread, packed_array(handle_get(throwable)), i, (Value){.j = -1}) ||
            !array_set(thread, FIELD(Array *, handle_get(throwable), Throwable_backtrace), i + 1,
                       (Value){.ref = handle_get(throwable)}))
            return false;
    return true;
}

void backtrace_fill_reserved(Thread *thread, Object *throwable) {
    HANDLE_SCOPE(thread);
    Recorder recorder;
    record_stack(thread, &recorder, throwable, RESERVED_DEPTH);
    store(thread, handle_new(thread, throwable), &recorder);
}

void backtrace_clear(Thread *thread, Object *throwable) {
    FIELD(int32_t, throwable, Throwable_depth) = 0;
    SET_REFERENCE(thread, throwable, Throwable_backtrace, NULL);
}

Activation backtrace_activation(const Object *throwable, uint32_t index) {
    const Array *packed = packed_array(throwable);
    return unpack(index < (uint32_t)packed->length ? array_get(packed, index).bits : 0);
}

bool backtrace_origin(const Object *throwable, Activation *origin) {
    if (!FIELD(Object *, throwable, Throwable_backtrace) || FIELD(int32_t, throwable, Throwable_depth) == 0)
        return false;
    uint64_t packed = array_get(packed_array(throwable), 0).bits;
    *origin = unpack(packed);
    return origin->method && !(packed & BELOW_HIDDEN);
}
