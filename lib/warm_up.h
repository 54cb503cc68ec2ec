/* What a start image holds beyond the boot: library classes that most programs initialise, already
 * initialised.
 *
 * A task must not be able to tell. So nothing here may keep a descriptor, native memory, a random seed, the
 * time zone or the environment, and the default locale is part of an image's key. A class that reads a
 * setting which a program may still change is made provisional: the task initialises it on first use as
 * usual, and only then is it decided whether the initialiser's earlier work can stand. */
#pragma once

#include "vm/base.h"
#include "vm/task_spec.h"

/* The locale's data makes an image half as large again, so only a program that has been seen to use it gets
 * an image that holds it. Thread-safe leaves; the task has ended. */
void warm_up_learn(const Task *task);
bool warm_up_wants_locale(const TaskSpec *spec);

/* The hook `keeps_initialization`. */
bool warm_up_keeps_initialization(Thread *thread, const Class *class);
