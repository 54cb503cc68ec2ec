/* What the heap and the interpreter tell a task's Analysis. */
#pragma once

#include "gc/analysis/cache.h"

typedef struct TaskHeap TaskHeap;
typedef struct Analysis Analysis;

/* Takes a snapshot if one is due. A safepoint. */
void analysis_before_allocation(Thread *thread);

/* For a task whose accesses are traced. Addresses outside the heap are ignored. Thread-safe leaves. */
void analysis_trace(const TaskHeap *heap, AccessKind kind, const void *address, size_t bytes);
void analysis_trace_dead(const TaskHeap *heap, const void *address, size_t bytes);

void analysis_free(Analysis *analysis);
