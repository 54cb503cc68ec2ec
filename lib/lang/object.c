/* java.lang.Object, String, and the boxes of floating-point numbers. */
#include "lib/library.h"

#include "vm/monitor.h"

static Value get_class(Thread *thread, Value *args) {
    return mirror_value(thread, object_class(args[0].ref));
}

static Value hash_code(Thread *thread, Value *args) {
    return int_value(object_identity_hash(thread, args[0].ref));
}

static Value clone_object(Thread *thread, Value *args) {
    const Class *class = object_class(args[0].ref);
    /* A copy of a Reference would be one that no collector has discovered. */
    if (class->kind == CLASS_ARRAY || (class->is_cloneable && class->instance_kind == INSTANCE_PLAIN))
        return reference_value(object_clone(thread, args[0].ref));
    char *name = class_external_name(class);
    throw_new(thread, KNOWN_CloneNotSupportedException, "%s", name);
    free(name);
    return NO_VALUE;
}

static Value notify_one(Thread *thread, Value *args) {
    monitor_notify(thread, args[0].ref, false);
    return NO_VALUE;
}

static Value notify_all(Thread *thread, Value *args) {
    monitor_notify(thread, args[0].ref, true);
    return NO_VALUE;
}

static Value wait_millis(Thread *thread, Value *args) {
    monitor_wait(thread, args[0].ref, args[1].j);
    return NO_VALUE;
}

static Value intern(Thread *thread, Value *args) {
    return reference_value(string_intern(thread, args[0].ref));
}

static Value same_bits(Thread *thread UNUSED, Value *args) {
    return args[0];
}

/* clang-format off */
BUILTINS(lang_object, "java/lang/Object",
    {"getClass", NULL, get_class},
    {"hashCode", NULL, hash_code},
    {"clone", NULL, clone_object},
    {"notify", NULL, notify_one},
    {"notifyAll", NULL, notify_all},
    {"wait", "(J)V", wait_millis});

BUILTINS(string, "java/lang/String", {"intern", NULL, intern});
BUILTINS(string_utf16, "java/lang/StringUTF16", {"isBigEndian", NULL, builtin_do_nothing});

BUILTINS(float_box, "java/lang/Float",
    {"floatToRawIntBits", NULL, same_bits},
    {"intBitsToFloat", NULL, same_bits});

BUILTINS(double_box, "java/lang/Double",
    {"doubleToRawLongBits", NULL, same_bits},
    {"longBitsToDouble", NULL, same_bits});

BUILTINS(atomic_long, "java/util/concurrent/atomic/AtomicLong", {"VMSupportsCS8", NULL, builtin_return_true});
