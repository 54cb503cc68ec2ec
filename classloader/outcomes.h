/* What the task table has no place for hangs off the referrer's mirror, as a chain of outcomes: that a
 * constant resolved to null, the error that linking ended in, and a target's class that must stay loaded. */
#pragma once

#include "vm/handle.h"

/* A key is a pool index, or this plus a site's number. */
enum { SITE_KEYS = 1 << 16 };

/* NULL if there is none yet. Leaf. */
const Array *outcome_find(const Thread *thread, const Class *class, uint32_t key);

/* An outcome that is not yet in the chain. The slot is NULL on failure. */
Handle outcome_new(Thread *thread, Class *class, uint32_t key, Handle value);

/* If the pending exception is a LinkageError, takes it and returns an outcome that holds it. */
Handle outcome_of_failure(Thread *thread, Class *class, uint32_t key);

/* The caller holds `classes_lock`, under which the first thread to finish decides for all. Leaf. */
void outcome_publish(Thread *thread, const Class *class, Array *outcome);

/* Throws the error of `decided`, which is as it stands if `own` made the decision. Later, as on `java`, a
 * constant's error keeps its cause and a call site's does not. */
void outcome_throw(Thread *thread, const Array *decided, Handle own);
