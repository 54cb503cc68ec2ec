/* Side exits: a compiled activation becomes interpreted frames, which run to their end in its place.
 * Exceptions come this way too. They skip the frames that cannot catch them, and exit at the first that can.
 */
#include "interp/interpreter.h"
#include "jit/runtime.h"
#include "vm/bytecode.h"
#include "vm/class_state.h"
#include "vm/descriptor.h"
#include "vm/executable.h"
#include "vm/vm.h"

#include <alloca.h>
#include <string.h>

static void fill_frame(Frame *frame, const ScopeRecord *scope, const CompiledActivation *activation) {
    frame->pc = method_executable(frame->method)->quick + scope->bci;
    frame->sp = frame->locals + scope->slots_in_use;
    memset(frame->locals, 0, scope->slots_in_use * sizeof(Value));
    scope_record_each(slot, scope) {
        Value *value = &frame->locals[slot->slot];
        if (slot->is_constant)
            memcpy(value, slot + 1, sizeof *value);
        else
            *value =
                slot->reg != NO_REGISTER ? activation->registers[slot->reg] : activation->spills[slot->spill];
    }
}

/* Moves a frame past the call that it was in. */
static void finish_call(Frame *frame, Value result) {
    const Method *method = frame->method;
    Instruction call;
    bytecode_decode(method->code, method->code_length, frame->pc - method_executable(method)->quick, &call);
    const char *type = descriptor_result(constant_member(method->holder, call.index).descriptor->text);
    *frame->sp = result;
    frame->sp += type_slots(descriptor_type(*type));
    frame->pc += call.length;
}

/* Rebuilds the activation's frames and runs them, youngest first. Code that had taken over an interpreted
 * frame gives that frame back instead of running it here, or a loop that keeps exiting would fill the stack.
 */
static Value interpret_activation(Thread *thread, const CompiledActivation *activation) {
    const Code *code = activation->code;
    CompiledFrames callers = {
        {.caller = thread->frame, .kind = FRAME_COMPILED}, activation_caller_sp(activation), NULL};
    Frame *replaced =
        code->entry_bci == METHOD_ENTRY ? NULL : (Frame *)activation->spills[REPLACED_FRAME_SPILL].bits;

    Frame **link = &thread->frame;
    for (const ScopeRecord *scope = code_record(code, activation->site->record); scope;
         scope = code_record(code, scope->caller)) {
        Frame *frame = replaced;
        if (!replaced || scope->caller != NO_RECORD) {
            Method *method = meta_pointer(scope->method);
            frame = alloca(sizeof(Frame) + method_frame_slots(method) * sizeof(Value));
            *frame = (Frame){&callers.frame, FRAME_INTERPRETED, method, .locals = (Value *)(frame + 1)};
        }
        fill_frame(frame, scope, activation);
        *link = frame;
        link = &frame->caller;
    }

    Value result = {0};
    for (Frame *frame = thread->frame; frame != replaced && frame != &callers.frame; frame = frame->caller) {
        result = interpreter_run(thread, frame);
        frame_leave(thread, frame);
        if (frame->caller != &callers.frame && !thread->exception)
            finish_call(frame->caller, result);
    }
    thread->frame = callers.frame.caller;
    return result;
}

Continuation jit_exit(Thread *thread, uintptr_t *sp, Value *registers) {
    const Stubs *stubs = &vm.jit->stubs;
    CompiledActivation activation;
    bool is_compiled = activation_at(sp, registers, &activation);
    if (is_compiled && (!thread->exception || activation.site->may_catch)) {
        if (activation.site->kind > EXIT_RARE)
            jit_note_exit(activation.code, activation.site);
        /* The code may be freed once it is off the stack's record. */
        sp = activation_caller_sp(&activation);
        registers[SCRATCH] = interpret_activation(thread, &activation);
        if (!thread->exception)
            return (Continuation){sp, stubs->plain_return};
    }
    /* The handler must run with the skipped frames off the stack: it may be catching a stack overflow. */
    for (; activation_at(sp, NULL, &activation); sp = activation_caller_sp(&activation))
        if (activation.site->may_catch)
            return (Continuation){sp, stubs->exit};
    registers[SCRATCH] = (Value){0}; /* the caller is C code, to which a failed call gives zero */
    return (Continuation){sp, stubs->plain_return};
}
