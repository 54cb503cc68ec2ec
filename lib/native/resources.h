/* The memory outside its heap that a task has been given, by address, so that its end can free it all.
 *
 * All of it is counted. Memory that the program asks for is bounded too. Thread-safe, in any thread state. */
#pragma once

#include "vm/base.h"
#include "vm/table.h"

typedef enum ResourceKind {
    RESOURCE_MEMORY,    /* from malloc; counts against the task's limit */
    RESOURCE_WORKSPACE, /* from malloc; bounded by something else, such as the array that it copies */
    RESOURCE_MAPPING,   /* of a file */
    RESOURCE_DIRECTORY, /* a DIR */
    RESOURCE_KIND_COUNT,
} ResourceKind;

typedef struct Resources {
    Table entries; /* by address */
    _Atomic size_t bytes[RESOURCE_KIND_COUNT];
    _Atomic size_t limit; /* 0 until it is first needed */
} Resources;

/* The most RESOURCE_MEMORY for a task whose program may have so much in direct buffers. */
size_t resources_limit(size_t direct_bytes);

/* False if that would take the task past its limit. */
bool resources_add(Task *task, ResourceKind kind, void *address, size_t bytes);

/* Forgets an address, which need not be known. The caller frees it afterwards. */
void resources_remove(Task *task, void *address);

/* malloc, realloc and free, charged to the task. At its limit they fail as C's do. */
void *resources_allocate(Task *task, size_t bytes);
void *resources_resize(Task *task, void *memory, size_t bytes);
void resources_free(Task *task, void *memory);

/* For a thread in THREAD_JAVA whose allocation has just failed for the `attempt`th time, from 0. Lets the
 * cleaners of dead objects free what they can, and tells whether to try again. Reaches a safepoint. */
bool resources_reclaim(Thread *thread, unsigned attempt);

/* If the address lies in one of the task's mappings, whose file must have been cut short, puts a page of
 * zeros there so that the access which faulted can finish. */
bool resources_mend_mapping(Task *task, void *address);

/* Frees all that is recorded. */
void resources_release(Resources *resources);
