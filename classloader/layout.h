/* Where a class's fields lie in its instances, and its private state in the task table. Leaves. */
#pragma once

#include "vm/class.h"

/* Sets the instance fields' offsets, `instance_size` and `reference_runs`. `super` is already set. */
void layout_instance(Class *class);

/* Takes a range of the task table, and sets `state` and the statics' offsets. False if there is no room. */
bool layout_state(Class *class);
