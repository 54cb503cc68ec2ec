#include "classloader/values.h"

#include "vm/descriptor.h"

Handle known_new(Thread *thread, KnownClass known) {
    Class *class = known_class(thread, known);
    if (!class || !class_initialize(thread, class))
        return (Handle){0};
    Object *object = object_new(thread, class);
    return object ? handle_new(thread, object) : (Handle){0};
}

bool known_set(Thread *thread, Handle object, KnownField field, void *value) {
    if (thread->exception)
        return false;
    heap_store(thread, object_field(handle_get(object), vm.known.offsets[field]), value);
    return true;
}

Handle objects_new(Thread *thread, KnownClass element, uint32_t length) {
    Class *class = known_class(thread, element);
    if (!class || !(class = class_array_of(thread, class)))
        return (Handle){0};
    Array *array = array_new(thread, class, (int32_t)length);
    return array ? handle_new(thread, array) : (Handle){0};
}

bool objects_set(Thread *thread, Handle array, uint32_t index, void *value) {
    return !thread->exception && array_set(thread, handle_array(array), index, (Value){.ref = value});
}

Array *primitives_new(Thread *thread, BasicType type, const void *content, size_t size) {
    HANDLE_SCOPE(thread);
    Handle array = handle_new(thread, array_new_primitive(thread, type, (int32_t)(size >> type_shift(type))));
    bool is_filled =
        handle_get(array) && (size == 0 || array_write(thread, handle_array(array), 0, content, size));
    return is_filled ? handle_array(array) : NULL;
}

Array *bytes_new(Thread *thread, Bytes bytes) {
    return bytes.data ? primitives_new(thread, TYPE_BYTE, bytes.data, bytes.length) : NULL;
}

char *bytes_to_text(const Array *array) {
    if (!array)
        return NULL;
    char *text = memory_allocate((size_t)array->length + 1);
    array_read(array, 0, text, (size_t)array->length);
    return text;
}

#define BOX(name) \
    { KNOWN_##name, FIELD_##name##_value }

static const struct {
    KnownClass class;
    KnownField field;
} boxes[TYPE_REFERENCE] = {
    [TYPE_BOOLEAN] = BOX(Boolean), [TYPE_BYTE] = BOX(Byte),     [TYPE_CHAR] = BOX(Character),
    [TYPE_SHORT] = BOX(Short),     [TYPE_INT] = BOX(Integer),   [TYPE_FLOAT] = BOX(Float),
    [TYPE_LONG] = BOX(Long),       [TYPE_DOUBLE] = BOX(Double),
};

Object *box_value(Thread *thread, BasicType type, Value value) {
    if (type >= TYPE_REFERENCE)
        return type == TYPE_REFERENCE ? value.ref : NULL;
    HANDLE_SCOPE(thread);
    Handle box = known_new(thread, boxes[type].class);
    if (!box.slot)
        return NULL;
    value_store(object_field(handle_get(box), vm.known.offsets[boxes[type].field]), type, value);
    return handle_get(box);
}

BasicType unbox_value(const Object *box, Value *value) {
    for (BasicType type = 0; box && type < TYPE_REFERENCE; type++) {
        if (object_class(box) == vm.known.classes[boxes[type].class]) {
            *value = value_load(object_field(box, vm.known.offsets[boxes[type].field]), type);
            return type;
        }
    }
    return TYPE_REFERENCE;
}

bool widen_value(Value *value, BasicType from, BasicType to) {
    /* A type widens to those of a higher rank, except that nothing becomes a char. */
    static const uint8_t ranks[TYPE_COUNT] = {
        [TYPE_BYTE] = 1, [TYPE_SHORT] = 2, [TYPE_CHAR] = 2,   [TYPE_INT] = 3,
        [TYPE_LONG] = 4, [TYPE_FLOAT] = 5, [TYPE_DOUBLE] = 6,
    };
    if (from == to)
        return true;
    if (ranks[from] == 0 || ranks[from] >= ranks[to] || to == TYPE_CHAR)
        return false;
    int64_t integer = from == TYPE_LONG ? value->j : value->i;
    if (to == TYPE_DOUBLE)
        value->d = from == TYPE_FLOAT ? (double)value->f : (double)integer;
    else if (to == TYPE_FLOAT)
        value->f = (float)integer;
    else
        value->j = integer;
    return true;
}

Object *descriptor_mirror(Thread *thread, const Class *context, const char *descriptor) {
    Class *class = loader_resolve_descriptor(thread, class_loader(thread, context), descriptor);
    return class ? class_mirror(thread, class) : NULL;
}

Array *descriptor_parameter_mirrors(Thread *thread, const Class *context, const char *descriptor) {
    HANDLE_SCOPE(thread);
    uint32_t count = 0;
    for (const char *p = descriptor + 1; *p != ')'; p = descriptor_skip(p))
        count++;
    Handle mirrors = objects_new(thread, KNOWN_Class, count);
    if (!mirrors.slot)
        return NULL;
    const char *p = descriptor + 1;
    for (uint32_t i = 0; i < count; i++, p = descriptor_skip(p))
        if (!objects_set(thread, mirrors, i, descriptor_mirror(thread, context, p)))
            return NULL;
    return handle_array(mirrors);
}
