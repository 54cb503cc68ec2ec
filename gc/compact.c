/* The second half of a major collection: sliding one task's live objects towards the front of its PABs.
 *
 * The nursery's spans join the end of the list, so nothing needs memory that the task does not already hold.
 * Headers have no room for a new address. Instead each card records where its live words go, and an object's
 * place follows from the live words before it in its card. So the objects that start in one card move
 * together, and one pass can both update and move them. Large objects stay where they are. */
#include "gc/collectors.h"

#include <string.h>

/* Where the next live objects go. */
typedef struct Plan {
    const Pool *pool;
    const Span *spans;
    uint8_t **tops; /* for each span, once all has moved */
    uint32_t target;
    MarkCell *cell; /* of the card whose objects are being placed */
    size_t card_bytes;
} Plan;

typedef struct Updater {
    RootVisitor visitor;
    ChunkMap map;
    const MarkCell *marks;
} Updater;

/* The count is the inner step of compaction, and processors without the instruction are all but gone. */
#define COUNTS_BITS __attribute__((target_clones("popcnt", "default")))

static inline size_t live_bytes_before(const MarkCell *cell, const void *object) {
    return (size_t)__builtin_popcountll(cell->live & (mark_bit(object) - 1)) * WORD_SIZE;
}

/* The first live object from `from`, which is not inside one, or an address from `end` up. */
static inline uint8_t *next_live(const Pool *pool, uint8_t *from, const uint8_t *end) {
    while (from < end) {
        size_t word = (uintptr_t)from / WORD_SIZE % 64;
        uint64_t bits = pool_mark_cell(pool, from)->live >> word;
        if (bits)
            return from + (size_t)__builtin_ctzll(bits) * WORD_SIZE;
        from += (64 - word) * WORD_SIZE;
    }
    return from;
}

static inline void mark_all_words(MarkCell *cell, const uint8_t *object, size_t size) {
    size_t first = (uintptr_t)object / WORD_SIZE % 64;
    size_t end = first + size / WORD_SIZE;
    uint64_t bits = UINT64_MAX << first;
    for (; end > 64; end -= 64, bits = UINT64_MAX)
        cell++->live |= bits;
    cell->live |= bits & UINT64_MAX >> (64 - end);
}

/* Takes the card's objects on to the first span with room for them and `size` more. Their own span has it. */
static void advance_target(Plan *plan, size_t size) {
    uint8_t *old_start = plan->tops[plan->target] -= plan->card_bytes;
    do {
        plan->target++;
    } while (span_extent(&plan->spans[plan->target]).size < plan->card_bytes + size);
    plan->cell->destination += plan->tops[plan->target] - old_start;
    plan->tops[plan->target] += plan->card_bytes;
}

COUNTS_BITS static void plan_span(Plan *plan, Span span) {
    for (uint8_t *object = span.start; (object = next_live(plan->pool, object, span.top)) < span.top;) {
        size_t size = object_size((Object *)object, object_class((Object *)object));
        MarkCell *cell = pool_mark_cell(plan->pool, object);
        if (cell != plan->cell) {
            cell->destination = plan->tops[plan->target] - live_bytes_before(cell, object);
            plan->cell = cell;
            plan->card_bytes = 0;
        }
        if (UNLIKELY(plan->tops[plan->target] + size > plan->spans[plan->target].end))
            advance_target(plan, size);
        plan->tops[plan->target] += size;
        plan->card_bytes += size;
        mark_all_words(cell, object, size);
        object += size;
    }
}

/* Returns each PAB's new top. */
static uint8_t **plan_pabs(TaskHeap *heap) {
    uint32_t count = heap->pabs.spans.count;
    Plan plan = {heap->pool, heap->pabs.spans.items,
                 .tops = memory_allocate((count + 1) * sizeof(uint8_t *))};
    for (uint32_t i = 0; i < count; i++)
        plan.tops[i] = plan.spans[i].start;
    for (uint32_t i = 0; i < count; i++)
        plan_span(&plan, plan.spans[i]);
    return plan.tops;
}

/* Empties the spans of the dead. */
static void plan_large(TaskHeap *heap) {
    vector_each(span, &heap->large.spans) {
        if (is_marked(heap->pool, (Object *)span->start))
            pool_mark_cell(heap->pool, span->start)->destination = span->start;
        else
            span->top = span->start;
    }
}

