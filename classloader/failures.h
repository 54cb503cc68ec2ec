/* Errors of resolving a class entry of a pool, which each later attempt must throw again (JVMS 5.4.3). */
#pragma once

#include "classloader/records.h"
#include "classloader/wording.h"

/* Keeps the pending exception's kind and message if it is a LinkageError, and the entry's first. Leaf. */
void failures_remember(Thread *thread, const Class *referrer, unsigned index);

/* Leaf. */
bool failures_contain(Thread *thread, const Class *referrer, unsigned index);

/* Throws an error like the one that `failures_contain` has found. */
void failures_throw(Thread *thread, const Class *referrer, unsigned index);

/* The error's class and message, or "". Leaf. */
const char *failures_describe(Wording *words, const Class *referrer, unsigned index);

/* With the lock held. */
void failures_purge(Task *task, bool (*is_dead)(const Task *task, const Class *class));
void failures_release(TaskLoaders *loaders);
