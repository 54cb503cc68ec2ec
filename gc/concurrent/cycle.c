/* What a GaS cycle needs of the VM: roots, the references in an object, and the decisions that end marking.
 */
#include "gc/concurrent/concurrent.h"

#include <string.h>
#include <unistd.h>

/* A stop that finds more objects to trace than this is given up, but only so many times. */
enum { MOST_TRACED_IN_A_STOP = 10000, MOST_STOPS = 8 };

/* Arraylets of zeros are given up in a stop, so only this many in a cycle, unless it is the last resort. */
#define MOST_COMPRESSED_BYTES (4 * MB)

/* Stops. */

static bool is_ending(const ConcurrentHeap *concurrent) {
    return concurrent->is_closing || concurrent->heap->task->is_killed;
}

static void resume_task(ConcurrentHeap *concurrent) {
    if (concurrent->is_stopped)
        pause_end(&concurrent->pause);
    concurrent->is_stopped = false;
}

/* A task without threads may be taken apart at any moment, so its roots must wait until it has one. If it is
 * ending, the cycle is abandoned. */
static bool stop_task(ConcurrentHeap *concurrent) {
    enum { RETRY_MICROS = 2000 };
    while (!is_ending(concurrent)) {
        concurrent->pause = pause_begin(concurrent->heap, NULL);
        concurrent->pause.has_collected = concurrent->is_stopped = true;
        if (concurrent->heap->thread_count > 0)
            return true;
        resume_task(concurrent);
        usleep(RETRY_MICROS);
    }
    gas_abandon(concurrent->gas);
    return false;
}

static void set_stopped(void *runtime, bool is_stopped) {
    if (is_stopped)
        stop_task(runtime);
    else
        resume_task(runtime);
}

/* Scanning. A live object keeps its class loaded. That is only noted here, and followed up at a stop. */

static inline void note_class(const Task *task, const Class *class) {
    ClassState *state = task_class_state(task, class);
    if (UNLIKELY(state->is_unloadable) && !state->is_reached)
        state->is_reached = true;
}

static void note_loader(ConcurrentHeap *concurrent, Object *loader) {
    pthread_mutex_lock(&concurrent->lock);
    vector_push(&concurrent->loaders, loader);
    pthread_mutex_unlock(&concurrent->lock);
}

/* Objects that are born marked are never scanned, so their thread notes them while they are in its cache. */
void concurrent_note_new_blocks(ConcurrentHeap *concurrent, GasRange blocks) {
    if (!concurrent->is_marking)
        return;
    const Task *task = concurrent->heap->task;
    for (uint8_t *at = blocks.start + GAS_WORD; at < blocks.start + blocks.size;
         at += gas_size(at) + GAS_WORD) {
        if (gas_tag(at) != TAG_OBJECT)
            continue;
        const Class *class = object_class((Object *)at);
        note_class(task, class);
        if (UNLIKELY(class->instance_kind == INSTANCE_LOADER))
            note_loader(concurrent, (Object *)at);
    }
}

static inline void mark_slots(GasMarker *marker, Slots slots) {
    gas_mark_slots(marker, (const GasSlot *)slots.first, slots.end - slots.first);
}

static void scan_reference(ConcurrentHeap *concurrent, GasMarker *marker, Object *reference) {
    Object *referent = gas_load((GasSlot *)referent_slot(reference));
    if (gas_is_marked(concurrent->gas, referent))
        return;
    pthread_mutex_lock(&concurrent->lock);
    bool is_discovered = references_discover(&concurrent->references, reference);
    pthread_mutex_unlock(&concurrent->lock);
    if (!is_discovered)
        gas_mark(marker, referent);
}

/* Those of a flat array lie outside the heap, and native code relies on their staying there. */
static bool is_compressible(const uint8_t *arraylet) {
    return vm.options.zero_compression && !array_is_zero_arraylet(arraylet) && vm_heap_contains(arraylet) &&
           memcmp(arraylet, vm.zero_arraylet, vm.options.arraylet_size) == 0;
}

/* The task may be writing to it, so the decision must wait for a stop. */
static bool defer_arraylet(ConcurrentHeap *concurrent, SpineEntry entry) {
    pthread_mutex_lock(&concurrent->lock);
    bool has_room = concurrent->references.mode == REFERENCES_CLEAR_SOFT ||
                    (size_t)concurrent->zeroed.count << vm.arraylet_shift < MOST_COMPRESSED_BYTES;
    if (has_room)
        vector_push(&concurrent->zeroed, entry);
    pthread_mutex_unlock(&concurrent->lock);
    return has_room;
}

