/* The JNI invocation API: a host that knows nothing of tasks, such as the `java` launcher.
 *
 * Such a host gets one task, which stands for the whole process. It has the process's descriptors and
 * signals, its main thread is the thread that created it, and its exit is the process's. */
#pragma once

#include "vm/base.h"

/* Runs on the first carrier of a booted PROGRAM_HOST task. Gives the main thread away to the host, and stays
 * on as another thread until the task ends. */
void invocation_serve(Thread *main_thread);
