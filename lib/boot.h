/* The class library's side of a task's life: its boot, and the start of the program.
 *
 * A task's main thread calls, in this order:
 *
 *     boot_core         what a start image holds: up to the end of System.initPhase2
 *     boot_warm_up      only in an image, which stops here
 *     boot_personalize  only in a copy of an image, in place of boot_core
 *     boot_finish       System.initPhase3
 *     boot_run_program
 *
 * No phase can run twice. Each reads `task->spec`. */
#pragma once

#include "vm/base.h"
#include "vm/task_spec.h"

/* Once for the VM, after the class loader has started: gathers the builtins and sets the hooks. */
void library_start(void);

/* Also makes the java.lang.Thread of `thread`, with `eetop` naming `thread`. */
bool boot_core(Thread *thread);

/* For an image, before it is frozen: initialises what most programs would. See warm_up.h. */
bool boot_warm_up(Thread *thread);

/* Tasks can start from one image if their keys are equal, and neither has a module path or patch: the boot
 * reads the files that those name. The caller frees the key. Any thread may ask. */
char *boot_image_key(const TaskSpec *spec);

/* Gives a copy of an image the task's own properties, directory, class path, encodings and limits. */
bool boot_personalize(Thread *thread);

bool boot_finish(Thread *thread);

/* Tells the user on the task's standard error why one of the three above failed, and clears the exception. */
void boot_report_failure(Thread *thread);

/* Does what `spec->kind` says, and returns the exit status that `java` would give. If main throws, that is 1
 * and the exception stays pending, for the thread's uncaught exception handler. */
int boot_run_program(Thread *thread);
