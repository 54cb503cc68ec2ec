/* The second half of a major collection: sliding one task's live objects towards the front of its PABs.
 *
 * The nursery's spans join the end of the list, so nothing needs memory that the task does not already hold.
 * Headers have no room for a new address. Instead each card records where its live words go, and an object's
 * place follows from the live words before it in its card. So the objects that start in one card move
 * together, and one pass can both update and move them. Large objects stay where they are. */
#include "gc/collectors.h"
#include "gc/shared/roots.h"

#include <string.h>

/* Where the next live objects go. */
typedef struct Plan {
    const Pool *pool;
    const Span *spans;
    uint8_t **tops; /* for each span, once all has moved */
    uint32_t target;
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

/* Room for `bytes` in the first span from the target on that has it. The objects' own span does. */
static inline uint8_t *place(Plan *plan, size_t bytes) {
    while (UNLIKELY(plan->tops[plan->target] + bytes > plan->spans[plan->target].end))
        plan->target++;
    uint8_t *start = plan->tops[plan->target];
    plan->tops[plan->target] = start + bytes;
    return start;
}

static inline uint64_t low_bits(size_t count) {
    return count < 64 ? ((uint64_t)1 << count) - 1 : UINT64_MAX;
}

/* Marking has set the bit of each object's first word. This sets the others, and places each card's objects.
 */
static void plan_span(Plan *plan, Span span) {
    size_t spilled = 0; /* words of an object that started in an earlier card */
    for (uint8_t *card = span.start; card < span.top; card += CARD_SIZE) {
        MarkCell *cell = pool_mark_cell(plan->pool, card);
        uint64_t live = low_bits(spilled);
        size_t bytes = 0;
        size_t end = spilled;
        for (uint64_t starts = cell->live; starts; starts &= starts - 1) {
            size_t first = (size_t)__builtin_ctzll(starts);
            const Object *object = (Object *)(card + first * WORD_SIZE);
            size_t size = object_size(object, object_class(object));
            live |= low_bits(size / WORD_SIZE) << first;
            end = first + size / WORD_SIZE;
            bytes += size;
        }
        *cell = (MarkCell){live, place(plan, bytes) - spilled * WORD_SIZE};
        spilled = end > 64 ? end - 64 : 0;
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
            move_words(destination, at, size);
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
    if (heap->peer)
        shared_remember_all(heap);
    unload_classes(heap->task, reached);
}
