/* The library's helper threads: the Reference Handler, the Finalizer, and the thread of each Cleaner.
 *
 * To Java code they are alive from their start. But most tasks never give them work, so each stays dormant,
 * with no native thread, until it has some. Work reaches all of them the same way: a collection leaves
 * references pending, and the Reference Handler puts those in the others' queues. */
#pragma once

#include "vm/base.h"

/* Whether a java.lang.Thread that is about to start is one of them. Leaf. */
bool helpers_include(const Object *object);

/* Makes an enrolled, unbound thread dormant. Leaf. */
void helpers_add(Thread *helper);

/* The hook of that name. */
void helpers_wake_reference_handler(Task *task);
