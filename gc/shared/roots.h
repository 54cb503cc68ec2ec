/* The references from a task's private heap into its segment.
 *
 * In a task that is attached, a card stays dirty while it holds a shared object's address. So after a
 * scavenge they are all among the survivors, the dirty cards and the roots, and the tenured space need not be
 * traced. */
#pragma once

#include "gc/task_heap.h"

/* Dirties the cards in which a word looks like a shared address. For collectors, where they have cleaned. */
void shared_remember(const TaskHeap *heap, const uint8_t *start, const uint8_t *end);

/* The same for all that a major collection has left. */
void shared_remember_all(const TaskHeap *heap);

/* Visits each slot that holds a shared object, once. The task is stopped, and has just been collected. */
void shared_visit_roots(TaskHeap *heap, void (*visit)(void *context, Object **slot), void *context);
