/* A task's child processes. They are all children of the one process, so each is waited for by its own id,
 * and stays a zombie for as long as a task's list names it: an id in a list is never someone else's. */
#pragma once

#include "vm/base.h"

#include <sys/types.h>

/* Thread-safe, in any thread state. */
void children_add(Task *task, pid_t child);
bool children_contain(Task *task, pid_t child);

/* For a child that has ended. */
void children_reap(Task *task, pid_t child);

/* Kills them with their descendants, and any that the task starts from now on. */
void children_kill(Task *task);

/* Signals them and their descendants, except those that have left this process's group. */
void children_signal(Task *task, int signal_number);

/* Those that still run are left to, as when a process exits, and are reaped when they end. */
void children_release(Task *task);
