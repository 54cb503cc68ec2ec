/* Backtraces: the activations that a Throwable remembers, in Throwable.backtrace.
 *
 * A backtrace is a long[] of packed activations. If one of their classes could be unloaded, it is an Object[]
 * that holds that long[] and then the classes' mirrors, so that its Methods stay valid while it lives. */
#pragma once

#include "vm/handle.h"

typedef struct Activation {
    Method *method;
    uint32_t bci;
} Activation;

/* Records the calling thread's stack, without hidden methods and the throwable's own construction. */
bool backtrace_fill(Thread *thread, Handle throwable);

/* Gives a throwable room for a short backtrace, which `backtrace_fill_reserved` fills without allocating. */
bool backtrace_reserve(Thread *thread, Handle throwable);
void backtrace_fill_reserved(Thread *thread, Object *throwable);

/* For a throwable that no other thread has seen. Leaf. */
void backtrace_clear(Thread *thread, Object *throwable);

/* `index` is below Throwable.depth. The method is NULL if another thread is refilling the backtrace. Leaf. */
Activation backtrace_activation(const Object *throwable, uint32_t index);

/* The activation that made the throwable. False if there is none, or it was a hidden one. Leaf. */
bool backtrace_origin(const Object *throwable, Activation *origin);
