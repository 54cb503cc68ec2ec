/* --verify-heap: traces a task's heap by its own simple means, and checks each reference on the way. */
#include "gc/collectors.h"

#include <stdlib.h>

typedef struct Checker {
    RootVisitor visitor;
    TaskHeap *heap;
    const char *when;
    VECTOR(Span) spans; /* all that the task holds, by address */
    const Span *last_found;
    VECTOR(Object *) stack;
    const Object *holder; /* whose slots are being checked; NULL for roots */
} Checker;

static _Noreturn void fail(const Checker *checker, const void *slot, const void *value, const char *fault) {
    const char *holder = checker->holder ? class_external_name(object_class(checker->holder)) : "a root";
    fatal("the heap of task %s is corrupt %s a collection: slot %p of %s %p holds %p, which %s",
          checker->heap->task->name, checker->when, slot, holder, (const void *)checker->holder, value,
          fault);
}

static int compare_spans(const void *left, const void *right) {
    const Span *first = left;
    const Span *second = right;
    return (first->start >= second->end) - (first->end <= second->start);
}

static void gather_spans(Checker *checker) {
    const TaskHeap *heap = checker->heap;
    const Space *spaces[] = HEAP_SPACES(heap);
    size_t held = (size_t)heap->arraylets.blocks.count * CHUNK_SIZE;
    vector_reserve(&checker->spans, 1);
    for (size_t i = 0; i < COUNT_OF(spaces); i++) {
        held += spaces[i]->size;
        vector_each(span, &spaces[i]->spans) {
            vector_push(&checker->spans, *span);
        }
    }
    vector_each(block, &heap->arraylets.blocks) {
        uint8_t *end = block->start + CHUNK_SIZE;
        vector_push(&checker->spans, (Span){block->start, end, end});
    }
    CHECK(held == heap->held);
    qsort(checker->spans.items, checker->spans.count, sizeof(Span), compare_spans);
}

static bool holds(Checker *checker, const void *address, size_t size) {
    Span key = {(uint8_t *)address, NULL, (uint8_t *)address + 1};
    const Span *span = checker->last_found;
    if (!span || compare_spans(&key, span))
        span = bsearch(&key, checker->spans.items, checker->spans.count, sizeof(Span), compare_spans);
    checker->last_found = span;
    return span && key.start + size <= span->top;
}

static bool looks_like_class(MetaRef ref) {
    if (ref < 64 * KB || ref >= 2 * GB || ref % 16)
        return false;
    const Class *class = meta_pointer(ref);
    return class->name &&
           (class->kind == CLASS_ARRAY || (class->kind == CLASS_INSTANCE && class->instance_size));
}

static void check_slot(Checker *checker, Object **slot) {
    const Pool *pool = checker->heap->pool;
    Object *object = *slot;
    if (!object || is_shared(object))
        return;
    if ((uintptr_t)object % WORD_SIZE || !holds(checker, object, sizeof(Object)) ||
        chunk_kind(&pool->map, object) == CHUNK_ARRAYLETS)
        fail(checker, slot, object, "is not among the task's objects");
    bool needs_card =
        checker->holder && !chunk_is_young(&pool->map, slot) && chunk_is_young(&pool->map, object);
    if (needs_card && *pool_card(pool, slot) != CARD_DIRTY)
        fail(checker, slot, object, "is young, but the slot's card is clean");
    if (is_marked(pool, object))
        return;
    if (!looks_like_class(object->class))
        fail(checker, slot, object, "has no class");
    if (!holds(checker, object, object_size(object, object_class(object))))
        fail(checker, slot, object, "ends beyond its span");
    pool_mark_cell(pool, object)->live |= mark_bit(object);
    vector_push(&checker->stack, object);
}

static void check_slots(void *checker, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++)
        check_slot(checker, slot);
}

static void check_arraylets(Checker *checker, Array *array) {
    const Pool *pool = checker->heap->pool;
    bool has_references = array_class(array)->element_type == TYPE_REFERENCE;
    uint8_t expected = ARRAYLET_USED | ARRAYLET_OLD | (has_references ? ARRAYLET_OF_REFERENCES : 0);
    uint8_t optional = chunk_is_young(&pool->map, array) ? ARRAYLET_OLD : 0;
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        _Atomic uintptr_t *entry = &array_entries(array)[i];
        uint8_t *arraylet = array_arraylet(array, i);
        if (array_is_zero_arraylet(arraylet)) {
            if (!(*entry & ARRAYLET_BORROWED))
                fail(checker, entry, arraylet, "is the zero arraylet, but may be written");
            continue;
        }
        if (chunk_kind(&pool->map, arraylet) != CHUNK_ARRAYLETS || !holds(checker, arraylet, 1))
            fail(checker, entry, arraylet, "is not among the task's arraylets");
        if ((*arraylet_state(pool, arraylet) | optional) != expected)
            fail(checker, entry, arraylet, "is an arraylet in the wrong state");
        if (has_references)
            check_slots(checker, arraylet_slots(arraylet));
    }
}

static void visit_root(RootVisitor *visitor, Object **slot) {
    check_slot((Checker *)visitor, slot);
}

void verify_heap(TaskHeap *heap, const char *when) {
    Checker checker = {.visitor = {.visit = visit_root}, .heap = heap, .when = when};
    gather_spans(&checker);
    clear_marks(heap);
    heap_visit_roots(heap, &checker.visitor);
    task_visit_weak_roots(heap->task, &checker.visitor);
    vector_each(class, &heap->task->classes) {
        check_slots(&checker, class_slots(heap->task, *class));
    }
    while (checker.stack.count) {
        Object *object = vector_pop(&checker.stack);
        checker.holder = object;
        object_each_slots(object, object_class(object), check_slots, &checker);
        if (object_has_arraylets(object, object_class(object)) && !array_is_flat((Array *)object))
            check_arraylets(&checker, (Array *)object);
    }
    vector_free(&checker.stack);
    vector_free(&checker.spans);
}
