/* Calls from native code into Java: Call*Method and NewObject, each in its three forms. */
#include "classloader/loader.h"
#include "classloader/resolve.h"
#include "lib/jni/functions.h"
#include "lib/misc/unsafe.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/object.h"

typedef enum Dispatch { DISPATCH_VIRTUAL, DISPATCH_EXACT, DISPATCH_STATIC } Dispatch;

/* The arguments of a call, in one form or the other. */
typedef struct Arguments {
    va_list *list;
    const jvalue *array;
} Arguments;

/* A reference comes back still as a jobject. */
static Value next_from_list(va_list *list, BasicType type) {
    switch (type) {
    case TYPE_BOOLEAN:
        return (Value){.i = (jboolean)va_arg(*list, int) != 0};
    case TYPE_BYTE:
        return (Value){.i = (jbyte)va_arg(*list, int)};
    case TYPE_CHAR:
        return (Value){.i = (jchar)va_arg(*list, int)};
    case TYPE_SHORT:
        return (Value){.i = (jshort)va_arg(*list, int)};
    case TYPE_INT:
        return (Value){.i = va_arg(*list, int)};
    case TYPE_FLOAT:
        return (Value){.f = (float)va_arg(*list, double)};
    case TYPE_DOUBLE:
        return (Value){.d = va_arg(*list, double)};
    default:
        return (Value){.j = va_arg(*list, jlong)};
    }
}

static Value next_argument(Arguments *arguments, BasicType type) {
    if (arguments->list)
        return next_from_list(arguments->list, type);
    const jvalue *value = arguments->array++;
    return type == TYPE_BOOLEAN ? (Value){.i = value->z != 0} : value_load(value, type);
}

/* Fills `slots` for `method`. Resolving one reference may move the others, so all go through handles. */
static bool gather(Thread *thread, const Method *method, jobject receiver, Arguments arguments,
                   Value *slots) {
    HANDLE_SCOPE(thread);
    uint8_t references[MAX_ARGUMENT_SLOTS];
    unsigned slot = 0, reference_count = 0;
    if (!(method->access & ACC_STATIC)) {
        references[reference_count++] = 0;
        slots[slot++].bits = (uintptr_t)receiver;
    }
    for (const char *p = method->descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) {
        BasicType type = descriptor_type(*p);
        if (type == TYPE_REFERENCE)
            references[reference_count++] = (uint8_t)slot;
        slots[slot] = next_argument(&arguments, type);
        slot += type_slots(type);
    }
    for (unsigned i = 0; i < reference_count; i++) {
        Value *value = &slots[references[i]];
        value->bits = (uintptr_t)handle_new(thread, jni_object(thread, (jobject)value->bits)).slot;
    }
    for (unsigned i = 0; i < reference_count; i++)
        slots[references[i]].ref = *(Object **)slots[references[i]].bits;
    return !thread->exception;
}

static Method *select_target(Thread *thread, Method *method, Dispatch dispatch, Object *receiver) {
    if (!receiver) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return NULL;
    }
    Class *class = object_class(receiver);
    Method *target = dispatch == DISPATCH_VIRTUAL ? class_select_method(class, method) : method;
    if (target && !(target->access & ACC_ABSTRACT))
        return target;
    resolve_throw_selection_error(thread, class, method);
    return NULL;
}

static Value invoke(Thread *thread, Dispatch dispatch, jobject receiver, Method *method,
                    Arguments arguments) {
    bool is_static = method->access & ACC_STATIC;
    if (is_static && !class_is_initialized(thread, method->holder)) {
        Class *holder = jni_class(jni_class_token(method->holder));
        if (!holder || !class_initialize(thread, holder))
            return (Value){0};
    }
    Value slots[method->argument_slots + 1];
    if (!gather(thread, method, receiver, arguments, slots))
        return (Value){0};
    Method *target = is_static ? method : select_target(thread, method, dispatch, slots[0].ref);
    Value result = target ? call_method(thread, target, slots) : (Value){0};
    return thread->exception ? (Value){0} : result;
}

