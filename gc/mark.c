/* The first half of a major collection: finding all that is live in one task, classes included. */
#include "gc/collectors.h"

#include <string.h>

/* On the stack, marks an arraylet of references rather than an object. */
enum { IS_ARRAYLET = 1 };

/* An object waits in a short queue between the stack and its scan, while it is prefetched. */
enum { QUEUE_SIZE = 8 };

typedef struct Marker {
    RootVisitor visitor;
    TaskHeap *heap;
    ChunkMap map;
    MarkCell *marks;
    VECTOR(uintptr_t) stack;
    ClassList classes;
    uint32_t scanned_classes;
    References references;
} Marker;

static bool is_in_pool(const Marker *marker, const Object *object) {
    return (uintptr_t)object - marker->map.base < marker->map.size;
}

static inline void mark_object(Marker *marker, Object *object) {
    if (!is_in_pool(marker, object))
        return;
    MarkCell *cell = &marker->marks[(uintptr_t)object >> CARD_SHIFT];
    if (cell->live & mark_bit(object))
        return;
    cell->live |= mark_bit(object);
    vector_push(&marker->stack, (uintptr_t)object);
}

static inline void mark_slots(Marker *marker, Slots slots) {
    for (Object **slot = slots.end; slot-- != slots.first;)
        mark_object(marker, *slot);
}

static inline void mark_class(Marker *marker, Class *class) {
    ClassState *state = task_class_state(marker->heap->task, class);
    if (LIKELY(state->is_reached))
        return;
    state->is_reached = true;
    vector_push(&marker->classes, class);
}

static void mark_arraylets(Marker *marker, Array *array) {
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        uint8_t *arraylet = arraylets_follow(array, i, vm.options.zero_compression);
        if (!arraylet)
            continue;
        uint8_t *state = arraylet_state(marker->heap->pool, arraylet);
        if (*state & ARRAYLET_MARKED) {
            *state |= ARRAYLET_MARKED_AGAIN;
            continue;
        }
        *state |= ARRAYLET_MARKED;
        if (*state & ARRAYLET_OF_REFERENCES)
            vector_push(&marker->stack, (uintptr_t)arraylet | IS_ARRAYLET);
    }
}

static void scan_special_instance(Marker *marker, Object *object, const Class *class) {
    if (class->instance_kind == INSTANCE_MIRROR) {
        if (MIRROR_CLASS(object))
            mark_class(marker, MIRROR_CLASS(object));
    } else if (class->instance_kind == INSTANCE_LOADER) {
        if (vm.hooks.trace_loader)
            vm.hooks.trace_loader(marker->heap->task, object, &marker->visitor);
    } else if (*referent_slot(object) && !references_discover(&marker->references, object)) {
        mark_object(marker, *referent_slot(object));
    }
}

static inline void scan(Marker *marker, uintptr_t item) {
    if (UNLIKELY(item & IS_ARRAYLET)) {
        heap_trace(marker->heap, ACCESS_READ, (void *)(item - IS_ARRAYLET), vm.options.arraylet_size);
        mark_slots(marker, arraylet_slots((uint8_t *)(item - IS_ARRAYLET)));
        return;
    }
    Object *object = (Object *)item;
    Class *class = object_class(object);
    mark_class(marker, class);
    if (UNLIKELY(marker->heap->is_traced))
        analysis_trace(marker->heap, ACCESS_READ, object,
                       class->kind == CLASS_INSTANCE || class->element_type == TYPE_REFERENCE
                           ? object_size(object, class)
                           : sizeof(Array));
    if (class->kind == CLASS_ARRAY) {
        if (UNLIKELY(!array_is_contiguous((Array *)object)))
            mark_arraylets(marker, (Array *)object);
        if (class->element_type == TYPE_REFERENCE)
            mark_slots(marker, spine_slots((Array *)object));
        return;
    }
    for (uint32_t i = class->reference_run_count; i-- > 0;)
        mark_slots(marker, run_slots(object, class->reference_runs[i]));
    if (UNLIKELY(class->instance_kind != INSTANCE_PLAIN))
        scan_special_instance(marker, object, class);
}

static void drain_objects(Marker *marker) {
    uintptr_t queue[QUEUE_SIZE];
    for (size_t head = 0, tail = 0;;) {
        while (tail - head < QUEUE_SIZE && marker->stack.count) {
            uintptr_t item = vector_pop(&marker->stack);
            __builtin_prefetch((void *)item);
            queue[tail++ % QUEUE_SIZE] = item;
        }
        if (head == tail)
            return;
        scan(marker, queue[head++ % QUEUE_SIZE]);
    }
}

static void drain(Marker *marker) {
    Task *task = marker->heap->task;
    for (drain_objects(marker); marker->scanned_classes < marker->classes.count; drain_objects(marker)) {
        Class *class = marker->classes.items[marker->scanned_classes++];
        mark_slots(marker, class_slots(task, class));
        if (task_class_state(task, class)->is_unloadable)
            vm.hooks.trace_class(task, class, &marker->visitor);
    }
}

static void visit_root(RootVisitor *visitor, Object **slot) {
    mark_object((Marker *)visitor, *slot);
}

static void visit_class(RootVisitor *visitor, Class *class) {
    mark_class((Marker *)visitor, class);
}

static bool is_live(void *context, Object *object) {
    Marker *marker = context;
    return !is_in_pool(marker, object) || is_marked(marker->heap->pool, object);
}

static void keep_referent(void *marker, Object **slot) {
    mark_object(marker, *slot);
    drain(marker);
}

void clear_marks(TaskHeap *heap) {
    const Space *spaces[] = HEAP_SPACES(heap);
    for (size_t i = 0; i < COUNT_OF(spaces); i++) {
        bool is_large = spaces[i] == &heap->young_large || spaces[i] == &heap->large;
        vector_each(span, &spaces[i]->spans) {
            size_t cards = is_large ? 1 : align_up((size_t)(span->top - span->start), CARD_SIZE) / CARD_SIZE;
            memset(pool_mark_cell(heap->pool, span->start), 0, cards * sizeof(MarkCell));
        }
    }
}

ClassList mark_live_objects(TaskHeap *heap, ReferenceMode mode) {
    Marker marker = {
        .visitor = {visit_root, visit_class},
        .heap = heap,
        .map = heap->pool->map,
        .marks = heap->pool->marks,
        .references = {heap, mode, .collector = &marker, .is_live = is_live, .keep = keep_referent},
    };
    clear_marks(heap);
    vector_each(class, &heap->task->classes) {
        if (!task_class_state(heap->task, *class)->is_unloadable)
            mark_class(&marker, *class);
    }
    heap_visit_roots(heap, &marker.visitor);
    drain(&marker);
    references_decide(&marker.references);
    vector_free(&marker.stack);
    arraylets_sweep(heap);
    return marker.classes;
}
