/* The C state of the class library's natives, and what several of them need. */
#pragma once

#include "classloader/values.h"
#include "lib/builtin.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/string.h"
#include "vm/task.h"

typedef struct VmLibrary {
    const BuiltinClass **builtins; /* sorted by name */
    size_t builtin_count;
    pthread_mutex_t platform_lock;
    struct Platform *platforms;         /* see platform.h */
    _Atomic int processor_count;        /* 0 until it is first asked for */
    _Atomic bool formats_numbers[1024]; /* by a hash of the program's name; see warm_up.h */
} VmLibrary;

/* A builtin's argument, which the collector keeps up to date. */
static inline Handle argument_handle(Value *argument) {
    return (Handle){&argument->ref};
}

/* False, with NullPointerException thrown, if `object` is null. */
static inline bool require_non_null(Thread *thread, const void *object) {
    if (UNLIKELY(!object))
        throw_without_message(thread, KNOWN_NullPointerException);
    return object != NULL;
}

static inline Value reference_value(void *object) {
    return (Value){.ref = object};
}

/* The object of a handle that may have failed to be made. */
static inline Value handle_value(Handle handle) {
    return (Value){.ref = handle.slot ? handle_get(handle) : NULL};
}

static inline Value int_value(int32_t value) {
    return (Value){.j = value};
}

/* Null for NULL. */
static inline Value mirror_value(Thread *thread, Class *class) {
    if (!class)
        return NO_VALUE;
    Object *mirror = class_state(thread, class)->mirror;
    return reference_value(mirror ? mirror : class_mirror(thread, class));
}

/* A Class[], unless an exception is pending. Frees `classes`, which something else keeps loaded. */
Value mirrors_value(Thread *thread, ClassList *classes);

/* Class.getName. */
Object *class_name_string(Thread *thread, Class *class);

/* For false, zero and null there is builtin_do_nothing. */
Value builtin_return_true(Thread *thread, Value *args);

/* Sorts the builtins into `vm.library`, and sets the hook that finds them. */
void builtins_start(void);
