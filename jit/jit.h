/* The template compiler, as the later layers see it. */
#pragma once

#include "vm/base.h"

/* Maps the code cache and sets the hooks and `vm.interpreter_entry`, before any class is loaded.
 * Returns NULL, or a static text that says what failed. */
const char *jit_start(void);

/* A sweep frees retired code that is on no stack. One thread at a time makes one, outside THREAD_JAVA: it
 * begins, shows each task that was alive then, and ends. Tasks stop one at a time, and only while their own
 * stacks are read. */

/* Whether enough retired code has piled up, or the cache has been found full. */
bool jit_wants_sweep(void);

void jit_sweep_begin(void);
void jit_sweep_task(Task *task); /* the caller has a hold on it */
void jit_sweep_end(void);

/* Retires the code that knows nothing of shared objects (see vm/shared.h), and makes no more of it. A task
 * that may meet one calls this before it runs any code. */
void jit_expect_shared_objects(void);
