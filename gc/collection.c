#include "gc/collection.h"

#include "gc/allocation.h"
#include "gc/concurrent/concurrent.h"
#include "gc/log.h"
#include "gc/registry.h"
#include "vm/safepoint.h"

static void take_global_stop_lock(Thread *thread) {
    if (thread)
        thread_leave_java(thread, THREAD_BLOCKED);
    pthread_mutex_lock(&vm.heap->global_stop_lock);
    if (thread)
        thread_enter_java(thread);
}

static void stop_other_tasks(Pause *pause) {
    for (TaskHeap *other = NULL; (other = registry_next(other));) {
        if (other == pause->heap)
            continue;
        registry_hold(other);
        vector_push(&pause->others, other);
        safepoint_stop_task(other->task, NULL);
    }
}

static void resume_other_tasks(Pause *pause) {
    vector_each(other, &pause->others) {
        safepoint_resume_task((*other)->task, NULL);
        registry_drop(*other);
    }
    vector_free(&pause->others);
    pthread_mutex_unlock(&vm.heap->global_stop_lock);
}

Pause pause_begin(TaskHeap *heap, Thread *thread) {
    Pause pause = {.heap = heap, .thread = thread, .start_time = clock_nanos()};
    if (vm.options.global_safepoints)
        take_global_stop_lock(thread);
    safepoint_stop_task(heap->task, thread);
    if (vm.options.global_safepoints)
        stop_other_tasks(&pause);
    return pause;
}

void pause_count(Task *task, uint64_t nanos) {
    TaskCounters *counters = &task->counters;
    counters->total_pause_ns += nanos;
    uint64_t longest = counters->max_pause_ns;
    while (nanos > longest && !atomic_compare_exchange_weak(&counters->max_pause_ns, &longest, nanos)) {
    }
}

void pause_end(Pause *pause) {
    Task *task = pause->heap->task;
    if (pause->has_collected)
        pause_count(task, clock_nanos() - pause->start_time);
    safepoint_resume_task(task, pause->thread);
    if (vm.options.global_safepoints)
        resume_other_tasks(pause);
    if (pause->has_collected && pause->thread && heap_has_pending_references(task) &&
        vm.hooks.wake_reference_handler)
        vm.hooks.wake_reference_handler(task);
}

static Collection collection_begin(Pause *pause, bool is_major, const char *cause) {
    TaskHeap *heap = pause->heap;
    pause->has_collected = true;
    vector_each(thread, &heap->task->threads) {
        tlab_retire(*thread);
    }
    if (vm.options.verify_heap)
        verify_heap(heap, "before");
    /* No mutator can want the lock now, but those who ask for the heap's usage can. */
    pthread_mutex_lock(&heap->lock);
    return (Collection){is_major, cause, clock_nanos(), vm.options.gc_log ? heap_used_bytes(heap) : 0};
}

static void collection_end(TaskHeap *heap, const Collection *collection) {
    policy_after_collection(heap, collection->is_major, collection->start_time);
    heap->nursery_used = 0;
    pthread_mutex_unlock(&heap->lock);
    TaskCounters *counters = &heap->task->counters;
    atomic_fetch_add(collection->is_major ? &counters->major_gcs : &counters->minor_gcs, 1);
    if (vm.options.gc_log)
        log_collection(heap, collection);
    if (vm.options.verify_heap)
        verify_heap(heap, "after");
}

CollectionKind pause_collect(Pause *pause, CollectionKind kind, const char *cause) {
    TaskHeap *heap = pause->heap;
    if (kind == COLLECT_MINOR && (policy_wants_major(heap) || !policy_can_scavenge(heap)))
        kind = COLLECT_MAJOR;
    ReferenceMode mode = !pause->thread                ? REFERENCES_KEEP_ALL
                         : kind == COLLECT_LAST_RESORT ? REFERENCES_CLEAR_SOFT
                                                       : REFERENCES_KEEP_SOFT;
    Collection collection = collection_begin(pause, kind != COLLECT_MINOR, cause);
    if (collection.is_major) {
        ClassList reached = mark_live_objects(heap, mode);
        arraylets_compact(heap, kind == COLLECT_LAST_RESORT);
        compact(heap, &reached);
    } else {
        scavenge(heap, mode);
    }
    collection_end(heap, &collection);
    return kind;
}

/* Puts one new run before all of the task's blocks and PABs, so that compaction moves everything into it. */
static void prepend_one_run(TaskHeap *heap) {
    Space *spaces[] = HEAP_SPACES(heap);
    size_t arraylet_bytes = (size_t)arraylets_blocks_needed(&heap->arraylets) * CHUNK_SIZE;
    size_t size = arraylet_bytes + heap->held + CHUNK_SIZE;
    Extent run = heap_force_chunks(heap, size, size, CHUNK_TENURED);
    arraylets_prepend_blocks(heap, (Extent){run.start, arraylet_bytes});
    Space packed = {0};
    space_add(&packed, (Extent){run.start + arraylet_bytes, size - arraylet_bytes});
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        space_absorb(&packed, spaces[i]);
    heap->pabs = packed;
}

void pause_pack(Pause *pause) {
    TaskHeap *heap = pause->heap;
    Collection collection = collection_begin(pause, true, "start image");
    ClassList reached = mark_live_objects(heap, REFERENCES_KEEP_ALL);
    prepend_one_run(heap);
    arraylets_compact(heap, true);
    compact(heap, &reached);
    collection_end(heap, &collection);
}

void heap_collect(Thread *thread, CollectionKind kind) {
    if (thread->task->heap->concurrent) {
        concurrent_collect(thread->task->heap, thread,
                           kind == COLLECT_LAST_RESORT ? GAS_LAST_RESORT : GAS_MAJOR);
        return;
    }
    Pause pause = pause_begin(thread->task->heap, thread);
    pause_collect(&pause, kind, "requested");
    pause_end(&pause);
}
