/* --gc=gas: a task's objects and arraylets lie in a GaS heap, whose segments are chunks of the pool. Nothing
 * moves, and the task runs while it is collected. Private to gc/.
 *
 * The statics and the other roots have no barrier, and neither has reading a weak reference. So a cycle stops
 * the task briefly twice: to dump its roots, and when marking has run dry, to look at them again. The barrier
 * shades each reference that is stored, so at that stop all that is reachable is marked, shaded, or a few
 * steps from a root. If it proves more than a few, the task goes on and the stop is tried again. */
#pragma once

#include "gc/collection.h"
#include "gc/gas/gas.h"
#include "gc/image.h"
#include "gc/log.h"

/* What a block holds. Compiled code leaves the tag 0. */
typedef enum BlockTag { TAG_OBJECT, TAG_PRIMITIVE_ARRAYLET, TAG_REFERENCE_ARRAYLET } BlockTag;

typedef struct SpineEntry {
    Array *array;
    size_t index;
} SpineEntry;

typedef struct ConcurrentHeap {
    TaskHeap *heap;
    GasHeap *gas;
    bool ignores_limits;     /* while the start image is copied in */
    _Atomic bool is_closing; /* the heap is being released */
    _Atomic uint64_t allocated_at_last_cycle;
    uint64_t charged_cpu_ns; /* of the collector's threads, which count as the task's */

    /* The cycle in progress. */
    Collection collection;
    Pause pause;
    bool is_stopped;
    bool is_marking;      /* changes only while the task is stopped */
    pthread_mutex_t lock; /* guards the next three while it runs */
    References references;
    VECTOR(Object *) loaders;  /* the live ones */
    VECTOR(SpineEntry) zeroed; /* whose arraylets held only zeros, and were left unmarked */
} ConcurrentHeap;

/* heap.c: the counterparts of what gc/heap.h declares. */
bool concurrent_start(void);
void concurrent_create(TaskHeap *heap);
void concurrent_close(TaskHeap *heap); /* ends any cycle soon. Leaf */
void concurrent_release(TaskHeap *heap);
void concurrent_attach(Thread *thread);
void concurrent_detach(Thread *thread);
void concurrent_collect(TaskHeap *heap, Thread *thread,
                        GasCycleKind kind); /* `thread` is NULL from outside the task */
void concurrent_collect_if_idle(TaskHeap *heap, size_t least_gain); /* for the janitor; it does not wait */

/* cycle.c: fills in the callbacks that trace. */
void concurrent_configure_cycles(GasConfig *config);
void concurrent_note_new_blocks(ConcurrentHeap *concurrent, GasRange blocks);

/* image.c */
void concurrent_freeze(Thread *thread);
uint8_t *concurrent_take_image_run(TaskHeap *heap, const HeapImage *image); /* for the caller to fill */

/* verify.c: stops the process with a report unless marking is complete. The task is stopped. */
void concurrent_verify(ConcurrentHeap *concurrent);
