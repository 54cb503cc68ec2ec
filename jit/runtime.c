#include "jit/runtime.h"

#include "classloader/dynamic.h"
#include "classloader/loader.h"
#include "classloader/resolve.h"
#include "interp/interpreter.h"
#include "interp/runtime.h"
#include "vm/array.h"
#include "vm/exception.h"
#include "vm/monitor.h"
#include "vm/safepoint.h"
#include "vm/shared.h"

#include <string.h>

static inline void frames_push(Thread *thread, CompiledFrames *frames, uintptr_t *sp, Value *registers) {
    frames->frame.caller = thread->frame;
    frames->frame.kind = FRAME_COMPILED;
    frames->sp = sp;
    frames->registers = registers;
    thread->frame = &frames->frame;
}

Value jit_interpret(Thread *thread, Method *method, uintptr_t *sp) {
    CompiledFrames frames;
    frames_push(thread, &frames, sp, NULL);
    Value result = method_invoke_interpreted(thread, method, thread->arguments);
    thread->frame = frames.frame.caller;
    return result;
}

Value jit_fail_interface_call(Thread *thread, Method *resolved, uintptr_t *sp) {
    CompiledFrames frames;
    frames_push(thread, &frames, sp, NULL);
    Class *receiver = object_class(thread->arguments[0].ref);
    Method *narrow = resolve_select_narrow(thread, receiver, resolved);
    Value result = narrow ? method_invoke_interpreted(thread, narrow, thread->arguments) : (Value){0};
    if (!narrow)
        runtime_throw_bad_receiver(thread, receiver, resolved->holder, resolved);
    thread->frame = frames.frame.caller;
    return result;
}

Value jit_slow_path(Thread *thread, Builtin function, uintptr_t *sp, Value *registers) {
    CompiledFrames frames;
    frames_push(thread, &frames, sp, registers);
    Value result = function(thread, thread->arguments);
    thread->frame = frames.frame.caller;
    return result;
}

static void *metadata(Value argument) {
    return meta_pointer(argument.i);
}

Value slow_poll(Thread *thread, UNUSED Value *args) {
    return (Value){.i = safepoint_poll(thread)};
}

/* If this fails, so does the guard. The interpreter then throws, if the instruction needs the link at all. */
Value slow_resolve(Thread *thread, Value *args) {
    if (!resolve_link(thread, metadata(args[0]), args[1].i, args[2].i) &&
        exception_is(thread, KNOWN_LinkageError))
        exception_catch(thread);
    return (Value){0};
}

Value slow_initialize(Thread *thread, Value *args) {
    return (Value){.i = class_initialize(thread, metadata(args[0]))};
}

Value slow_load_constant(Thread *thread, Value *args) {
    return dynamic_resolve_constant(thread, metadata(args[0]), args[1].i);
}

Value slow_load_mirror(Thread *thread, Value *args) {
    return (Value){.ref = class_mirror(thread, metadata(args[0]))};
}

Value slow_link_call_site(Thread *thread, Value *args) {
    return (Value){
        .bits = meta_ref(dynamic_link_call_site(thread, metadata(args[0]), args[1].i, args[2].i, args[3].i))};
}

Value slow_new_object(Thread *thread, Value *args) {
    return (Value){.ref = object_new_in_mode(thread, metadata(args[0]))};
}

Value slow_new_array(Thread *thread, Value *args) {
    return (Value){.array = array_new_in_mode(thread, metadata(args[0]), args[1].i)};
}

Value slow_new_multi_array(Thread *thread, Value *args) {
    Value lengths[UINT8_MAX];
    memcpy(lengths, args + 2, args[1].i * sizeof(Value));
    return (Value){.array = runtime_new_multi_array(thread, metadata(args[0]), args[1].i, lengths)};
}

Value slow_store_element(Thread *thread, Value *args) {
    return (Value){.i = array_set(thread, args[0].array, args[1].i, args[2])};
}

Value slow_monitor_enter(Thread *thread, Value *args) {
    return (Value){.i = monitor_enter(thread, args[0].ref)};
}

Value slow_monitor_exit(Thread *thread, Value *args) {
    if (!monitor_exit(thread, args[0].ref))
        runtime_throw_not_owner(thread);
    return (Value){0};
}

Value leaf_is_subtype(UNUSED Thread *thread, Value *args) {
    return (Value){.i = class_is_subtype(metadata(args[0]), metadata(args[1]))};
}
