/* A task that the command started, with the isolates that descend from it.
 *
 * To the command a family is what a process group is to a shell: it is waited for, interrupted and killed
 * as a whole. */
#pragma once

#include "isolate/cli/api.h"

typedef struct Family {
    const Api *api;
    MvmVm *vm;
    MvmTask *root; /* NULL: every task of the VM */
} Family;

/* A member that has not ended, to be released; or NULL. */
MvmTask *family_find_survivor(Family family);

/* A request to stop, SIGQUIT and SIGKILL go to every member. Other signals are only for a root. */
void family_signal(Family family, int signal_number);

/* Signals the child processes of every member. */
void family_signal_children(Family family, int signal_number);
