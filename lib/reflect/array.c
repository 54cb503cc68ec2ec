/* java.lang.reflect.Array. */
#include "lib/library.h"
#include "vm/shared.h"

static Value refuse(Thread *thread, const char *message) {
    throw_with_cause(thread, KNOWN_IllegalArgumentException, message, NULL);
    return NO_VALUE;
}

static bool check_array(Thread *thread, const Object *object) {
    if (require_non_null(thread, object) && object_class(object)->kind != CLASS_ARRAY)
        refuse(thread, "Argument is not an array");
    return !thread->exception;
}

/* `args` starts with the array and the index. */
static bool check_element(Thread *thread, const Value *args, bool is_primitive) {
    if (!check_array(thread, args[0].ref))
        return false;
    if (is_primitive && array_class(args[0].array)->element_type == TYPE_REFERENCE)
        refuse(thread, "Argument is not an array of primitive type");
    else if ((uint32_t)args[1].i >= (uint32_t)args[0].array->length)
        throw_without_message(thread, KNOWN_ArrayIndexOutOfBoundsException);
    return !thread->exception;
}

static Value get_length(Thread *thread, Value *args) {
    return check_array(thread, args[0].ref) ? int_value(args[0].array->length) : NO_VALUE;
}

static Value get_boxed(Thread *thread, Value *args) {
    if (!check_element(thread, args, false))
        return NO_VALUE;
    return reference_value(
        box_value(thread, array_class(args[0].array)->element_type, array_get(args[0].array, args[1].i)));
}

static Value get_primitive(Thread *thread, Value *args, BasicType type) {
    if (!check_element(thread, args, true))
        return NO_VALUE;
    Value value = array_get(args[0].array, args[1].i);
    return widen_value(&value, array_class(args[0].array)->element_type, type)
               ? value
               : refuse(thread, "argument type mismatch");
}

static Value set_primitive(Thread *thread, Value *args, BasicType type, Value value) {
    if (!check_element(thread, args, true))
        return NO_VALUE;
    if (!widen_value(&value, type, array_class(args[0].array)->element_type))
        return refuse(thread, "argument type mismatch");
    array_set(thread, args[0].array, args[1].i, value);
    return NO_VALUE;
}

static Value set_boxed(Thread *thread, Value *args) {
    if (!check_array(thread, args[0].ref))
        return NO_VALUE;
    const Class *class = array_class(args[0].array);
    if (class->element_type != TYPE_REFERENCE) {
        Value value = NO_VALUE;
        BasicType type = unbox_value(args[2].ref, &value);
        return args[2].ref ? set_primitive(thread, args, type, value) : refuse(thread, NULL);
    }
    if (!check_element(thread, args, false))
        return NO_VALUE;
    if (args[2].ref && !object_is_instance(args[2].ref, class->component))
        return refuse(thread, "array element type mismatch");
    array_set(thread, args[0].array, args[1].i, args[2]);
    return NO_VALUE;
}

static Class *array_class_for(Thread *thread, const Object *component, int32_t dimensions) {
    Class *class = MIRROR_CLASS(component);
    int32_t total = dimensions;
    for (const Class *inner = class; inner->kind == CLASS_ARRAY; inner = inner->component)
        total++;
    if (total > MAX_DIMENSIONS || class == vm.primitive_classes[TYPE_VOID]) {
        refuse(thread, NULL);
        return NULL;
    }
    for (int32_t i = 0; i < dimensions && class; i++)
        class = class_array_of(thread, class);
    return class;
}

static Value new_array(Thread *thread, Value *args) {
    Class *class = require_non_null(thread, args[0].ref) ? array_class_for(thread, args[0].ref, 1) : NULL;
    return reference_value(class ? array_new_in_mode(thread, class, args[1].i) : NULL);
}

static Array *new_nested(Thread *thread, Class *class, const int32_t *lengths, int32_t dimensions) {
    HANDLE_SCOPE(thread);
    Handle array = handle_new(thread, array_new_in_mode(thread, class, lengths[0]));
    for (int32_t i = 0; dimensions > 1 && i < lengths[0] && !thread->exception; i++)
        objects_set(thread, array, i, new_nested(thread, class->component, lengths + 1, dimensions - 1));
    return thread->exception ? NULL : handle_array(array);
}

static Value multi_new_array(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[0].ref) || !require_non_null(thread, args[1].ref))
        return NO_VALUE;
    int32_t dimensions = args[1].array->length, lengths[MAX_DIMENSIONS];
    if (dimensions == 0 || dimensions > MAX_DIMENSIONS)
        return refuse(thread, NULL);
    array_read(args[1].array, 0, lengths, dimensions * sizeof *lengths);
    for (int32_t i = 0; i < dimensions; i++) {
        if (lengths[i] < 0) {
            throw_new(thread, KNOWN_NegativeArraySizeException, "%d", lengths[i]);
            return NO_VALUE;
        }
    }
    Class *class = array_class_for(thread, args[0].ref, dimensions);
    return reference_value(class ? new_nested(thread, class, lengths, dimensions) : NULL);
}

/* clang-format off */
#define PRIMITIVES(X) \
    X(Boolean, BOOLEAN) X(Byte, BYTE) X(Char, CHAR) X(Short, SHORT) \
    X(Int, INT) X(Long, LONG) X(Float, FLOAT) X(Double, DOUBLE)

#define X(Name, TYPE) \
    static Value get_##Name(Thread *thread, Value *args) { \
        return get_primitive(thread, args, TYPE_##TYPE); \
    } \
    static Value set_##Name(Thread *thread, Value *args) { \
        return set_primitive(thread, args, TYPE_##TYPE, args[2]); \
    }
PRIMITIVES(X)
#undef X

#define X(Name, TYPE) {"get" #Name, NULL, get_##Name}, {"set" #Name, NULL, set_##Name},
BUILTINS(reflect_array, "java/lang/reflect/Array",
    PRIMITIVES(X)
    {"getLength", NULL, get_length},
    {"get", NULL, get_boxed},
    {"set", NULL, set_boxed},
    {"newArray", NULL, new_array},
    {"multiNewArray", NULL, multi_new_array});
