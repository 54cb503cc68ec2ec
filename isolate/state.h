/* A task's state in every layer, made and released in the right order. */
#pragma once

#include "vm/task.h"
#include "vm/task_spec.h"

/* Fills in the name and the limits of a zeroed task. `spec` must outlive it. */
void state_describe(Task *task, const TaskSpec *spec);

/* For a task that boots the library itself. */
void state_create(Task *task);

/* For one that starts as a copy of `image`. `thread` becomes the image's main thread. */
void state_copy(Thread *thread, const Task *image);

/* Whatever has been made, from task_create on. */
void state_release(Task *task);
