#include "vm/call.h"

#include "vm/class_state.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/object.h"

#include <string.h>

/* The arguments of a call, kept alive while its class is loaded and initialised. Lives in a handle scope. */
enum { MAX_HELD_SLOTS = 20 };

typedef struct HeldArguments {
    unsigned count;
    Value values[MAX_HELD_SLOTS];
    Handle references[MAX_HELD_SLOTS]; /* a NULL slot for a primitive */
} HeldArguments;

static void hold(Thread *thread, HeldArguments *held, BasicType type, Value value) {
    CHECK(held->count + type_slots(type) <= MAX_HELD_SLOTS);
    held->values[held->count] = value;
    if (type == TYPE_REFERENCE)
        held->references[held->count] = handle_new(thread, value.ref);
    held->count += type_slots(type);
}

static void hold_parameters(Thread *thread, HeldArguments *held, const char *descriptor, const Value *args) {
    for (const char *p = descriptor + 1; *p != ')'; p = descriptor_skip(p)) {
        hold(thread, held, descriptor_type(*p), *args);
        args += type_slots(descriptor_type(*p));
    }
}

static const Value *held_values(HeldArguments *held) {
    for (unsigned i = 0; i < held->count; i++)
        if (held->references[i].slot)
            held->values[i].ref = handle_get(held->references[i]);
    return held->values;
}

static bool initialize(Thread *thread, Class *class) {
    return class && (class_is_initialized(thread, class) || vm.hooks.initialize_class(thread, class));
}

static Value call_virtual(Thread *thread, Method *method, const Value *args) {
    if (!args[0].ref) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return (Value){0};
    }
    Class *class = object_class(args[0].ref);
    Method *selected = class_select_method(class, method);
    if (!selected || (selected->access & ACC_ABSTRACT)) {
        throw_new(thread, KNOWN_AbstractMethodError, "%s.%s%s", class->name->text, method->name->text,
                  method->descriptor->text);
        return (Value){0};
    }
    return call_method(thread, selected, args);
}

Value call_known(Thread *thread, KnownMethod known, const Value *args) {
#define X(class, identifier, name, descriptor) {KNOWN_##class, descriptor},
    static const struct {
        KnownClass class;
        const char *descriptor;
    } rows[] = {KNOWN_METHODS(X)};
#undef X
    /* A receiver proves that its class is loaded, so a method that is not there yet is static. */
    Method *method = vm.known.classes[rows[known].class] ? vm.known.methods[known] : NULL;
    if (method && !(method->access & ACC_STATIC))
        return call_virtual(thread, method, args);
    if (method && class_is_initialized(thread, method->holder))
        return call_method(thread, method, args);

    HANDLE_SCOPE(thread);
    HeldArguments held = {0};
    hold_parameters(thread, &held, rows[known].descriptor, args);
    if (!initialize(thread, known_class(thread, rows[known].class)))
        return (Value){0};
    return call_method(thread, vm.known.methods[known], held_values(&held));
}

Method *method_named(const Class *class, const char *name, const char *descriptor) {
    for (Method *method = class->methods; method < class->methods + class->method_count; method++)
        if (symbol_equals(method->name, name) &&
            (!descriptor || symbol_equals(method->descriptor, descriptor)))
            return method;
    return NULL;
}

Field *field_named(const Class *class, const char *name) {
    for (Field *field = class->fields; field < class->fields + class->field_count; field++)
        if (symbol_equals(field->name, name))
            return field;
    return NULL;
}

static Method *require_method(Thread *thread, const Class *class, const char *name, const char *descriptor) {
    Method *method = method_named(class, name, descriptor);
    if (!method)
        throw_new(thread, KNOWN_NoSuchMethodError, "%s.%s%s", class->name->text, name, descriptor);
    return method;
}

/* Loading a boot class runs no Java code and collects nothing unless it fails. */
static Class *load_boot_class(Thread *thread, const char *class_name) {
    Symbol *name = symbol_of(class_name);
    Class *class = vm.hooks.load_boot_class(thread, name);
    symbol_release(name);
    return class;
}

Class *boot_class_initialized(Thread *thread, const char *class_name) {
    Class *class = load_boot_class(thread, class_name);
    return initialize(thread, class) ? class : NULL;
}

Value call_by_name(Thread *thread, const char *class_name, const char *name, const char *descriptor,
                   const Value *args) {
    Class *class = load_boot_class(thread, class_name);
    Method *method = class ? require_method(thread, class, name, descriptor) : NULL;
    if (!method)
        return (Value){0};
    if (!(method->access & ACC_STATIC))
        return call_virtual(thread, method, args);

    HANDLE_SCOPE(thread);
    HeldArguments held = {0};
    hold_parameters(thread, &held, descriptor, args);
    return initialize(thread, class) ? call_method(thread, method, held_values(&held)) : (Value){0};
}

Object *construct(Thread *thread, Class *class, const char *descriptor, const Value *args) {
    HANDLE_SCOPE(thread);
    HeldArguments held = {0};
    hold(thread, &held, TYPE_REFERENCE, (Value){0});
    hold_parameters(thread, &held, descriptor, args);
    Method *constructor = require_method(thread, class, "<init>", descriptor);
    if (!constructor || !initialize(thread, class))
        return NULL;
    Handle object = held.references[0];
    if (!(*object.slot = object_new(thread, class)))
        return NULL;
    call_method(thread, constructor, held_values(&held));
    return thread->exception ? NULL : handle_get(object);
}

Object *construct_by_name(Thread *thread, const char *class_name, const char *descriptor, const Value *args) {
    Class *class = load_boot_class(thread, class_name);
    return class ? construct(thread, class, descriptor, args) : NULL;
}

void *static_by_name(Thread *thread, const char *class_name, const char *name) {
    Class *class = boot_class_initialized(thread, class_name);
    if (!class)
        return NULL;
    const Field *field = field_named(class, name);
    if (!field) {
        throw_new(thread, KNOWN_NoSuchFieldError, "%s.%s", class_name, name);
        return NULL;
    }
    return static_address(thread, field);
}

void *field_by_name(const Object *object, const char *name) {
    for (const Class *class = object_class(object); class; class = class->super) {
        const Field *field = field_named(class, name);
        if (field)
            return object_field(object, field->offset);
    }
    fatal("the class library's %s has no field %s", object_class(object)->name->text, name);
}

void throw_by_name(Thread *thread, const char *class_name, const char *message) {
    Class *class = boot_class_initialized(thread, class_name);
    if (class)
        throw_of_class(thread, class, message, NULL);
}
