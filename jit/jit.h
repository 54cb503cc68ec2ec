/* The template compiler, as the later layers see it. */
#pragma once

#include "vm/base.h"

/* Maps the code cache and sets the hooks and `vm.interpreter_entry`, before any class is loaded.
 * Returns NULL, or a static text that says what failed. */
const char *jit_start(void);

/* A sweep frees retired code that is on no stack, and lets go of classes that are to be freed. One thread at
 * a time makes one, outside THREAD_JAVA: it begins, shows each task that was alive then, and ends. Tasks stop
 * only one at a time, and only while their own stacks are read. */

typedef bool (*ClassPredicate)(const Class *class);

/* Whether enough retired code has piled up, or the cache has been found full. */
bool jit_wants_sweep(void);

/* Retires the code that names a dying class. `is_dying` may be NULL. */
void jit_sweep_begin(ClassPredicate is_dying);

/* The caller has a hold on the task. */
void jit_sweep_task(Task *task);

/* Calls `keep`, unless it is NULL, for each class that the remaining code names. Those must not be freed. */
void jit_sweep_end(void (*keep)(Class *class));

/* Clears dying classes from the profiles of `class`. Needed for each class that stays, before the sweep. */
void jit_forget_receivers(const Class *class, ClassPredicate is_dying);
