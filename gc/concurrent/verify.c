/* --verify-heap under GaS: nothing that is marked may lead to what is about to be freed. This catches each
 * store that lacks its barrier, and that the marker happened to miss. */
#include "gc/concurrent/concurrent.h"

typedef struct Checker {
    RootVisitor visitor;
    const ConcurrentHeap *concurrent;
    const void *holder; /* NULL for a root */
} Checker;

static void require(const Checker *checker, bool condition, const void *value, const char *fault) {
    if (condition)
        return;
    const void *holder = checker->holder;
    fatal("the heap of task %s is corrupt after marking: %s %p holds %p, which %s",
          checker->concurrent->heap->task->name,
          !holder                         ? "a root"
          : gas_tag(holder) == TAG_OBJECT ? class_external_name(object_class(holder))
                                          : "an arraylet",
          holder, value, fault);
}

static void check_block(const Checker *checker, const void *block, BlockTag tag) {
    require(checker, chunk_kind(&vm.heap->pool.map, block) != CHUNK_NONE, block, "is not in the heap");
    require(checker, gas_is_marked(checker->concurrent->gas, block), block, "is not marked");
    require(checker, gas_tag(block) == tag, block, "is another kind of block");
}

static void check_slot(RootVisitor *visitor, Object **slot) {
    if (*slot)
        check_block((Checker *)visitor, *slot, TAG_OBJECT);
}

static void check_slots(void *checker, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++)
        check_slot(checker, slot);
}

static bool stays_loaded(const Task *task, const Class *class) {
    return !task_class_state(task, class)->is_unloadable || task_class_state(task, class)->is_reached;
}

static void check_object(Checker *checker, Object *object) {
    const Class *class = object_class(object);
    require(checker, object_size(object, class) == gas_size(object), class, "has instances of another size");
    require(checker, stays_loaded(checker->concurrent->heap->task, class), class, "is about to be unloaded");
    object_each_slots(object, class, check_slots, checker);
    BlockTag tag = class->element_type == TYPE_REFERENCE ? TAG_REFERENCE_ARRAYLET : TAG_PRIMITIVE_ARRAYLET;
    for (size_t i = 0; object_has_arraylets(object, class) && i < array_arraylet_count((Array *)object); i++)
        if (!array_is_zero_arraylet(array_arraylet((Array *)object, i)) && !array_is_flat((Array *)object))
            check_block(checker, array_arraylet((Array *)object, i), tag);
}

static void check_if_marked(void *context, void *block) {
    Checker *checker = context;
    if (!gas_is_marked(checker->concurrent->gas, block))
        return;
    checker->holder = block;
    if (gas_tag(block) == TAG_OBJECT)
        check_object(checker, block);
    else if (gas_tag(block) == TAG_REFERENCE_ARRAYLET)
        check_slots(checker, arraylet_slots(block));
}

void concurrent_verify(ConcurrentHeap *concurrent) {
    Task *task = concurrent->heap->task;
    Checker checker = {{.visit = check_slot}, concurrent, NULL};
    heap_visit_roots(concurrent->heap, &checker.visitor);
    task_visit_weak_roots(task, &checker.visitor);
    vector_each(class, &task->classes) {
        if (stays_loaded(task, *class))
            check_slots(&checker, class_slots(task, *class));
    }
    gas_each_object(concurrent->gas, check_if_marked, &checker);
}
