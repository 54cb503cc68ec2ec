/* The watcher: the one thread that looks after all tasks from outside.
 *
 * It enforces time limits, prods the threads of a killed task until they are gone, and writes to the
 * descriptors that the host polls, which a task's own threads cannot reach. It sleeps until the next task is
 * due, so a task without limits costs it nothing. */
#pragma once

#include "isolate/life.h"

/* From a thread of the host, whose descriptors it shares. Returns 0 or an errno value. */
int watcher_start(void);

/* Returns when it has let go of every task and left. */
void watcher_stop(void);

/* The hook `watch_task`. */
void watcher_prod(Task *task);

/* For these the caller holds the VM's lock. */
void watcher_watch_limits(MvmTask *life);
void watcher_note_end(MvmTask *life);

/* Makes the VM's descriptor readable, or not, as its list of ended tasks says. On a thread of the host. */
void watcher_update_descriptor(void);
