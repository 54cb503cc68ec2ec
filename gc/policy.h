/* How large a task's heap may get, and when it is collected.
 *
 * The nursery starts small and grows while scavenges take a noticeable share of the task's time. A major
 * collection comes when the heap has grown well beyond what the last one left. Near the task's limit the
 * nursery shrinks to leave room for copying its survivors; once there is none, only the major collector
 * runs, which needs no free memory. */
#pragma once

#include "gc/space.h"

typedef struct Policy {
    size_t max_heap;
    size_t nursery_size;   /* what the task's rate of allocation calls for */
    size_t nursery_budget; /* what it may allocate before the next collection */
    size_t major_threshold;
    size_t held_after_major, room_after_major;
    uint32_t tenuring_age;
    uint64_t collection_count;
    uint64_t last_collection_end;
    size_t stress_bytes; /* --gc-stress: left to allocate before the next collection */
} Policy;

/* Sets the VM's limits from the options, the machine and the cgroup. */
void policy_start(void);

/* For a heap that is empty or has just been copied from an image. */
void policy_create(TaskHeap *heap);

/* The most that all tasks together may hold when this one asks for more. */
size_t policy_pool_ceiling(const TaskHeap *heap);

/* The bytes that the task may still take: under its own limit, and under both that and the VM's. */
size_t policy_task_room(const TaskHeap *heap);
size_t policy_room(const TaskHeap *heap);

bool policy_can_scavenge(const TaskHeap *heap);
bool policy_wants_major(const TaskHeap *heap);

/* The size for the next span of a space that has `space_size` so far. */
size_t policy_span_size(size_t space_size);
size_t policy_pab_size(const TaskHeap *heap);
size_t policy_tlab_size(const TaskHeap *heap);

/* Survivors beyond this many bytes are promoted, whatever their age. */
size_t policy_survivor_capacity(const TaskHeap *heap);

/* Plans the time until the next collection, after one that began at `start_time`. */
void policy_after_collection(TaskHeap *heap, bool was_major, uint64_t start_time);

/* The task has stopped allocating. */
void policy_note_idle(TaskHeap *heap);
