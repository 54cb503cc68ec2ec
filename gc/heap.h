/* The heap, as the later layers see it. Each task has its own, carved from one pool (see task_heap.h). */
#pragma once

#include "vm/base.h"

/* Reserves the address space and sets the hooks, once `vm.options` is final. Returns NULL, or a static text
 * that says what failed. */
const char *heap_start(void);

/* An empty heap within `task->limits`. */
void heap_create(Task *task);

/* Returns all of an ended task's memory to the pool, with no tracing. Until this returns, the heap may stop
 * the task from outside to shrink it, so release the heap first. */
void heap_release(Task *task);

/* A thread calls these for itself, in THREAD_JAVA state. Leaves. */
void heap_attach_thread(Thread *thread);
void heap_detach_thread(Thread *thread);

/* In the order in which an allocation that fails tries them. */
typedef enum CollectionKind {
    COLLECT_MINOR, /* a scavenge, unless a major collection is due or there is no room to copy */
    COLLECT_MAJOR,
    COLLECT_LAST_RESORT, /* also clears soft references, as is owed before any OutOfMemoryError */
} CollectionKind;

void heap_collect(Thread *thread, CollectionKind kind);

typedef struct HeapUsage {
    size_t used, committed, max;
} HeapUsage;

/* Any thread may ask. Leaves. */
HeapUsage heap_usage(Task *task);
HeapUsage heap_pool_usage(void); /* held by all tasks, that and what awaits reuse, and --total-heap */

/* The references that collections have cleared, chained through `discovered`; NULL if none. Only a thread of
 * the task in THREAD_JAVA state may take them, but any may ask. Leaves. */
Object *heap_take_pending_references(Task *task);
bool heap_has_pending_references(Task *task);

/* Start images. */

/* Packs the live objects of the thread's task into one block, and the task becomes an image: it allocates no
 * more. The thread may still detach, and `heap_release` frees the image. */
void heap_freeze(Thread *thread);

/* In place of `heap_create`, once the task's table and every layer's state have been copied from `image`:
 * copies the objects, then relocates the table and all strong and weak roots. Thread-safe. */
void heap_copy(Task *task, const Task *image);

/* Where an object of the image lies in `task`, until the task first allocates. */
Object *heap_relocate(const Task *task, const Object *image_object);
