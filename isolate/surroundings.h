/* What a process has from the kernel and a task must have too: descriptors, a directory and a umask.
 *
 * The task's first carrier takes private ones, and its other carriers inherit them. A container may forbid
 * the calls that do so. Then a task keeps the host's, and one that needs its own is refused. */
#pragma once

#include "isolate/mvm.h"
#include "vm/base.h"
#include "vm/task_spec.h"

/* Leaves the calling thread with the task's directory and umask, and with no descriptor but those that its
 * streams are to be. */
bool surroundings_separate(Task *task, MvmError *error);

/* Makes descriptors 0, 1 and 2 the task's streams. */
bool surroundings_open_streams(Task *task, MvmError *error);

/* Whether that may have to wait for someone else. */
bool surroundings_may_block(const TaskSpec *spec);

/* For a task that has no streams: lets go of the creator's descriptors, and takes /dev/null for its own. */
void surroundings_detach(Task *task);

/* Closes all of the task's descriptors. The kernel would as its last carrier exits, but that is too late for
 * a host that has already been told of the end. */
void surroundings_close(Task *task);
