/* The heaps of the running tasks, for the few jobs that look beyond one task.
 *
 * A heap that is held stays registered, and its task stays able to stop. No lock is kept meanwhile. */
#pragma once

#include "gc/task_heap.h"

void registry_add(TaskHeap *heap);

/* Waits until nobody holds the heap. */
void registry_remove(TaskHeap *heap);

/* Holds and returns the heap after `heap`, and drops that. NULL stands before the first and after the last.
 */
TaskHeap *registry_next(TaskHeap *heap);

/* For a heap that the caller already holds. */
void registry_hold(TaskHeap *heap);
void registry_drop(TaskHeap *heap);
