/* Calls from Java into native code, and the ways out of them other than a return.
 *
 * Native code expects JNI's functions to work. When they cannot, it is sometimes safer never to return to it:
 * the call is abandoned, and its Java caller sees the pending exception. */
#pragma once

#include "vm/base.h"

/* How many arguments of each kind the C calling convention passes in registers. */
enum { INTEGER_REGISTERS = 6, FLOAT_REGISTERS = 8 };

/* Runs a native method's JNI function. Called as a Builtin is. */
Value downcall_method(Thread *thread, Method *method, Value *args);

/* Runs `function` in THREAD_NATIVE state, as if it were a native method of `context`. */
void downcall_run(Thread *thread, Class *context, bool is_shared_code, void (*function)(void *), void *data);

/* For a JNI function that finds its task killed. The JDK's code checks every result and frees its buffers, so
 * it goes on. A call into any other library is abandoned, as it would be by the end of a process, and a
 * thread that such a library started exits. */
void downcall_notice_kill(Thread *thread);

/* Returns the class or id that a lookup found. The JDK's code stores these in C globals, even NULL, so if
 * the lookup failed for a reason of this task's own, its call is abandoned and other tasks keep their ids. */
void *downcall_check_lookup(Thread *thread, void *result);
