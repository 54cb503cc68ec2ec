/* Entering and leaving methods: frames, locks, natives, and the decision to compile. */
#include "classloader/loader.h"
#include "classloader/resolve.h"
#include "interp/interpreter.h"
#include "interp/quicken.h"
#include "interp/runtime.h"
#include "vm/exception.h"
#include "vm/monitor.h"
#include "vm/object.h"
#include "vm/safepoint.h"
#include "vm/vm.h"

#include <alloca.h>
#include <stdlib.h>

static Value *frame_lock(const Frame *frame) {
    const Method *method = frame->method;
    return frame->locals + (frame->kind == FRAME_NATIVE ? method->argument_slots : method_lock_slot(method));
}

static bool frame_take_lock(Thread *thread, Frame *frame) {
    Method *method = frame->method;
    Object *object =
        method->access & ACC_STATIC ? class_mirror(thread, method->holder) : frame->locals[0].ref;
    if (!object)
        return false;
    frame_lock(frame)->ref = object;
    if (monitor_enter(thread, object))
        return true;
    frame_lock(frame)->ref = NULL;
    return false;
}

/* Pushes a frame whose arguments are in place. If this fails the frame must still be left. */
static inline bool frame_enter(Thread *thread, Frame *frame) {
    frame_lock(frame)->ref = NULL;
    thread->frame = frame;
    /* The lock comes first: the receiver may be dead in the frame, and so not survive a poll. */
    if (UNLIKELY(frame->method->access & ACC_SYNCHRONIZED) && !frame_take_lock(thread, frame))
        return false;
    return safepoint_poll(thread);
}

void frame_leave(Thread *thread, Frame *frame) {
    thread->frame = frame->caller;
    if (LIKELY(!(frame->method->access & ACC_SYNCHRONIZED)))
        return;
    Object *lock = frame_lock(frame)->ref;
    if (lock && !monitor_exit(thread, lock))
        runtime_throw_not_owner(thread);
}

static inline void copy_arguments(Value *to, const Value *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
        __asm__(""); /* there are few, so a call of memcpy would cost more */
    }
}

static Value invoke_native(Thread *thread, Method *method, Builtin builtin, const Value *args) {
    if (!thread_has_stack_room(thread, method->argument_slots * sizeof(Value)))
        return (Value){0};
    Value *slots = alloca((method->argument_slots + 1U) * sizeof(Value));
    copy_arguments(slots, args, method->argument_slots);
    Frame frame = {.caller = thread->frame, .kind = FRAME_NATIVE, .method = method, .locals = slots};
    Value result = {0};
    if (frame_enter(thread, &frame)) {
        HandleStack mark = thread->handles;
        result = builtin ? builtin(thread, slots) : vm.hooks.call_jni(thread, method, slots);
        if (thread->handles.top != mark.top)
            handle_scope_close(thread, mark);
    }
    frame_leave(thread, &frame);
    return result;
}

static Value invoke_without_code(Thread *thread, Method *method, const Value *args) {
    if (method->kind != METHOD_ORDINARY) {
        Method *target = runtime_select_handle_target(thread, method, args);
        return target ? method_invoke(thread, target, args) : (Value){0};
    }
    Builtin builtin = method_executable(method)->builtin;
    if (builtin || (method->access & ACC_NATIVE))
        return invoke_native(thread, method, builtin, args);
    resolve_throw_selection_error(thread, object_class(args[0].ref), method);
    return (Value){0};
}

/* A method that has run a few times starts a profile, and one that has run often is compiled. */
void runtime_method_is_warmer(Thread *thread, Method *method) {
    Executable *executable = method_executable(method);
    if (!vm.hooks.compile) {
        executable->countdown = INT32_MAX;
        return;
    }
    executable->countdown = heat_to_compile();
    if (!executable->profile) {
        ProfileWord *none = NULL, *profile = memory_allocate(method->code_length * sizeof(ProfileWord));
        if (!atomic_compare_exchange_strong(&executable->profile, &none, profile))
            free(profile);
        if (vm.options.mode != MODE_COMPILE)
            return;
    }
    if (!thread->interpret_only && method->entry == vm.interpreter_entry)
        vm.hooks.compile(thread, method);
}

static inline bool can_run_compiled(const Thread *thread, const Method *method) {
    return atomic_load_explicit(&method->entry, memory_order_acquire) != vm.interpreter_entry &&
           !thread->interpret_only;
}

Value method_invoke_interpreted(Thread *thread, Method *method, const Value *args) {
    Executable *executable = method_executable(method);
    if (UNLIKELY(!executable))
        executable = method_prepare(method);
    if (!method->code || executable->builtin)
        return invoke_without_code(thread, method, args);
    uint32_t size = method_frame_slots(method);
    if (!thread_has_stack_room(thread, size * sizeof(Value)))
        return (Value){0};
    if (UNLIKELY(runtime_add_heat(executable, HEAT_PER_CALL))) {
        runtime_method_is_warmer(thread, method);
        /* Compiled code sends a call straight back here while a poll is armed. */
        if (can_run_compiled(thread, method) && !safepoint_is_requested(thread))
            return vm.hooks.run_compiled(thread, method, args);
    }

    Value *slots = alloca(size * sizeof(Value));
    copy_arguments(slots, args, method->argument_slots);
    Frame frame = {.caller = thread->frame,
                   .kind = FRAME_INTERPRETED,
                   .method = method,
                   .pc = executable->quick,
                   .locals = slots,
                   .sp = slots + method_stack_base(method)};
    Value result = frame_enter(thread, &frame) ? interpreter_run(thread, &frame) : (Value){0};
    frame_leave(thread, &frame);
    return result;
}

Value method_invoke(Thread *thread, Method *method, const Value *args) {
    if (can_run_compiled(thread, method))
        return vm.hooks.run_compiled(thread, method, args);
    return method_invoke_interpreted(thread, method, args);
}

void interpreter_start(void) {
    vm.hooks.invoke = method_invoke;
    vm.hooks.release_method = interpreter_release_method;
}
