/* Taking back memory from outside the tasks that hold it. The janitor's thread empties the nurseries of idle
 * tasks, and gives idle memory back to the kernel. */
#pragma once

#include "gc/task_heap.h"

bool janitor_start(void);

/* Collects the other heaps that may hold much garbage. The caller is not in THREAD_JAVA. */
void janitor_shrink_all_but(const TaskHeap *heap);
