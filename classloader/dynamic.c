#include "classloader/dynamic.h"

#include "classloader/bootstrap.h"
#include "classloader/outcomes.h"
#include "classloader/resolve.h"
#include "classloader/spin/spin.h"
#include "classloader/values.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/string.h"
#include "vm/task.h"

Object *dynamic_method_type(Thread *thread, const Class *context, const Symbol *descriptor) {
    HANDLE_SCOPE(thread);
    Handle parameters = handle_new(thread, descriptor_parameter_mirrors(thread, context, descriptor->text));
    if (!handle_get(parameters))
        return NULL;
    Object *result = descriptor_mirror(thread, context, descriptor_result(descriptor->text));
    if (!result)
        return NULL;
    return call_known(thread, METHOD_MethodHandleNatives_findMethodHandleType,
                      ARGS({.ref = result}, {.ref = handle_get(parameters)}))
        .ref;
}

/* The first arguments of every call up into MethodHandleNatives. */
typedef struct Request {
    Handle caller, name, type;
} Request;

static bool request_open(Thread *thread, Request *request, Class *caller, MemberRef member) {
    request->caller = handle_new(thread, class_mirror(thread, caller));
    request->name = handle_new(thread, thread->exception ? NULL : string_intern_symbol(thread, member.name));
    if (thread->exception)
        return false;
    request->type = handle_new(thread, member.descriptor->text[0] == '('
                                           ? dynamic_method_type(thread, caller, member.descriptor)
                                           : descriptor_mirror(thread, caller, member.descriptor->text));
    return !thread->exception;
}

static Value held(Handle handle) {
    return (Value){.ref = handle_get(handle)};
}

static Object *resolve_mirror(Thread *thread, Class *referrer, unsigned index) {
    Class *class = resolve_link(thread, referrer, index, USE_CLASS);
    return class ? class_mirror(thread, class) : NULL;
}

static Object *make_method_handle(Thread *thread, Class *referrer, const Constant *constant) {
    MemberRef member = constant_member(referrer, constant->second);
    Handle owner = handle_new(thread, resolve_mirror(thread, referrer, member.owner));
    Request request;
    if (!handle_get(owner) || !request_open(thread, &request, referrer, member))
        return NULL;
    return call_known(thread, METHOD_MethodHandleNatives_linkMethodHandleConstant,
                      ARGS(held(request.caller), {.i = constant->first}, held(owner), held(request.name),
                           held(request.type)))
        .ref;
}

static Object *resolve_boxed(Thread *thread, Class *referrer, unsigned index);

/* Resolves the bootstrap method into `*method`, and returns its static arguments: null, or an Object[]. */
static Handle resolve_bootstrap(Thread *thread, Class *referrer, unsigned index, Handle *method) {
    Bootstrap bootstrap = bootstrap_of(referrer, index);
    *method = handle_new(thread, resolve_boxed(thread, referrer, bootstrap.method));
    if (thread->exception || bootstrap.argument_count == 0)
        return handle_new(thread, NULL);
    Handle arguments = objects_new(thread, KNOWN_Object, bootstrap.argument_count);
    for (unsigned i = 0; i < bootstrap.argument_count && !thread->exception; i++)
        objects_set(thread, arguments, i, resolve_boxed(thread, referrer, bootstrap_argument(&bootstrap, i)));
    return arguments;
}

static Object *make_dynamic_constant(Thread *thread, Class *referrer, unsigned index) {
    /* Constants that depend on each other recurse with no Java frame between them. */
    if (!thread_has_stack_room(thread, 0))
        return NULL;
    Handle method, arguments = resolve_bootstrap(thread, referrer, index, &method);
    Request request;
    if (thread->exception || !request_open(thread, &request, referrer, constant_member(referrer, index)))
        return NULL;
    return call_known(thread, METHOD_MethodHandleNatives_linkDynamicConstant,
                      ARGS(held(request.caller), {.i = (int32_t)index}, held(method), held(request.name),
                           held(request.type), held(arguments)))
        .ref;
}

static Object *make_constant(Thread *thread, Class *referrer, unsigned index) {
    const Constant *constant = &referrer->constants[index];
    switch (constant->tag) {
    case CONSTANT_METHOD_TYPE:
        return dynamic_method_type(thread, referrer, constant_utf8(referrer, constant->first));
    case CONSTANT_METHOD_HANDLE:
        return make_method_handle(thread, referrer, constant);
    default:
        return make_dynamic_constant(thread, referrer, index);
    }
}

/* A method type, a method handle or a dynamic constant. */
static Object *resolve_computed(Thread *thread, Class *referrer, unsigned index, Object **slot) {
    HANDLE_SCOPE(thread);
    Handle own = {0};
    const Array *decided = outcome_find(thread, referrer, index);
    if (!decided) {
        Handle value = handle_new(thread, make_constant(thread, referrer, index));
        if (thread->exception)
            own = outcome_of_failure(thread, referrer, index);
        else if (!handle_get(value))
            own = outcome_new(thread, referrer, index, value);
        if (thread->exception)
            return NULL;

        pthread_mutex_lock(&thread->task->classes_lock);
        bool is_first = !*slot && !outcome_find(thread, referrer, index);
        if (is_first && own.slot)
            outcome_publish(thread, referrer, handle_array(own));
        else if (is_first)
            __atomic_store_n(slot, handle_get(value), __ATOMIC_RELEASE);
        decided = *slot ? NULL : outcome_find(thread, referrer, index);
        pthread_mutex_unlock(&thread->task->classes_lock);
    }
    if (decided)
        outcome_throw(thread, decided, own);
    return *slot;
}