/* A reference comes back as a local one, in `bits`. */
static Value call(JNIEnv *env, Dispatch dispatch, jobject receiver, jmethodID id, Arguments arguments) {
    JNI_ENTRY_TO_JAVA(env);
    Method *method = (Method *)id;
    Value result = invoke(thread, dispatch, receiver, method, arguments);
    if (method->result == TYPE_REFERENCE)
        result.bits = (uintptr_t)jni_local(thread, result.ref);
    return result;
}

static Value call_with_list(JNIEnv *env, Dispatch dispatch, jobject receiver, jmethodID id, va_list list) {
    va_list copy;
    va_copy(copy, list);
    Value result = call(env, dispatch, receiver, id, (Arguments){.list = &copy});
    va_end(copy);
    return result;
}

static jobject allocate_object(JNIEnv *env, jclass reference) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class = jni_non_null_class(thread, reference);
    return class ? jni_local(thread, unsafe_allocate_instance(thread, class)) : NULL;
}

static jobject new_object(JNIEnv *env, jclass reference, jmethodID id, Arguments arguments) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class = jni_non_null_class(thread, reference);
    jobject object = class ? jni_local(thread, unsafe_allocate_instance(thread, class)) : NULL;
    if (object)
        invoke(thread, DISPATCH_EXACT, object, (Method *)id, arguments);
    return thread->exception ? NULL : object;
}

static jobject new_object_a(JNIEnv *env, jclass class, jmethodID id, const jvalue *array) {
    return new_object(env, class, id, (Arguments){.array = array});
}

static jobject new_object_v(JNIEnv *env, jclass class, jmethodID id, va_list list) {
    va_list copy;
    va_copy(copy, list);
    jobject object = new_object(env, class, id, (Arguments){.list = &copy});
    va_end(copy);
    return object;
}

static jobject new_object_variadic(JNIEnv *env, jclass class, jmethodID id, ...) {
    va_list list;
    va_start(list, id);
    jobject object = new_object(env, class, id, (Arguments){.list = &list});
    va_end(list);
    return object;
}

/* The three forms of one function. What follows `member` is the parameters between `target` and `id`. */
#define CALL_FORMS(Function, dispatch, Type, member, ...)                                                 \
    static Type Function##A(JNIEnv *env, jobject target, __VA_ARGS__ jmethodID id, const jvalue *array) { \
        return (Type)call(env, dispatch, target, id, (Arguments){.array = array}).member;                 \
    }                                                                                                     \
    static Type Function##V(JNIEnv *env, jobject target, __VA_ARGS__ jmethodID id, va_list list) {        \
        return (Type)call_with_list(env, dispatch, target, id, list).member;                              \
    }                                                                                                     \
    static Type Function(JNIEnv *env, jobject target, __VA_ARGS__ jmethodID id, ...) {                    \
        va_list list;                                                                                     \
        va_start(list, id);                                                                               \
        Value result = call(env, dispatch, target, id, (Arguments){.list = &list});                       \
        va_end(list);                                                                                     \
        return (Type)result.member;                                                                       \
    }

#define RESULT_TYPES(X) JNI_PRIMITIVES(X) X(Object, jobject, TYPE_REFERENCE, bits) X(Void, void, TYPE_VOID, i)

#define X(Name, Type, type, member)                                                               \
    CALL_FORMS(Call##Name##Method, DISPATCH_VIRTUAL, Type, member, )                              \
    CALL_FORMS(CallNonvirtual##Name##Method, DISPATCH_EXACT, Type, member, jclass class UNUSED, ) \
    CALL_FORMS(CallStatic##Name##Method, DISPATCH_STATIC, Type, member, )
RESULT_TYPES(X)
#undef X

void jni_fill_calls(JniFunctions *table) {
    table->AllocObject = allocate_object;
    table->NewObject = new_object_variadic;
    table->NewObjectA = new_object_a;
    table->NewObjectV = new_object_v;
#define FILL(Function)                \
    table->Function = Function;       \
    table->Function##A = Function##A; \
    table->Function##V = Function##V;
#define X(Name, Type, type, member) \
    FILL(Call##Name##Method) FILL(CallNonvirtual##Name##Method) FILL(CallStatic##Name##Method)
    RESULT_TYPES(X)
#undef X
}
