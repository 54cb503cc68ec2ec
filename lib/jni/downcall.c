#include "lib/jni/downcall.h"

#include "lib/native/private_imports.h"
#include "lib/native/state.h"
#include "vm/exception.h"

#include <ffi.h>

static inline void open_call(Thread *thread, NativeCall *call, Class *context, bool is_shared_code) {
    JniThread *jni = jni_thread(thread);
    call->caller = jni->call;
    call->context = context;
    call->is_shared_code = is_shared_code;
    call->handles = handle_scope_open(thread);
    call->first_unused = jni->first_unused;
    call->frame_count = jni->frames.count;
    jni->first_unused = jni->unused.count;
    jni->call = call;
}

static inline void close_call(Thread *thread, NativeCall *call) {
    JniThread *jni = thread->jni;
    if (UNLIKELY(jni->frames.count > call->frame_count))
        jni->first_unused = jni->frames.items[call->frame_count].first_unused;
    jni->frames.count = call->frame_count;
    jni->unused.count = jni->first_unused;
    jni->first_unused = call->first_unused;
    jni->call = call->caller;
    handle_scope_close(thread, call->handles);
}

void downcall_notice_kill(Thread *thread) {
    NativeCall *call = thread->jni ? thread->jni->call : NULL;
    if (call && !call->is_shared_code) {
        throw_kill(thread);
        _longjmp(call->exit, 1);
    }
    if (!call && !thread->frame)
        private_imports_abandon_thread(thread);
}

void *downcall_check_lookup(Thread *thread, void *result) {
    NativeCall *call = thread->jni->call;
    if (result || !call || !call->is_shared_code)
        return result;
    if (thread->task->is_killed || exception_is(thread, KNOWN_OutOfMemoryError) ||
        exception_is(thread, KNOWN_StackOverflowError))
        _longjmp(call->exit, 1);
    return NULL;
}

void downcall_run(Thread *thread, Class *context, bool is_shared_code, void (*function)(void *), void *data) {
    NativeCall call;
    open_call(thread, &call, context, is_shared_code);
    if (_setjmp(call.exit) == 0) {
        thread_leave_java(thread, THREAD_NATIVE);
        function(data);
        thread_enter_java(thread);
    }
    close_call(thread, &call);
}

/* A Java argument as a whole register holds it. */
static inline Value outgoing(Thread *thread, BasicType type, Value value) {
    if (type == TYPE_REFERENCE)
        return (Value){.bits = (uintptr_t)jni_local(thread, value.ref)};
    return type_slots(type) == 2 ? value : (Value){.j = value.i};
}

static inline bool is_floating(BasicType type) {
    return type == TYPE_FLOAT || type == TYPE_DOUBLE;
}

/* The two registers that may hold a result. A struct like this one is returned in exactly those. */
typedef struct ResultRegisters {
    uint64_t integer;
    double floating;
} ResultRegisters;

typedef ResultRegisters (*RegisterFunction)(uint64_t, uint64_t, uint64_t, uint64_t, uint64_t, uint64_t,
                                            double, double, double, double, double, double, double, double);

/* Integers and floats take their registers in order and apart, so one prototype fits all such functions. */
static Value call_in_registers(Thread *thread, const Method *method, void *function, jobject target,
                               const Value *args) {
    const NativeMethod *native = method->native;
    uint64_t i[INTEGER_REGISTERS] = {(uintptr_t)thread->jni, (uintptr_t)target};
    double f[FLOAT_REGISTERS] = {0};
    unsigned integers = 2, floats = 0;
    for (unsigned k = 0; k < native->parameter_count; k++) {
        BasicType type = native->parameters[k];
        if (is_floating(type))
            f[floats++] = args->d;
        else
            i[integers++] = outgoing(thread, type, *args).bits;
        args += type_slots(type);
    }
    thread_leave_java(thread, THREAD_NATIVE);
    ResultRegisters result = ((RegisterFunction)function)(i[0], i[1], i[2], i[3], i[4], i[5], f[0], f[1],
                                                          f[2], f[3], f[4], f[5], f[6], f[7]);
    thread_enter_java(thread);
    return is_floating(method->result) ? (Value){.d = result.floating} : (Value){.bits = result.integer};
}

static ffi_type *foreign_type(BasicType type) {
    return type == TYPE_FLOAT ? &ffi_type_float : type == TYPE_DOUBLE ? &ffi_type_double : &ffi_type_uint64;
}

static Value call_through_ffi(Thread *thread, const Method *method, void *function, jobject target,
                              const Value *args) {
    const NativeMethod *native = method->native;
    unsigned count = native->parameter_count + 2U;
    ffi_type *types[count];
    Value values[count], result = {0};
    void *addresses[count];
    types[0] = types[1] = &ffi_type_pointer;
    values[0].bits = (uintptr_t)thread->jni;
    values[1].bits = (uintptr_t)target;
    for (unsigned k = 2; k < count; k++) {
        BasicType type = native->parameters[k - 2];
        types[k] = foreign_type(type);
        values[k] = outgoing(thread, type, *args);
        args += type_slots(type);
    }
    for (unsigned k = 0; k < count; k++)
        addresses[k] = &values[k];
    ffi_cif interface;
    CHECK(ffi_prep_cif(&interface, FFI_DEFAULT_ABI, count, foreign_type(method->result), types) == FFI_OK);
    thread_leave_java(thread, THREAD_NATIVE);
    ffi_call(&interface, FFI_FN(function), &result, addresses);
    thread_enter_java(thread);
    return result;
}

/* C leaves the upper bits of a narrow result undefined. */
static Value incoming(Thread *thread, BasicType type, Value result) {
    if (thread->exception)
        return (Value){0};
    switch (type) {
    case TYPE_BOOLEAN:
        return (Value){.j = (jboolean)result.i != 0};
    case TYPE_BYTE:
        return (Value){.j = (jbyte)result.i};
    case TYPE_CHAR:
        return (Value){.j = (jchar)result.i};
    case TYPE_SHORT:
        return (Value){.j = (jshort)result.i};
    case TYPE_REFERENCE:
        return (Value){.ref = jni_object(thread, (jobject)result.bits)};
    default:
        return result;
    }
}

/* Kept apart from `_setjmp`, which stops a compiler from keeping anything in registers. */
__attribute__((noinline)) static Value call_function(Thread *thread, const Method *method, void *function,
                                                     const Value *args) {
    const NativeMethod *native = method->native;
    bool is_static = method->access & ACC_STATIC;
    jobject target = is_static ? jni_class_token(method->holder) : jni_local(thread, (args++)->ref);
    Value result = native->fits_registers ? call_in_registers(thread, method, function, target, args)
                                          : call_through_ffi(thread, method, function, target, args);
    return incoming(thread, method->result, result);
}

Value downcall_method(Thread *thread, Method *method, Value *args) {
    void *function = binding_find(thread, method);
    if (!function)
        return (Value){0};
    const NativeMethod *native = method->native;
    NativeCall call;
    open_call(thread, &call, method->holder, function == native->shared_function);
    if (_setjmp(call.exit) != 0) {
        close_call(thread, &call);
        return (Value){0};
    }
    Value result = call_function(thread, method, function, args);
    close_call(thread, &call);
    return result;
}
