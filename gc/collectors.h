/* The collectors. Each runs while its task is stopped and its TLABs are retired, and touches no other task.
 */
#pragma once

#include "gc/references.h"
#include "gc/task_heap.h"

/* Copies the live objects of the nursery into a survivor space or a PAB. */
void scavenge(TaskHeap *heap, ReferenceMode mode);

/* A major collection marks and then compacts.
 *
 * Marking sets the bit of each live object's first word, sweeps the arraylets, decides the references, and
 * leaves `is_reached` set in the live classes, which it returns. */
ClassList mark_live_objects(TaskHeap *heap, ReferenceMode mode);

/* Slides the marked objects together, those of the nursery too, unloads the other classes and frees
 * `reached`. */
void compact(TaskHeap *heap, ClassList *reached);

/* Stops the process with a report if the heap breaks an invariant. */
void verify_heap(TaskHeap *heap, const char *when);

/* The strong roots outside the task table. */
static inline void heap_visit_roots(TaskHeap *heap, RootVisitor *visitor) {
    visitor->visit(visitor, &heap->pending_references);
    task_visit_roots(heap->task, visitor);
}

static inline bool is_marked(const Pool *pool, const Object *object) {
    return pool_mark_cell(pool, object)->live & mark_bit(object);
}

void clear_marks(TaskHeap *heap);
