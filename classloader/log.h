/* -verbose:class: a line on the task's standard output for each class that comes into it. */
#pragma once

#include "vm/class_state.h"

/* The caller does not hold the loaders' lock. Leaf. */
void log_class(Thread *thread, const Class *class);