static void mark_arraylets(ConcurrentHeap *concurrent, GasMarker *marker, Array *array) {
    bool may_defer = !concurrent->is_stopped;
    for (size_t i = array_arraylet_count(array); i-- > 0;) {
        uint8_t *arraylet = array_arraylet(array, i);
        bool is_candidate = may_defer && is_compressible(arraylet);
        if (is_candidate)
            may_defer = defer_arraylet(concurrent, (SpineEntry){array, i});
        if (!is_candidate || !may_defer)
            gas_mark(marker, arraylet);
    }
}

static void scan_array(ConcurrentHeap *concurrent, GasMarker *marker, Array *array, const Class *class) {
    if (UNLIKELY(!array_is_contiguous(array)))
        mark_arraylets(concurrent, marker, array);
    if (class->element_type == TYPE_REFERENCE)
        mark_slots(marker, spine_slots(array));
}

static void scan(void *runtime, GasMarker *marker, void *block) {
    ConcurrentHeap *concurrent = runtime;
    const Task *task = concurrent->heap->task;
    if (UNLIKELY(atomic_load_explicit(&task->is_killed, memory_order_relaxed)))
        gas_abandon(concurrent->gas);
    if (UNLIKELY(gas_tag(block) != TAG_OBJECT)) {
        if (gas_tag(block) == TAG_REFERENCE_ARRAYLET)
            mark_slots(marker, arraylet_slots(block));
        return;
    }
    Object *object = block;
    const Class *class = object_class(object);
    note_class(task, class);
    if (class->kind == CLASS_ARRAY) {
        scan_array(concurrent, marker, block, class);
        return;
    }
    for (uint32_t i = class->reference_run_count; i-- > 0;)
        mark_slots(marker, run_slots(object, class->reference_runs[i]));
    if (UNLIKELY(class->instance_kind == INSTANCE_LOADER))
        note_loader(concurrent, object);
    else if (UNLIKELY(class_is_reference(class)))
        scan_reference(concurrent, marker, object);
}

/* The first stop. */

typedef struct Dump {
    RootVisitor visitor;
    ConcurrentHeap *concurrent;
} Dump;

static void shade_root(RootVisitor *visitor, Object **slot) {
    gas_shade(((Dump *)visitor)->concurrent->gas, *slot);
}

static void dump_roots(void *runtime, void *thread) {
    ConcurrentHeap *concurrent = runtime;
    if (thread)
        return;
    Task *task = concurrent->heap->task;
    Dump dump = {{.visit = shade_root}, concurrent};
    heap_visit_roots(concurrent->heap, &dump.visitor);
    vector_each(class, &task->classes) {
        Slots slots = class_slots(task, *class);
        for (Object **slot = slots.first; slot != slots.end && !task_class_state(task, *class)->is_unloadable;
             slot++)
            gas_shade(concurrent->gas, *slot);
    }
    concurrent->is_marking = true;
}

/* The last stop. */

typedef struct Remark {
    RootVisitor visitor;
    ConcurrentHeap *concurrent;
    GasMarker *marker;
    Task *task;
    ClassList unreached; /* whose statics this stop has not marked */
    uint32_t traced_loaders;
} Remark;

static void mark_root(RootVisitor *visitor, Object **slot) {
    gas_mark(((Remark *)visitor)->marker, *slot);
}

static void mark_class(RootVisitor *visitor, Class *class) {
    note_class(((Remark *)visitor)->task, class);
}

/* Marks what the live loaders and classes hold. False if there were no new ones. */
static bool follow_classes(Remark *remark) {
    ConcurrentHeap *concurrent = remark->concurrent;
    while (remark->traced_loaders < concurrent->loaders.count)
        vm.hooks.trace_loader(remark->task, concurrent->loaders.items[remark->traced_loaders++],
                              &remark->visitor);
    uint32_t count = remark->unreached.count;
    for (uint32_t i = count; i-- > 0;) {
        Class *class = remark->unreached.items[i];
        ClassState *state = task_class_state(remark->task, class);
        if (!state->is_reached && !(state->mirror && gas_is_marked(concurrent->gas, state->mirror)))
            continue;
        state->is_reached = true;
        remark->unreached.items[i] = remark->unreached.items[remark->unreached.count - 1];
        remark->unreached.count--;
        mark_slots(remark->marker, class_slots(remark->task, class));
        vm.hooks.trace_class(remark->task, class, &remark->visitor);
    }
    return remark->unreached.count < count;
}

/* False if it stopped at the limit. */
static bool trace(Remark *remark, size_t limit) {
    while (gas_trace(remark->marker, limit))
        if (!follow_classes(remark))
            return true;
    return false;
}

static void settle_zeroed_arraylets(ConcurrentHeap *concurrent, GasMarker *marker) {
    while (concurrent->zeroed.count) {
        SpineEntry entry = vector_pop(&concurrent->zeroed);
        uint8_t *arraylet = array_arraylet(entry.array, entry.index);
        if (is_compressible(arraylet))
            array_set_arraylet(entry.array, entry.index, vm.zero_arraylet + vm.options.arraylet_size,
                               ARRAYLET_BORROWED);
        else
            gas_mark(marker, arraylet);
    }
}

