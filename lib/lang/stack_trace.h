/* Turning activations into StackTraceElements. */
#pragma once

#include "vm/backtrace.h"

/* A StackTraceElement[]. The caller keeps the activations' classes loaded. */
Array *stack_trace_new(Thread *thread, const Activation *activations, uint32_t count);
