/* --gc-log: a line for each collection, on the standard error of the process. */
#pragma once

#include "gc/task_heap.h"

typedef struct Collection {
    bool is_major;
    const char *cause;
    uint64_t start_time;
    size_t used_before;
} Collection;

void log_collection(const TaskHeap *heap, const Collection *collection);