static bool finish_marking(Remark *remark, size_t limit) {
    Task *task = remark->task;
    vector_each(thread, &task->threads) {
        if ((*thread)->mutator)
            gas_retire((*thread)->mutator);
    }
    settle_zeroed_arraylets(remark->concurrent, remark->marker);
    remark->unreached.count = remark->traced_loaders = 0;
    vector_each(class, &task->classes) {
        if (task_class_state(task, *class)->is_unloadable)
            vector_push(&remark->unreached, *class);
        else
            mark_slots(remark->marker, class_slots(task, *class));
    }
    heap_visit_roots(remark->concurrent->heap, &remark->visitor);
    follow_classes(remark);
    if (!trace(remark, limit))
        return false;
    gas_mark_pending(remark->marker);
    return trace(remark, limit);
}

static bool is_live(void *remark, Object *object) {
    return gas_is_marked(((Remark *)remark)->concurrent->gas, object);
}

static void keep_referent(void *remark, Object **slot) {
    if (is_live(remark, *slot))
        return;
    gas_mark(((Remark *)remark)->marker, *slot);
    trace(remark, SIZE_MAX);
}

static void clear_if_dead(RootVisitor *visitor, Object **slot) {
    if (!is_live(visitor, *slot))
        *slot = NULL;
}

static void drop_the_unmarked(Remark *remark) {
    ConcurrentHeap *concurrent = remark->concurrent;
    Task *task = remark->task;
    concurrent->references.collector = remark;
    references_decide(&concurrent->references);
    task_visit_weak_roots(task, &(Remark){{.visit = clear_if_dead}, .concurrent = concurrent}.visitor);
    if (vm.options.verify_heap)
        concurrent_verify(concurrent);
    vm.hooks.unload_classes(task);
    vector_each(class, &task->classes) {
        task_class_state(task, *class)->is_reached = false;
    }
    concurrent->loaders.count = 0;
    concurrent->is_marking = false;
    if (concurrent->heap->pending_references)
        vm.hooks.wake_reference_handler(task);
}

static void trace_while_running(const ConcurrentHeap *concurrent, GasMarker *marker) {
    while (!gas_trace(marker, MOST_TRACED_IN_A_STOP) && !is_ending(concurrent)) {
    }
}

static void after_marking(void *runtime, GasMarker *marker) {
    ConcurrentHeap *concurrent = runtime;
    Remark remark = {{mark_root, mark_class}, concurrent, marker, .task = concurrent->heap->task};
    for (unsigned stops = 1; stop_task(concurrent); stops++) {
        bool is_finished = finish_marking(&remark, stops < MOST_STOPS ? MOST_TRACED_IN_A_STOP : SIZE_MAX);
        if (is_finished)
            drop_the_unmarked(&remark);
        resume_task(concurrent);
        if (is_finished)
            break;
        trace_while_running(concurrent, marker);
        gas_mark_pending(marker);
        trace_while_running(concurrent, marker);
    }
    vector_free(&remark.unreached);
}

/* The cycle as a whole. */

static void before_cycle(void *runtime, GasCycleKind kind) {
    ConcurrentHeap *concurrent = runtime;
    TaskHeap *heap = concurrent->heap;
    ReferenceMode mode = heap->task->is_image      ? REFERENCES_KEEP_ALL
                         : kind == GAS_LAST_RESORT ? REFERENCES_CLEAR_SOFT
                                                   : REFERENCES_KEEP_SOFT;
    concurrent->allocated_at_last_cycle = heap->task->counters.allocated_bytes;
    concurrent->references = (References){heap, mode, .is_live = is_live, .keep = keep_referent};
    concurrent->collection =
        (Collection){true, kind == GAS_LAST_RESORT ? "concurrent, last resort" : "concurrent", clock_nanos(),
                     heap_used_bytes(heap)};
}

static void after_cycle(void *runtime) {
    ConcurrentHeap *concurrent = runtime;
    TaskHeap *heap = concurrent->heap;
    heap->policy.held_after_major = heap->held;
    heap->task->counters.major_gcs++;
    uint64_t cpu_ns = gas_stats(concurrent->gas).collector_cpu_ns;
    pthread_mutex_lock(&heap->task->threads_lock);
    heap->task->ended_cpu_ns += cpu_ns - concurrent->charged_cpu_ns;
    pthread_mutex_unlock(&heap->task->threads_lock);
    concurrent->charged_cpu_ns = cpu_ns;
    if (vm.options.gc_log)
        log_collection(heap, &concurrent->collection);
}

void concurrent_configure_cycles(GasConfig *config) {
    config->before_cycle = before_cycle;
    config->stop = set_stopped;
    config->dump_roots = dump_roots;
    config->scan = scan;
    config->after_marking = after_marking;
    config->after_cycle = after_cycle;
}
