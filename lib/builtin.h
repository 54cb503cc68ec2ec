/* Methods of the class library that the VM supplies itself, filed under lib/ by Java package.
 *
 * A builtin takes the place of a native or a Java method of a boot class. RegisterNatives cannot undo it.
 * A file lists its own with BUILTINS, and the linker gathers the lists. */
#pragma once

#include "vm/class.h"

typedef struct BuiltinMethod {
    const char *name;
    const char *descriptor; /* NULL: any */
    Builtin function;
} BuiltinMethod;

typedef struct BuiltinClass {
    const char *name;
    const BuiltinMethod *methods;
    size_t count;
} BuiltinClass;

/* BUILTINS(object, "java/lang/Object", {"hashCode", "()I", hash_code}, ...); */
#define BUILTINS(identifier, class_name, ...)                                                            \
    static const BuiltinMethod identifier##_methods[] = {__VA_ARGS__};                                   \
    static const BuiltinClass identifier##_class = {class_name, identifier##_methods,                    \
                                                    COUNT_OF(identifier##_methods)};                     \
    __attribute__((section("mvm_builtins"), used)) static const BuiltinClass *const identifier##_entry = \
        &identifier##_class

#define NO_VALUE ((Value){0})

/* For registerNatives, initIDs and the like, where the VM has nothing to do. */
Value builtin_do_nothing(Thread *thread, Value *args);
