/* --verify-heap: traces a task's heap by its own simple means, and checks each reference on the way. */
#include "gc/collectors.h"

#include <stdlib.h>

typedef struct Verifier {
    RootVisitor visitor;
    TaskHeap *heap;
    const char *when;
    VECTOR(Span) spans; /* all that the task holds, by address */
    const Span *last_found;
    VECTOR(Object *) stack;
    const Object *holder; /* whose slots are being checked; NULL for roots */
} Verifier;

static _Noreturn void fail(const Verifier *verifier, const void *slot, const void *value, const char *fault) {
    const char *holder = verifier->holder ? class_external_name(object_class(verifier->holder)) : "a root";
    fatal("the heap of task %s is corrupt %s a collection: slot %p of %s %p holds %p, which %s",
          verifier->heap->task->name, verifier->when, slot, holder, (const void *)verifier->holder, value,
          fault);
}

static int compare_spans(const void *left, const void *right) {
    const Span *first = left;
    const Span *second = right;
    return (first->start >= second->end) - (first->end <= second->start);
}

static void gather_spans(Verifier *verifier) {
    const TaskHeap *heap = verifier->heap;
    const Space *spaces[] = {&heap->eden, &heap->survivors, &heap->young_large, &heap->pabs, &heap->large};
    size_t held = (size_t)heap->arraylets.blocks.count * CHUNK_SIZE;
    vector_reserve(&verifier->spans, 1);
    for (size_t i = 0; i < COUNT_OF(spaces); i++) {
        held += spaces[i]->size;
        vector_each(span, &spaces[i]->spans) {
            vector_push(&verifier->spans, *span);
        }
    }
    vector_each(block, &heap->arraylets.blocks) {
        uint8_t *end = block->start + CHUNK_SIZE;
        vector_push(&verifier->spans, (Span){block->start, end, end});
    }
    CHECK(held == heap->held);
    qsort(verifier->spans.items, verifier->spans.count, sizeof(Span), compare_spans);
}

static bool holds(Verifier *verifier, const void *address, size_t size) {
    Span key = {(uint8_t *)address, NULL, (uint8_t *)address + 1};
    const Span *span = verifier->last_found;
    if (!span || compare_spans(&key, span))
        span = bsearch(&key, verifier->spans.items, verifier->spans.count, sizeof(Span), compare_spans);
    verifier->last_found = span;
    return span && key.start + size <= span->top;
}

static bool looks_like_class(MetaRef ref) {
    if (ref < 64 * KB || ref >= 2 * GB || ref % 16)
        return false;
    const Class *class = meta_pointer(ref);
    return class->name &&
           (class->kind == CLASS_ARRAY || (class->kind == CLASS_INSTANCE && class->instance_size));
}

static void check_slot(Verifier *verifier, Object **slot) {
    const Pool *pool = verifier->heap->pool;
    Object *object = *slot;
    if (!object || is_shared(object))
        return;
    if ((uintptr_t)object % WORD_SIZE || !holds(verifier, object, sizeof(Object)) ||
        chunk_kind(&pool->map, object) == CHUNK_ARRAYLETS)
        fail(verifier, slot, object, "is not among the task's objects");
    bool needs_card =
        verifier->holder && !chunk_is_young(&pool->map, slot) && chunk_is_young(&pool->map, object);
    if (needs_card && *pool_card(pool, slot) != CARD_DIRTY)
        fail(verifier, slot, object, "is young, but the slot's card is clean");
    if (is_marked(pool, object))
        return;
    if (!looks_like_class(object->class))
        fail(verifier, slot, object, "has no class");
    if (!holds(verifier, object, object_size(object, object_class(object))))
        fail(verifier, slot, object, "ends beyond its span");
    pool_mark_cell(pool, object)->live |= mark_bit(object);
    vector_push(&verifier->stack, object);
}

static void check_slots(void *verifier, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++)
        check_slot(verifier, slot);
}

static void check_arraylets(Verifier *verifier, Array *array) {
    const Pool *pool = verifier->heap->pool;
    bool has_references = array_class(array)->element_type == TYPE_REFERENCE;
    uint8_t expected = ARRAYLET_USED | ARRAYLET_OLD | (has_references ? ARRAYLET_OF_REFERENCES : 0);
    uint8_t optional = chunk_is_young(&pool->map, array) ? ARRAYLET_OLD : 0;
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        _Atomic uintptr_t *entry = &array_entries(array)[i];
        uint8_t *arraylet = array_arraylet(array, i);
        if (array_is_zero_arraylet(arraylet)) {
            if (!(*entry & ARRAYLET_SHARED))
                fail(verifier, entry, arraylet, "is the zero arraylet, but may be written");
            continue;
        }
        if (chunk_kind(&pool->map, arraylet) != CHUNK_ARRAYLETS || !holds(verifier, arraylet, 1))
            fail(verifier, entry, arraylet, "is not among the task's arraylets");
        if ((*arraylet_state(pool, arraylet) | optional) != expected)
            fail(verifier, entry, arraylet, "is an arraylet in the wrong state");
        if (has_references)
            check_slots(verifier, arraylet_slots(arraylet));
    }
}

static void visit_root(RootVisitor *visitor, Object **slot) {
    check_slot((Verifier *)visitor, slot);
}

void verify_heap(TaskHeap *heap, const char *when) {
    Verifier verifier = {.visitor = {.visit = visit_root}, .heap = heap, .when = when};
    gather_spans(&verifier);
    clear_marks(heap);
    heap_visit_roots(heap, &verifier.visitor);
    task_visit_weak_roots(heap->task, &verifier.visitor);
    vector_each(class, &heap->task->classes) {
        check_slots(&verifier, class_slots(heap->task, *class));
    }
    while (verifier.stack.count) {
        Object *object = vector_pop(&verifier.stack);
        verifier.holder = object;
        object_each_slots(object, object_class(object), check_slots, &verifier);
        if (object_has_arraylets(object, object_class(object)) && !array_is_flat((Array *)object))
            check_arraylets(&verifier, (Array *)object);
    }
    vector_free(&verifier.stack);
    vector_free(&verifier.spans);
}
