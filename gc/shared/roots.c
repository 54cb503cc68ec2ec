#include "gc/shared/roots.h"

#include "gc/collectors.h"

typedef struct Finder {
    RootVisitor visitor;
    const Pool *pool;
    Slots within;
    void (*visit)(void *context, Object **slot);
    void *context;
} Finder;

#define EVERYWHERE ((Slots){NULL, (Object **)UINTPTR_MAX})

void shared_remember(const TaskHeap *heap, const uint8_t *start, const uint8_t *end) {
    for (Object *const *word = (Object *const *)start; word < (Object *const *)end; word++) {
        if (UNLIKELY(is_shared(*word)))
            *pool_card(heap->pool, word) = CARD_DIRTY;
    }
}

static void remember_slots(void *heap, Slots slots) {
    shared_remember(heap, (uint8_t *)slots.first, (uint8_t *)slots.end);
}

void shared_remember_all(const TaskHeap *heap) {
    vector_each(span, &heap->pabs.spans) {
        shared_remember(heap, span->start, span->top);
    }
    vector_each(span, &heap->large.spans) {
        object_each_slots((Object *)span->start, object_class((Object *)span->start), remember_slots,
                          (void *)heap);
    }
    arraylets_each_slots(heap, remember_slots, (void *)heap);
}

static void visit_root(RootVisitor *visitor, Object **slot) {
    const Finder *finder = (Finder *)visitor;
    if (is_shared(*slot))
        finder->visit(finder->context, slot);
}

static void find_in_slots(void *context, Slots slots) {
    Finder *finder = context;
    for (Object **slot = MAX_OF(slots.first, finder->within.first);
         slot < MIN_OF(slots.end, finder->within.end); slot++)
        visit_root(&finder->visitor, slot);
}

static void find_in_objects(Finder *finder, uint8_t *object, const uint8_t *end) {
    while (object < end) {
        const Class *class = object_class((Object *)object);
        object_each_slots((Object *)object, class, find_in_slots, finder);
        object += object_size((Object *)object, class);
    }
}

static void find_in_cards(Finder *finder, const Span *span, bool is_large) {
    for (uint8_t *card = span->start; card < span->top; card += CARD_SIZE) {
        if (*pool_card(finder->pool, card) == CARD_CLEAN)
            continue;
        finder->within = (Slots){(Object **)card, (Object **)(card + CARD_SIZE)};
        find_in_objects(finder, is_large ? span->start : (uint8_t *)pool_object_covering(finder->pool, card),
                        MIN_OF(card + CARD_SIZE, span->top));
    }
    finder->within = EVERYWHERE;
}

static void find_in_arraylet(void *context, Slots slots) {
    Finder *finder = context;
    if (pool_has_dirty_card(finder->pool, slots.first, slots.end))
        find_in_slots(finder, slots);
}

/* Weak roots count too: whether a shared object is alive is not for one task to say. */
void shared_visit_roots(TaskHeap *heap, void (*visit)(void *context, Object **slot), void *context) {
    Finder finder = {{.visit = visit_root}, heap->pool, EVERYWHERE, visit, context};
    heap_visit_roots(heap, &finder.visitor);
    task_visit_weak_roots(heap->task, &finder.visitor);
    vector_each(class, &heap->task->classes) {
        find_in_slots(&finder, class_slots(heap->task, *class));
    }
    vector_each(span, &heap->survivors.spans) {
        find_in_objects(&finder, span->start, span->top);
    }
    vector_each(span, &heap->pabs.spans) {
        find_in_cards(&finder, span, false);
    }
    vector_each(span, &heap->large.spans) {
        find_in_cards(&finder, span, true);
    }
    arraylets_each_slots(heap, find_in_arraylet, &finder);
}
