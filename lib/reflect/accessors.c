/* Method.invoke and Constructor.newInstance, until the library generates an accessor for a hot member. */
#include "lib/library.h"

#include "classloader/resolve.h"
#include "lib/reflect/members.h"
#include "vm/shared.h"

static bool refuse_argument(Thread *thread, const char *message) {
    throw_with_cause(thread, KNOWN_IllegalArgumentException, message, NULL);
    return false;
}

/* Checks and unboxes `given`, which may be null, into slots. A leaf unless it fails. */
static bool convert_arguments(Thread *thread, const Array *types, const Array *given, Value *slot) {
    if ((given ? given->length : 0) != types->length)
        return refuse_argument(thread, "wrong number of arguments");
    for (int32_t i = 0; i < types->length; i++) {
        const Class *type = MIRROR_CLASS(array_get(types, i).ref);
        Object *argument = array_get(given, i).ref;
        if (type->kind != CLASS_PRIMITIVE) {
            if (argument && !object_is_instance(argument, type))
                return refuse_argument(thread, "argument type mismatch");
            (slot++)->ref = argument;
            continue;
        }
        if (!argument)
            return refuse_argument(thread, NULL);
        if (!widen_value(slot, unbox_value(argument, slot), type->element_type))
            return refuse_argument(thread, "argument type mismatch");
        slot += type_slots(type->element_type);
    }
    return true;
}

static Value wrap_exception(Thread *thread) {
    Object *cause = exception_catch(thread);
    Object *wrapper = cause ? construct_by_name(thread, "java/lang/reflect/InvocationTargetException",
                                                "(Ljava/lang/Throwable;)V", ARGS({.ref = cause}))
                            : NULL;
    if (wrapper)
        thread->exception = wrapper;
    return NO_VALUE;
}

static Method *select_target(Thread *thread, Method *method, const Object *receiver) {
    if (!require_non_null(thread, receiver))
        return NULL;
    if (!object_is_instance(receiver, method->holder)) {
        refuse_argument(thread, "object is not an instance of declaring class");
        return NULL;
    }
    Method *selected = class_select_method(object_class(receiver), method);
    if (selected && !(selected->access & ACC_ABSTRACT))
        return selected;
    resolve_throw_selection_error(thread, object_class(receiver), method);
    wrap_exception(thread);
    return NULL;
}

/* invoke0(Method method, Object receiver, Object[] arguments) */
static Value invoke(Thread *thread, Value *args) {
    Method *method = reflected_method(args[0].ref);
    bool has_receiver = !(method->access & ACC_STATIC);
    if (!class_initialize(thread, method->holder) ||
        (has_receiver && !(method = select_target(thread, method, args[1].ref))))
        return NO_VALUE;
    Value slots[method->argument_slots + 1];
    slots[0] = args[1];
    if (!convert_arguments(thread, FIELD(Array *, args[0].ref, Method_parameterTypes), args[2].array,
                           slots + has_receiver))
        return NO_VALUE;
    Value result = vm.hooks.invoke(thread, method, slots);
    return thread->exception ? wrap_exception(thread)
                             : reference_value(box_value(thread, method->result, result));
}

/* newInstance0(Constructor constructor, Object[] arguments) */
static Value new_instance(Thread *thread, Value *args) {
    Method *method = reflected_method(args[0].ref);
    Class *class = method->holder;
    if (!class_initialize(thread, class))
        return NO_VALUE;
    if (class->access & (ACC_ABSTRACT | ACC_INTERFACE)) {
        char *name = class_external_name(class);
        throw_with_cause(thread, KNOWN_InstantiationException, name, NULL);
        free(name);
        return NO_VALUE;
    }
    Handle object = handle_new(thread, object_new_in_mode(thread, class));
    Value slots[method->argument_slots];
    slots[0] = handle_value(object);
    if (!handle_get(object) ||
        !convert_arguments(thread, FIELD(Array *, args[0].ref, Constructor_parameterTypes), args[1].array,
                           slots + 1))
        return NO_VALUE;
    vm.hooks.invoke(thread, method, slots);
    return thread->exception ? wrap_exception(thread) : handle_value(object);
}

BUILTINS(method_accessor, "jdk/internal/reflect/NativeMethodAccessorImpl", {"invoke0", NULL, invoke});
BUILTINS(constructor_accessor, "jdk/internal/reflect/NativeConstructorAccessorImpl",
         {"newInstance0", NULL, new_instance});
