/* The sweeper: a thread that lives for one sweep of the code cache (see jit.h). It may have to wait for a
 * task's collection, which the watcher cannot afford. */
#pragma once

/* For the watcher, whose descriptors the thread then shares. The caller holds the VM's lock. */
void sweeper_start_if_wanted(void);
