/* Unsafe's questions about classes and layouts, and its odds and ends. */
#include "lib/misc/unsafe.h"

#include "classloader/loader.h"
#include "lib/builtin.h"
#include "lib/reflect/members.h"
#include "vm/array.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/shared.h"
#include "vm/string.h"

#include <stdlib.h>

Object *unsafe_allocate_instance(Thread *thread, Class *class) {
    bool is_mirror = class->instance_kind == INSTANCE_MIRROR;
    if (class->kind == CLASS_INSTANCE && !(class->access & (ACC_ABSTRACT | ACC_INTERFACE)) && !is_mirror)
        return class_initialize(thread, class) ? object_new_in_mode(thread, class) : NULL;
    char *name = class->kind == CLASS_PRIMITIVE ? NULL : class_external_name(class);
    throw_by_name(thread, is_mirror ? "java/lang/IllegalAccessException" : "java/lang/InstantiationException",
                  name);
    free(name);
    return NULL;
}

static Value allocate_instance(Thread *thread, Value *args) {
    if (!args[1].ref) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return NO_VALUE;
    }
    return (Value){.ref = unsafe_allocate_instance(thread, MIRROR_CLASS(args[1].ref))};
}

static Value throw_exception(Thread *thread, Value *args) {
    if (args[1].ref)
        thread->exception = args[1].ref;
    else
        throw_without_message(thread, KNOWN_NullPointerException);
    return NO_VALUE;
}

static Field *field_of_kind(Thread *thread, Object *reflected, unsigned static_flag) {
    Field *field = reflected_field(reflected);
    if ((field->access & ACC_STATIC) == static_flag)
        return field;
    throw_without_message(thread, KNOWN_IllegalArgumentException);
    return NULL;
}

static Value object_field_offset(Thread *thread, Value *args) {
    Field *field = field_of_kind(thread, args[1].ref, 0);
    return (Value){.j = field ? unsafe_field_offset(field) : 0};
}

static Value static_field_offset(Thread *thread, Value *args) {
    Field *field = field_of_kind(thread, args[1].ref, ACC_STATIC);
    return (Value){.j = field ? unsafe_field_offset(field) : 0};
}

static Value static_field_base(Thread *thread, Value *args) {
    Field *field = field_of_kind(thread, args[1].ref, ACC_STATIC);
    return (Value){.ref = field ? class_mirror(thread, field->holder) : NULL};
}

static Value named_field_offset(Thread *thread, Value *args) {
    char *name = string_to_utf8(args[2].ref);
    Field *field = field_named(MIRROR_CLASS(args[1].ref), name);
    if (!field)
        throw_new(thread, KNOWN_InternalError, "%s", name);
    free(name);
    return (Value){.j = field ? unsafe_field_offset(field) : 0};
}

static Value should_be_initialized(Thread *thread, Value *args) {
    const Class *class = MIRROR_CLASS(args[1].ref);
    return (Value){.j = class->kind == CLASS_INSTANCE && !class_is_initialized(thread, class)};
}

static Value ensure_initialized(Thread *thread, Value *args) {
    Class *class = MIRROR_CLASS(args[1].ref);
    if (class->kind == CLASS_INSTANCE)
        class_initialize(thread, class);
    return NO_VALUE;
}

static const Class *array_class_argument(Thread *thread, Object *mirror) {
    const Class *class = MIRROR_CLASS(mirror);
    if (class->kind == CLASS_ARRAY)
        return class;
    throw_new(thread, KNOWN_IllegalArgumentException, "not an array class");
    return NULL;
}

static Value array_base_offset(Thread *thread, Value *args) {
    return (Value){.j = array_class_argument(thread, args[1].ref) ? ARRAY_BASE_OFFSET : 0};
}

static Value array_index_scale(Thread *thread, Value *args) {
    const Class *class = array_class_argument(thread, args[1].ref);
    return (Value){.j = class ? 1 << class->element_shift : 0};
}

static Value get_uncompressed_object(Thread *thread UNUSED, Value *args) {
    return (Value){.ref = *(Object **)args[1].bits};
}

static Value get_load_average(Thread *thread, Value *args) {
    double averages[3];
    int count = getloadavg(averages, args[2].i);
    if (count > 0)
        array_write(thread, args[1].array, 0, averages, (size_t)count * sizeof(double));
    return (Value){.j = count};
}

BUILTINS(unsafe, "jdk/internal/misc/Unsafe", {"registerNatives", NULL, builtin_do_nothing},
         {"allocateInstance", NULL, allocate_instance}, {"throwException", NULL, throw_exception},
         {"objectFieldOffset0", NULL, object_field_offset}, {"objectFieldOffset1", NULL, named_field_offset},
         {"staticFieldOffset0", NULL, static_field_offset}, {"staticFieldBase0", NULL, static_field_base},
         {"shouldBeInitialized0", NULL, should_be_initialized},
         {"ensureClassInitialized0", NULL, ensure_initialized}, {"arrayBaseOffset0", NULL, array_base_offset},
         {"arrayIndexScale0", NULL, array_index_scale},
         {"getUncompressedObject", NULL, get_uncompressed_object},
         {"getLoadAverage0", NULL, get_load_average});
