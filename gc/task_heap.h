/* One task's heap, and what all heaps share. Private to gc/.
 *
 *     nursery    edens, the survivors of the last scavenge, and large objects that have not yet met one
 *     tenured    promotion allocation buffers (PABs), and large objects, each in a PAB of its own
 *     arraylets  in blocks; each is young or old as its spines are
 *
 * The nursery is a budget rather than a place: edens are taken from the pool as they are needed, and go back
 * after each scavenge. So a task holds only what it has filled, and its nursery may change size at any time.
 *
 * Invariants:
 *  - No reference leads from one task's chunks into another's. So tasks collect at the same time, and a dead
 *    task's chunks are free without tracing.
 *  - A slot in a PAB or an arraylet that refers to a young object has a dirty card.
 *  - Mutators change a heap under its lock, and a collector while the task is stopped. */
#pragma once

#include "gc/analysis/events.h"
#include "gc/arraylets.h"
#include "gc/policy.h"
#include "gc/space.h"
#include "vm/task.h"
#include "vm/vm.h"

/* An object of this size is never copied. */
enum { LARGE_OBJECT_SIZE = 2 * CHUNK_SIZE };

struct TaskHeap {
    Task *task;
    Pool *pool;
    pthread_mutex_t lock;

    Space eden, survivors, young_large;
    Space pabs, large;
    Arraylets arraylets;
    size_t held;         /* bytes in all of the above */
    size_t nursery_used; /* the part of the budget that is spent */
    Policy policy;
    uint32_t thread_count;
    struct ConcurrentHeap *concurrent; /* under --gc=gas, in place of the spaces above */

    struct Peer *peer; /* once it is attached to a segment of shared objects */
    Object *pending_references;
    struct HeapImage *image; /* set once the task is frozen */
    ptrdiff_t image_shift;   /* in a copy: from an object of the image to the task's own */

    uint64_t start_time;
    Analysis *analysis; /* NULL unless the task asked for a report */
    bool is_traced;     /* by the cache model */

    /* Guarded by the registry's lock. */
    TaskHeap *previous, *next;
    uint32_t visitors;
    bool is_registered;
    uint64_t allocated_at_last_round; /* the janitor's */
};

typedef struct VmHeap {
    Pool pool;
    struct GasSpace *space;  /* under --gc=gas: the flags for the pool's range */
    size_t total_limit;      /* --total-heap */
    size_t default_max_heap; /* for a task without -Xmx */
    uint64_t start_time;

    pthread_mutex_t registry_lock;
    pthread_cond_t visit_ended;
    TaskHeap *first;
    _Atomic uint64_t removed_count;

    pthread_mutex_t mappings_lock;
    struct Mapping *mappings; /* the segments that its tasks are attached to */

    pthread_mutex_t global_stop_lock; /* --global-safepoints */
} VmHeap;

#define HEAP_SPACES(heap) \
    { &(heap)->pabs, &(heap)->large, &(heap)->young_large, &(heap)->survivors, &(heap)->eden }

/* Chunks on the task's account. A mutator is refused at the limits: `start` is then NULL. */
Extent heap_take_chunks(TaskHeap *heap, size_t least, size_t wanted, ChunkKind kind);

/* A collector is never refused, since it starts only when the policy has seen room for it. */
Extent heap_force_chunks(TaskHeap *heap, size_t least, size_t wanted, ChunkKind kind);

void heap_give_chunks(TaskHeap *heap, Extent extent);

/* The bytes in objects and arraylets, live or not. */
size_t heap_used_bytes(const TaskHeap *heap);

static inline void heap_trace(const TaskHeap *heap, AccessKind kind, const void *address, size_t bytes) {
    if (UNLIKELY(heap->is_traced))
        analysis_trace(heap, kind, address, bytes);
}
