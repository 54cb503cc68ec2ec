/* The heap, as the later layers see it. */
#pragma once

#include "vm/base.h"

/* Reserves the address space and sets the hooks. Returns NULL, or a static text that says what failed. */
const char *heap_start(void);

bool heap_create(Task *task);

/* Returns all of an ended task's memory to the pools, with no tracing. */
void heap_release(Task *task);

/* A thread calls these for itself, in THREAD_JAVA state. Leaves. */
void heap_attach_thread(Thread *thread);
void heap_detach_thread(Thread *thread);

typedef enum CollectionKind { COLLECT_MINOR, COLLECT_MAJOR } CollectionKind;

void heap_collect(Thread *thread, CollectionKind kind);

typedef struct HeapUsage {
    size_t used, committed, max;
} HeapUsage;

HeapUsage heap_usage(Task *task);

/* The references that collections have cleared, chained through `discovered`; NULL if none. Leaves. */
Object *heap_take_pending_references(Task *task);
bool heap_has_pending_references(Task *task);
