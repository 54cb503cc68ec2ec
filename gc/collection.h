/* Running a collector: stopping the task, choosing the collector, and accounting for the pause. */
#pragma once

#include "gc/collectors.h"
#include "gc/heap.h"

/* The time for which a task is stopped. */
typedef struct Pause {
    TaskHeap *heap;
    Thread *thread; /* NULL when it is stopped from outside */
    uint64_t start_time;
    bool has_collected;
    VECTOR(TaskHeap *) others; /* --global-safepoints */
} Pause;

/* A safepoint. `thread` is the caller if it is one of the task's. Any other must not be in THREAD_JAVA. */
Pause pause_begin(TaskHeap *heap, Thread *thread);

/* Returns the kind that it ran, which may be more than was asked. `cause` is for the log. */
CollectionKind pause_collect(Pause *pause, CollectionKind kind, const char *cause);

/* A major collection that leaves all of the task's memory in one run of chunks: arraylets, then one PAB. */
void pause_pack(Pause *pause);

/* Leaf. */
void pause_end(Pause *pause);

/* Adds to the task's counters. Leaf. */
void pause_count(Task *task, uint64_t nanos);
