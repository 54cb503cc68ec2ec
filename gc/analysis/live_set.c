#include "gc/analysis/live_set.h"

typedef struct Search {
    RootVisitor visitor;
    LiveSet *set;
    Share share; /* of what is being found */
} Search;

static bool is_of_application(const Task *task, const Class *class) {
    class = class_element(class);
    const Object *mirror = task_class_state(task, class)->mirror;
    const Object *loader = mirror ? FIELD(Object *, mirror, Class_classLoader) : NULL;
    return loader && object_class(loader) != vm.known.classes[KNOWN_ClassLoaders$PlatformClassLoader];
}

void live_set_each_slots(Object *object, void (*visit)(void *context, Slots slots), void *context) {
    const Class *class = object_class(object);
    if (class->instance_kind == INSTANCE_WEAK_REFERENCE ||
        class->instance_kind == INSTANCE_PHANTOM_REFERENCE) {
        for (uint32_t i = 0; i < class->reference_run_count; i++)
            visit(context, run_slots(object, class->reference_runs[i]));
        return;
    }
    object_each_slots(object, class, visit, context);
    if (!object_has_arraylets(object, class) || class->element_type != TYPE_REFERENCE)
        return;
    size_t left = (size_t)((Array *)object)->length - ((Array *)object)->inline_count;
    for (size_t i = 0; left; i++) {
        Slots slots = arraylet_slots(array_arraylet((Array *)object, i));
        slots.end = slots.first + MIN_OF(left, (size_t)(slots.end - slots.first));
        left -= (size_t)(slots.end - slots.first);
        visit(context, slots);
    }
}

static void find_slots(void *context, Slots slots) {
    Search *search = context;
    const TaskHeap *heap = search->set->heap;
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        Object *object = *slot;
        if (chunk_kind(&heap->pool->map, object) == CHUNK_NONE || is_marked(heap->pool, object))
            continue;
        pool_mark_cell(heap->pool, object)->live |= mark_bit(object);
        bool is_library =
            search->share == SHARE_LIBRARY && !is_of_application(heap->task, object_class(object));
        vector_push(&search->set->objects[is_library ? SHARE_LIBRARY : SHARE_APPLICATION], object);
    }
}

static void visit_root(RootVisitor *visitor, Object **slot) {
    find_slots(visitor, (Slots){slot, slot + 1});
}

static void find_share(LiveSet *set, Share share) {
    Search search = {{.visit = visit_root}, set, share};
    Task *task = set->heap->task;
    vector_each(class, &task->classes) {
        if (is_of_application(task, *class) == (share == SHARE_APPLICATION))
            find_slots(&search, class_slots(task, *class));
    }
    if (share == SHARE_APPLICATION)
        heap_visit_roots(set->heap, &search.visitor);
    for (uint32_t i = 0; i < set->objects[share].count; i++)
        live_set_each_slots(set->objects[share].items[i], find_slots, &search);
}

/* No object is moving, so a cell's destination is free to hold the rank of its first object, plus one. */
static void assign_ranks(const LiveSet *set) {
    uintptr_t next = 1;
    for (Share share = 0; share < SHARE_COUNT; share++) {
        vector_each(object, &set->objects[share]) {
            MarkCell *cell = pool_mark_cell(set->heap->pool, *object);
            if (!cell->destination) {
                cell->destination = (uint8_t *)next;
                next += (uintptr_t)__builtin_popcountll(cell->live);
            }
        }
    }
}

LiveSet live_set_find(TaskHeap *heap) {
    LiveSet set = {.heap = heap};
    clear_marks(heap);
    find_share(&set, SHARE_LIBRARY);
    find_share(&set, SHARE_APPLICATION);
    assign_ranks(&set);
    return set;
}

size_t live_set_rank(const LiveSet *set, const Object *object) {
    const MarkCell *cell = pool_mark_cell(set->heap->pool, object);
    return (uintptr_t)cell->destination - 1 +
           (size_t)__builtin_popcountll(cell->live & (mark_bit(object) - 1));
}

void live_set_free(LiveSet *set) {
    for (Share share = 0; share < SHARE_COUNT; share++)
        vector_free(&set->objects[share]);
}
