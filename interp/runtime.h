/* The uncommon parts of instructions, kept out of the interpreter's loop and out of compiled code. */
#pragma once

#include "vm/executable.h"
#include "vm/frame.h"

/* True when the method is due for `runtime_method_is_warmer`. */
static inline bool runtime_add_heat(Executable *executable, int32_t heat) {
    int32_t left = atomic_load_explicit(&executable->countdown, memory_order_relaxed) - heat;
    atomic_store_explicit(&executable->countdown, left, memory_order_relaxed);
    return left < 0;
}

/* Leaf. */
void runtime_method_is_warmer(Thread *thread, Method *method);

/* The bytecode index of the handler for the pending exception at the frame's `pc`, or -1. */
int32_t runtime_find_handler(Thread *thread, const Frame *frame);

/* The method that invokeBasic or a linkTo* passes these arguments to. */
Method *runtime_select_handle_target(Thread *thread, const Method *primitive, const Value *args);

/* Throws for an interface call whose receiver is not of the named interface, or selects nothing. */
void runtime_throw_bad_receiver(Thread *thread, Class *receiver, Class *interface, Method *resolved);

Array *runtime_new_reference_array(Thread *thread, Class *component, int32_t length);
Array *runtime_new_multi_array(Thread *thread, Class *class, unsigned dimensions, const Value *lengths);

void runtime_throw_out_of_bounds(Thread *thread, const Array *array, int32_t index);
void runtime_throw_array_store(Thread *thread, const Object *value);
void runtime_throw_not_owner(Thread *thread);
