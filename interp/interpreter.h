/* The interpreter, and the one way from C into a Java method of any kind.
 *
 * Each interpreted activation is a C call, with its slots on the native stack, so interpreted, compiled and
 * native frames interleave freely on one stack. */
#pragma once

#include "vm/frame.h"

/* Sets the hooks. */
void interpreter_start(void);

/* Runs exactly `method`, in compiled code if it has any. `args` is taken over before any safepoint. */
Value method_invoke(Thread *thread, Method *method, const Value *args);

/* The same, but starts in the interpreter unless the method has just become hot. */
Value method_invoke_interpreted(Thread *thread, Method *method, const Value *args);

/* Runs the thread's youngest frame to its end, from its `pc` and `sp`, and first deals with any pending
 * exception. The caller then unlocks a synchronized method, with `frame_leave`. */
Value interpreter_run(Thread *thread, Frame *frame);

/* Pops the thread's youngest frame, and gives up its lock if it has one. */
void frame_leave(Thread *thread, Frame *frame);

/* Frees what running a method has attached to it, when its class is destroyed. */
void interpreter_release_method(Method *method);
