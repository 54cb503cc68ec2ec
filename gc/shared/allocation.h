/* Making shared objects: from a thread's second TLAB, or as a deep copy of private ones. */
#pragma once

#include "vm/base.h"

/* See SharedOperations. */
Object *shared_allocate(Thread *thread, Class *class, size_t bytes);

/* Copies all that the object leads to and that is not yet shared, keeping its cycles. */
Object *shared_copy(Thread *thread, Object *object);
