#include "interp/runtime.h"

#include "classloader/loader.h"
#include "classloader/resolve.h"
#include "vm/array.h"
#include "vm/exception.h"
#include "vm/shared.h"
#include "vm/task.h"

#include <stdlib.h>

/* If the class cannot be resolved, that error takes the pending exception's place. */
static Class *resolve_catch_type(Thread *thread, Class *holder, unsigned index) {
    const Link *link = &class_links(thread, holder)[holder->constants[index].slot];
    if (link_allows(link, USE_CLASS))
        return link_target(link);
    HANDLE_SCOPE(thread);
    Handle exception = handle_new(thread, thread->exception);
    thread->exception = NULL;
    Class *class = resolve_link(thread, holder, index, USE_CLASS);
    if (class)
        thread->exception = handle_get(exception);
    return class;
}

int32_t runtime_find_handler(Thread *thread, const Frame *frame) {
    const Method *method = frame->method;
    uint32_t bci = frame->pc - method_executable(method)->quick;
    for (uint32_t i = 0; i < method->handler_count && !thread->task->is_killed; i++) {
        const Handler *handler = &method->handlers[i];
        if (bci < handler->start || bci >= handler->end)
            continue;
        if (!handler->catch_type)
            return handler->target;
        Class *class = resolve_catch_type(thread, method->holder, handler->catch_type);
        if (class && object_is_instance(thread->exception, class))
            return handler->target;
    }
    return -1;
}

Method *runtime_select_handle_target(Thread *thread, const Method *primitive, const Value *args) {
    if (primitive->kind != METHOD_LINK_TO_STATIC && !args[0].ref) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return NULL;
    }
    if (primitive->kind == METHOD_INVOKE_BASIC) {
        Object *form = FIELD(Object *, args[0].ref, MethodHandle_form);
        return FIELD(Method *, FIELD(Object *, form, LambdaForm_vmentry), MemberName_vm_target);
    }
    Method *target = FIELD(Method *, args[primitive->argument_slots - 1].ref, MemberName_vm_target);
    if (primitive->kind == METHOD_LINK_TO_STATIC || primitive->kind == METHOD_LINK_TO_SPECIAL)
        return target;
    Class *receiver = object_class(args[0].ref);
    Method *selected = class_select_method(receiver, target);
    if (!selected)
        runtime_throw_bad_receiver(thread, receiver, target->holder, target);
    return selected;
}

void runtime_throw_bad_receiver(Thread *thread, Class *receiver, Class *interface, Method *resolved) {
    if (class_is_subtype(receiver, interface)) {
        resolve_throw_selection_error(thread, receiver, resolved);
        return;
    }
    char *receiver_name = class_external_name(receiver), *interface_name = class_external_name(interface);
    throw_new(thread, KNOWN_IncompatibleClassChangeError,
              "Class %s does not implement the requested interface %s", receiver_name, interface_name);
    free(receiver_name);
    free(interface_name);
}

Array *runtime_new_reference_array(Thread *thread, Class *component, int32_t length) {
    Class *class = atomic_load_explicit(&component->array_class, memory_order_acquire);
    if (!class || class_state(thread, class)->status == CLASS_ABSENT)
        class = class_array_of(thread, component);
    return class ? array_new_in_mode(thread, class, length) : NULL;
}

static Array *new_nested_array(Thread *thread, Class *class, unsigned dimensions, const Value *lengths) {
    Array *array = array_new_in_mode(thread, class, lengths[0].i);
    if (!array || dimensions == 1)
        return array;
    HANDLE_SCOPE(thread);
    Handle outer = handle_new(thread, array);
    for (int32_t i = 0; i < lengths[0].i; i++) {
        Array *inner = new_nested_array(thread, class->component, dimensions - 1, lengths + 1);
        if (!inner || !array_set(thread, handle_array(outer), i, (Value){.array = inner}))
            return NULL;
    }
    return handle_array(outer);
}

Array *runtime_new_multi_array(Thread *thread, Class *class, unsigned dimensions, const Value *lengths) {
    for (unsigned i = 0; i < dimensions; i++) {
        if (lengths[i].i < 0) {
            throw_new(thread, KNOWN_NegativeArraySizeException, "%d", lengths[i].i);
            return NULL;
        }
    }
    return new_nested_array(thread, class, dimensions, lengths);
}

void runtime_throw_out_of_bounds(Thread *thread, const Array *array, int32_t index) {
    throw_new(thread, KNOWN_ArrayIndexOutOfBoundsException, "Index %d out of bounds for length %d", index,
              array->length);
}

void runtime_throw_array_store(Thread *thread, const Object *value) {
    char *name = class_external_name(object_class(value));
    throw_new(thread, KNOWN_ArrayStoreException, "%s", name);
    free(name);
}

void runtime_throw_not_owner(Thread *thread) {
    if (!thread->task->is_killed) {
        thread->exception = NULL;
        throw_without_message(thread, KNOWN_IllegalMonitorStateException);
    }
}
