/* The C library's functions that a task's copy of a library calls in changed form: those that would show it
 * that it is a copy, those that would reach other tasks, and those whose effects would outlast its unloading.
 */
#pragma once

#include "lib/native/private_libraries.h"

/* An ImportChooser. */
void *private_imports_replacement(const char *name);

/* The libraries that the calling thread works for though it need not be a Java thread: those that started it,
 * or that it is unloading. NULL if none. */
PrivateLibraries *private_imports_adopter(void);
void private_imports_adopt_thread(PrivateLibraries *libraries);

/* Those, or else the libraries of the calling thread's task. */
PrivateLibraries *private_imports_libraries(void);

/* Runs the destructors of the calling thread's specific data now. As it exits, they may have been unloaded.
 */
void private_imports_end_thread(PrivateLibraries *libraries);

/* If a library started the calling thread, which is attached, detaches and ends it. Otherwise it returns. */
void private_imports_abandon_thread(Thread *thread);
