/* What a task's first thread does: boot the library, run the program, wait for the other threads, and run
 * the shutdown hooks. */
#pragma once

#include "vm/base.h"

/* `thread` is bound and in THREAD_NATIVE state. On return it is destroyed, and the task is ending. */
void main_thread_run(Thread *thread);

/* Waits for every other thread that is no daemon, then runs the shutdown hooks. */
void main_thread_shut_down(Thread *thread);
