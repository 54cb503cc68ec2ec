/* Throwing from C. Each of these leaves some exception pending: another, if this one cannot be made. */
#pragma once

#include "vm/thread.h"
#include "vm/well_known.h"

void throw_new(Thread *thread, KnownClass class, const char *format, ...) PRINTF_LIKE(3);
void throw_without_message(Thread *thread, KnownClass class);

/* `message` and `cause` may be NULL. */
void throw_with_cause(Thread *thread, KnownClass class, const char *message, Object *cause);

/* The same for any subclass of Throwable. */
void throw_of_class(Thread *thread, Class *class, const char *message, Object *cause);

/* Needs no free heap: when the heap is full, it throws one of the task's spare errors. */
void throw_out_of_memory(Thread *thread, const char *message);

/* Makes the task's kill pending (see safepoint.h). Leaf. */
void throw_kill(Thread *thread);

/* Clears the pending exception and returns it. A kill stays pending, and gives NULL. Leaf. */
Object *exception_catch(Thread *thread);

/* Leaf. */
bool exception_is(const Thread *thread, KnownClass class);

/* Fills `task->spare_errors`, a strong root. The boot calls it as soon as it can make a String. */
bool exception_make_spares(Thread *thread);
