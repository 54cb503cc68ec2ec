/* The monitors of shared objects. See SharedOperations. A lock whose holder's task has gone is free. */
#pragma once

#include "vm/base.h"

bool shared_try_enter(Thread *thread, Object *object);
bool shared_enter(Thread *thread, Object *object);
bool shared_exit(Thread *thread, Object *object);
bool shared_is_held(const Thread *thread, const Object *object);

/* The thread holds the lock. */
bool shared_wait(Thread *thread, Object *object, uint64_t deadline);
void shared_notify(Thread *thread, Object *object, bool all);