static inline Object *new_address(const Updater *updater, Object *object) {
    if ((uintptr_t)object - updater->map.base >= updater->map.size)
        return object;
    const MarkCell *cell = &updater->marks[(uintptr_t)object >> CARD_SHIFT];
    return (Object *)(cell->destination + live_bytes_before(cell, object));
}

static inline void update_slots(void *updater, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++)
        *slot = new_address(updater, *slot);
}

COUNTS_BITS static void update_many_slots(void *updater, Slots slots) {
    Updater local = *(Updater *)updater;
    update_slots(&local, slots);
}

static void update_root(RootVisitor *visitor, Object **slot) {
    *slot = new_address((Updater *)visitor, *slot);
}

static void update_weak_root(RootVisitor *visitor, Object **slot) {
    const Pool *pool = &vm.heap->pool;
    if (chunk_kind(&pool->map, *slot) != CHUNK_NONE)
        *slot = is_marked(pool, *slot) ? new_address((Updater *)visitor, *slot) : NULL;
}

COUNTS_BITS static void update_and_move(const TaskHeap *heap, Updater updater, Span span) {
    const Pool *pool = heap->pool;
    for (uint8_t *at = span.start; (at = next_live(pool, at, span.top)) < span.top;) {
        Object *object = (Object *)at;
        const Class *class = object_class(object);
        size_t size = object_size(object, class);
        object_each_slots(object, class, update_slots, &updater);
        if (UNLIKELY(object_has_arraylets(object, class)))
            arraylets_update_spine(pool, (Array *)object);
        uint8_t *destination = (uint8_t *)new_address(&updater, object);
        if (destination != at)
            memmove(destination, at, size);
        pool_note_object(pool, destination, size);
        heap_trace(heap, ACCESS_READ, at, size);
        heap_trace(heap, ACCESS_WRITE, destination, size);
        at += size;
    }
}

static void update_large(const TaskHeap *heap, Updater *updater) {
    vector_each(span, &heap->large.spans) {
        Object *object = (Object *)span->start;
        if (span->top == span->start)
            continue;
        object_each_slots(object, object_class(object), update_many_slots, updater);
        if (object_has_arraylets(object, object_class(object)))
            arraylets_update_spine(heap->pool, (Array *)object);
    }
}

/* With the nursery empty, no card has anything to remember. */
static void settle(TaskHeap *heap, Space *space) {
    space_trim(heap, space);
    space_set_kind(heap->pool, space, CHUNK_TENURED);
    vector_each(span, &space->spans) {
        pool_clean_cards(heap->pool, span_extent(span));
    }
}

static void unload_classes(Task *task, ClassList *reached) {
    if (vm.hooks.unload_classes)
        vm.hooks.unload_classes(task);
    vector_each(class, reached) {
        task_class_state(task, *class)->is_reached = false;
    }
    vector_free(reached);
}

void compact(TaskHeap *heap, ClassList *reached) {
    space_absorb(&heap->pabs, &heap->survivors);
    space_absorb(&heap->pabs, &heap->eden);
    space_absorb(&heap->large, &heap->young_large);
    uint8_t **tops = plan_pabs(heap);
    plan_large(heap);

    Updater updater = {{.visit = update_root}, heap->pool->map, heap->pool->marks};
    vector_each(span, &heap->pabs.spans) {
        update_and_move(heap, updater, *span);
    }
    update_large(heap, &updater);
    arraylets_each_slots(heap, update_many_slots, &updater);
    vector_each(class, reached) {
        update_many_slots(&updater, class_slots(heap->task, *class));
    }
    /* The objects are in place by now, so the layers may look at what their roots lead to. */
    heap_visit_roots(heap, &updater.visitor);
    updater.visitor.visit = update_weak_root;
    task_visit_weak_roots(heap->task, &updater.visitor);

    for (uint32_t i = 0; i < heap->pabs.spans.count; i++)
        heap->pabs.spans.items[i].top = tops[i];
    free(tops);
    settle(heap, &heap->pabs);
    settle(heap, &heap->large);
    arraylets_finish(heap);
    unload_classes(heap->task, reached);
}
