/* The VM: all state that tasks share. A process has one, since the JDK's native libraries allow no more. */
#pragma once

#include "vm/hooks.h"
#include "vm/options.h"
#include "vm/thread.h"
#include "vm/well_known.h"

#include <pthread.h>

typedef struct VmCounters {
    _Atomic uint64_t classes_parsed, classes_shared, metadata_bytes;
    _Atomic uint64_t methods_compiled, code_bytes;
} VmCounters;

typedef struct Vm {
    VmOptions options;
    unsigned arraylet_shift;
    uintptr_t heap_base; /* the addresses from which all tasks take their heaps */
    size_t heap_size;
    const uint8_t *zero_arraylet;
    _Atomic bool may_share; /* some task may, so compiled code must expect shared objects */
    Hooks hooks;
    WellKnown known;
    VmCounters counters;
    const void *interpreter_entry; /* the `entry` of a method that has no compiled code */
    pthread_key_t attached_thread; /* detaches a native thread that exits without doing so */
    Class *primitive_classes[TYPE_COUNT];
    Class *primitive_array_classes[TYPE_COUNT];

    /* Each module's shared state, opaque to the others. */
    struct SymbolTable *symbols;
    struct Metaspace *metaspace;
    struct VmTasks *tasks;
    struct VmCarriers *carriers;
    struct VmFaults *faults;
    struct VmHeap *heap;
    struct VmClasses *classes;
    struct VmDynamic *dynamic;
    struct Jit *jit;
    struct VmLibrary *library;
    struct VmNatives *natives;
    struct MvmVm *host;
} Vm;

extern __attribute__((visibility("hidden"))) Vm vm;

static inline bool vm_heap_contains(const void *address) {
    return (uintptr_t)address - vm.heap_base < vm.heap_size;
}

Value call_method_privately(Thread *thread, Method *method, const Value *args);

/* Runs exactly `method`, of an initialised class, with no dispatch. `args` holds raw references: they are
 * taken over before any safepoint. What the VM calls allocates no shared object. */
static inline Value call_method(Thread *thread, Method *method, const Value *args) {
    return (UNLIKELY(thread->shared_mode) ? call_method_privately : vm.hooks.invoke)(thread, method, args);
}

/* Calls a well-known method: a static one after initialising its class, any other with virtual dispatch.
 * It keeps the references in `args` alive meanwhile. */
Value call_known(Thread *thread, KnownMethod method, const Value *args);

#define ARGS(...) ((const Value[]){__VA_ARGS__})