static BasicType number_type(ConstantTag tag) {
    static const BasicType types[] = {TYPE_INT, TYPE_FLOAT, TYPE_LONG, TYPE_DOUBLE};
    return tag >= CONSTANT_INTEGER && tag <= CONSTANT_DOUBLE ? types[tag - CONSTANT_INTEGER] : TYPE_REFERENCE;
}

static Object *resolve_boxed(Thread *thread, Class *referrer, unsigned index) {
    const Constant *constant = &referrer->constants[index];
    if (number_type(constant->tag) != TYPE_REFERENCE)
        return box_value(thread, number_type(constant->tag), constant->number);
    if (constant->tag == CONSTANT_CLASS)
        return resolve_mirror(thread, referrer, index);

    Object **slot = &class_constants(thread, referrer)[constant->slot];
    if (*slot)
        return *slot;
    if (constant->tag != CONSTANT_STRING)
        return resolve_computed(thread, referrer, index, slot);
    Object *string = string_intern_symbol(thread, constant_utf8(referrer, constant->first));
    if (string)
        __atomic_store_n(slot, string, __ATOMIC_RELEASE);
    return string;
}

Value dynamic_resolve_constant(Thread *thread, Class *referrer, unsigned index) {
    const Constant *constant = &referrer->constants[index];
    if (number_type(constant->tag) != TYPE_REFERENCE)
        return constant->number;
    Value value = {.ref = resolve_boxed(thread, referrer, index)};
    if (constant->tag == CONSTANT_DYNAMIC &&
        descriptor_type(constant_member(referrer, index).descriptor->text[0]) != TYPE_REFERENCE)
        unbox_value(value.ref, &value);
    return value;
}

/* Each returns the MemberName of the site's target, and leaves its appendix in the array `appendix`. */

static Object *link_invokedynamic(Thread *thread, Class *caller, unsigned index, Handle appendix) {
    Handle method, arguments = resolve_bootstrap(thread, caller, index, &method);
    Request request;
    if (thread->exception || !request_open(thread, &request, caller, constant_member(caller, index)))
        return NULL;
    return call_known(thread, METHOD_MethodHandleNatives_linkCallSite,
                      ARGS(held(request.caller), {.i = (int32_t)index}, held(method), held(request.name),
                           held(request.type), held(arguments), held(appendix)))
        .ref;
}

static Object *link_polymorphic_call(Thread *thread, Class *caller, unsigned index, Handle appendix) {
    MemberRef member = constant_member(caller, index);
    Handle owner = handle_new(thread, resolve_mirror(thread, caller, member.owner));
    Request request;
    if (!handle_get(owner) || !request_open(thread, &request, caller, member))
        return NULL;
    return call_known(thread, METHOD_MethodHandleNatives_linkMethod,
                      ARGS(held(request.caller), {.i = REF_INVOKE_VIRTUAL}, held(owner), held(request.name),
                           held(request.type), held(appendix)))
        .ref;
}

typedef struct Linkage {
    Method *target; /* NULL if linking failed */
    Handle appendix;
    Handle outcome; /* the error, or the target's class; a NULL slot if there is neither to keep */
} Linkage;

static void link_in_java(Thread *thread, Class *caller, unsigned index, uint32_t key, Linkage *linkage) {
    Handle appendix = objects_new(thread, KNOWN_Object, 1);
    if (!appendix.slot)
        return;
    Object *member = caller->constants[index].tag == CONSTANT_INVOKE_DYNAMIC
                         ? link_invokedynamic(thread, caller, index, appendix)
                         : link_polymorphic_call(thread, caller, index, appendix);
    if (!member)
        return;
    Method *target = FIELD(Method *, member, MemberName_vm_target);
    Handle holder = handle_new(thread, FIELD(Object *, member, MemberName_clazz));
    if (!class_initialize(thread, target->holder))
        return;
    if (target->holder->is_hidden && !(linkage->outcome = outcome_new(thread, caller, key, holder)).slot)
        return;
    linkage->target = target;
    linkage->appendix = handle_new(thread, array_get(handle_array(appendix), 0).ref);
}

static void publish_linkage(Thread *thread, Class *caller, uint32_t site, const Linkage *linkage) {
    _Atomic(Method *) *target = &class_site_targets(thread, caller)[site];
    pthread_mutex_lock(&thread->task->classes_lock);
    if (!*target && !outcome_find(thread, caller, SITE_KEYS + site)) {
        if (linkage->target) {
            class_appendices(thread, caller)[site] = handle_get(linkage->appendix);
            atomic_store(target, linkage->target);
        }
        if (linkage->outcome.slot)
            outcome_publish(thread, caller, handle_array(linkage->outcome));
    }
    pthread_mutex_unlock(&thread->task->classes_lock);
}

Method *dynamic_link_call_site(Thread *thread, Method *method, uint32_t bci UNUSED, unsigned index,
                               uint32_t site) {
    HANDLE_SCOPE(thread);
    Class *caller = method->holder;
    _Atomic(Method *) *target = &class_site_targets(thread, caller)[site];
    uint32_t key = SITE_KEYS + site;
    Linkage linkage = {0};
    if (!*target && !outcome_find(thread, caller, key)) {
        /* A spun target takes no appendix, which leaves that slot free to keep its class loaded. */
        if (caller->constants[index].tag == CONSTANT_INVOKE_DYNAMIC)
            linkage.target = spin_link(thread, caller, index, site, &linkage.appendix);
        if (!linkage.target && !thread->exception)
            link_in_java(thread, caller, index, key, &linkage);
        if (!linkage.target)
            linkage.outcome = outcome_of_failure(thread, caller, key);
        if (thread->exception)
            return NULL;
        publish_linkage(thread, caller, site, &linkage);
    }
    if (!*target)
        outcome_throw(thread, outcome_find(thread, caller, key), linkage.outcome);
    return *target;
}
