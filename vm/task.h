/* A task: one Java program. No reference leads from one task's heap into another's.
 *
 * Each layer keeps its private state behind a pointer here, and offers the same few operations on it: create
 * it empty, copy it from a start image, visit its roots, and release it without running Java code. */
#pragma once

#include "vm/vector.h"

#include <pthread.h>

/* 0 means the default. */
typedef struct TaskLimits {
    size_t max_heap, nursery_size, stack_size;
    size_t max_native_memory, max_metadata;
    size_t initial_heap, pab_size;
    uint32_t tenuring_age;
    uint32_t max_threads;
} TaskLimits;

/* Any thread may read these. */
typedef struct TaskCounters {
    _Atomic uint64_t allocated_bytes, heap_bytes, peak_heap_bytes;
    _Atomic uint64_t minor_gcs, major_gcs, max_pause_ns, total_pause_ns;
    _Atomic uint64_t classes_parsed, classes_shared;
} TaskCounters;

struct Task {
    uint64_t id;
    const char *name;
    TaskLimits limits;
    TaskCounters counters;
    _Atomic bool is_killed;

    uint8_t *table;               /* see class_state.h */
    pthread_mutex_t classes_lock; /* guards `classes` */
    VECTOR(Class *) classes;      /* all whose range of the table is in use */

    pthread_mutex_t threads_lock;
    VECTOR(Thread *) threads; /* does not change while the task is stopped */

    Object *spare_errors; /* vm/: OutOfMemoryErrors made in advance; see exception.h */

    struct TaskStrings *strings;   /* vm/: interned strings */
    struct TaskMonitors *monitors; /* vm/ */
    struct TaskHeap *heap;         /* gc/ */
    struct TaskLoaders *loaders;   /* classloader/ */
    struct TaskLibrary *library;   /* lib/: the state of java.lang's natives */
    struct TaskNatives *natives;   /* lib/: JNI references, native libraries and native memory */
    const struct TaskSpec *spec;   /* what it was asked to run; see task_spec.h */
    struct TaskLife *life;         /* isolate/ */
};

/* Visits the strong roots of a stopped task, each slot once: its threads and each layer's own. The references
 * in the task table are left to the collector, since those of a class that can be unloaded are not roots. */
void task_visit_roots(Task *task, RootVisitor *visitor);

/* Visits the weak roots, and lets each layer drop what the visitor clears. */
void task_visit_weak_roots(Task *task, RootVisitor *visitor);
