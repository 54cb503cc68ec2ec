/* Which C function a native method runs.
 *
 * A method of the JDK that lives in a shared library is bound once for all tasks. Any other is bound by each
 * task for itself, since each has its own copy of the library. */
#pragma once

#include "vm/class.h"

/* What is worked out once about a native method. One block of C memory, shared by all tasks. */
typedef struct NativeMethod {
    _Atomic(void *) shared_function;
    uint64_t id; /* unlike its address, never used again */
    bool fits_registers;
    uint16_t parameter_count;
    BasicType parameters[];
} NativeMethod;

/* A task's own bindings. Readers take no lock. */
typedef struct Bindings {
    _Atomic(struct BindingTable *) table;
    _Atomic bool shadows_shared; /* the task has bound a method of the boot loader for itself */
} Bindings;

/* Leaf. */
NativeMethod *binding_describe(Method *method);

/* The method's function in the calling task, found by its name if need be. Throws UnsatisfiedLinkError. */
void *binding_find(Thread *thread, Method *method);

/* The hook `find_shared_native`. */
void *binding_find_shared(const Method *method);

/* As RegisterNatives does; NULL unbinds. Leaves. */
void binding_set(Thread *thread, Method *method, void *function);
void bindings_drop_range(Task *task, uintptr_t start, uintptr_t end);
void bindings_release(Bindings *bindings);
