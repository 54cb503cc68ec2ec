/* The minor collector. It works depth first from a stack of slots, so an object's children end up beside it,
 * and each is prefetched while it waits on the stack. */
#include "gc/collectors.h"
#include "gc/shared/roots.h"

#include <string.h>

/* A header whose low bit is set holds the address of the copy. No class is at an odd address. */
enum { FORWARDED = 1 };

/* On the stack, marks a slot whose card must be dirty if it still refers to a young object afterwards. */
enum { REMEMBERED = 1 };

/* The most slots that one object of the nursery, or one step through a larger one, can push. */
enum { MOST_PUSHED_AT_ONCE = LARGE_OBJECT_SIZE / WORD_SIZE };

typedef struct Scavenger {
    RootVisitor visitor;
    TaskHeap *heap;
    const Pool *pool;
    Space survivors;
    Span *survivor_span, *pab; /* those being filled */
    Span no_span;
    size_t survivor_capacity;
    uint32_t tenuring_age;
    VECTOR(uintptr_t) slots;
    VECTOR(Object *) wide_objects; /* live ones that are large or have arraylets, and are yet to be scanned */
    References references;
} Scavenger;

/* Last first, so that they come off the stack in order. */
static inline uintptr_t *push_young(const ChunkMap *map, uintptr_t *top, Slots slots, uintptr_t tag) {
    for (Object **slot = slots.end; slot-- != slots.first;) {
        if (chunk_is_young(map, *slot)) {
            __builtin_prefetch(*slot, 1);
            *top++ = (uintptr_t)slot | tag;
        }
    }
    return top;
}

static ALWAYS_INLINE uintptr_t *push_fields(Scavenger *scavenger, const ChunkMap *map, uintptr_t *top,
                                            Object *object, const Class *class, uintptr_t tag) {
    if (class->kind == CLASS_ARRAY) {
        if (UNLIKELY(!array_is_contiguous((Array *)object)))
            vector_push(&scavenger->wide_objects, object);
        else if (class->element_type == TYPE_REFERENCE)
            top = push_young(map, top, spine_slots((Array *)object), tag);
        return top;
    }
    for (uint32_t i = class->reference_run_count; i-- > 0;)
        top = push_young(map, top, run_slots(object, class->reference_runs[i]), tag);
    if (UNLIKELY(class_is_reference(class))) {
        Object **slot = referent_slot(object);
        if (chunk_is_young(map, *slot) && !references_discover(&scavenger->references, object))
            *top++ = (uintptr_t)slot | tag;
    }
    return top;
}

static __attribute__((noinline)) bool grow_survivors(Scavenger *scavenger, size_t size) {
    Space *survivors = &scavenger->survivors;
    if (survivors->size >= scavenger->survivor_capacity) {
        scavenger->tenuring_age = 0;
        return false;
    }
    scavenger->survivor_span =
        space_grow(scavenger->heap, survivors, size, policy_span_size(survivors->size), CHUNK_SURVIVOR);
    return true;
}

static __attribute__((noinline)) void grow_pabs(Scavenger *scavenger, size_t size) {
    TaskHeap *heap = scavenger->heap;
    scavenger->pab = space_grow(heap, &heap->pabs, size, policy_pab_size(heap), CHUNK_TENURED);
}

static inline uint8_t *bump(Span *span, size_t size) {
    uint8_t *memory = span->top;
    span->top = memory + size;
    return memory;
}

/* Copies the object and leaves the way to the copy behind. */
static ALWAYS_INLINE Object *evacuate(Scavenger *scavenger, Object *object, size_t size, bool *stays_young) {
    uint32_t status = atomic_load_explicit(&object->status, memory_order_relaxed);
    *stays_young = (status & STATUS_AGE_MASK) >> STATUS_AGE_SHIFT < scavenger->tenuring_age &&
                   (LIKELY(span_room(scavenger->survivor_span) >= size) || grow_survivors(scavenger, size));
    uint8_t *copy;
    if (*stays_young) {
        copy = bump(scavenger->survivor_span, size);
        status += 1 << STATUS_AGE_SHIFT;
    } else {
        if (UNLIKELY(span_room(scavenger->pab) < size))
            grow_pabs(scavenger, size);
        copy = bump(scavenger->pab, size);
        pool_note_object(scavenger->pool, copy, size);
        status &= ~(uint32_t)STATUS_AGE_MASK;
    }
    move_words(copy, (uint8_t *)object, size);
    atomic_store_explicit(&((Object *)copy)->status, status, memory_order_relaxed);
    *(uintptr_t *)object = (uintptr_t)copy | FORWARDED;
    return (Object *)copy;
}

static __attribute__((noinline)) void promote_large(Scavenger *scavenger, Object *object) {
    Extent extent = {(uint8_t *)object, align_up(object_size(object, object_class(object)), CHUNK_SIZE)};
    pool_set_kind(scavenger->heap->pool, extent, CHUNK_TENURED);
    if (!scavenger->heap->peer)
        pool_clean_cards(scavenger->heap->pool, extent);
    else
        memset(pool_card(scavenger->pool, object), CARD_DIRTY, extent.size / CARD_SIZE);
    vector_push(&scavenger->wide_objects, object);
}

static __attribute__((noinline)) uintptr_t *make_room(Scavenger *scavenger, const uintptr_t *top) {
    uint32_t count = (uint32_t)(top - scavenger->slots.items);
    vector_reserve(&scavenger->slots, count + 2 * MOST_PUSHED_AT_ONCE);
    return scavenger->slots.items + count;
}

/* What the scavenger has touched in dealing with one slot. `size` is 0 if it copied nothing. */
static void trace_step(const TaskHeap *heap, Object **slot, const Object *object, size_t size) {
    heap_trace(heap, ACCESS_READ, object, MAX_OF(size, sizeof *object));
    heap_trace(heap, ACCESS_WRITE, *slot, size);
    heap_trace(heap, ACCESS_WRITE, object, size ? sizeof *object : 0);
    heap_trace(heap, ACCESS_WRITE, slot, WORD_SIZE);
}

static ALWAYS_INLINE void drain_as(Scavenger *scavenger, uintptr_t *top, bool is_traced) {
    const ChunkMap map = scavenger->pool->map;
    while (top != scavenger->slots.items) {
        uintptr_t item = *--top;
        Object **slot = (Object **)(item & ~(uintptr_t)REMEMBERED);
        Object *object = *slot;
        ChunkKind kind = map.kinds[((uintptr_t)object - map.base) >> CHUNK_SHIFT];
        uintptr_t header = *(uintptr_t *)object;
        bool stays_young = kind == CHUNK_SURVIVOR;
        size_t size = 0;
        if (UNLIKELY(kind != CHUNK_YOUNG)) {
            if (kind == CHUNK_YOUNG_LARGE)
                promote_large(scavenger, object);
        } else if (header & FORWARDED) {
            *slot = (Object *)(header - FORWARDED);
            stays_young = chunk_is_young(&map, *slot);
        } else {
            const Class *class = meta_pointer((MetaRef)header);
            size = object_size(object, class);
            Object *copy = evacuate(scavenger, object, size, &stays_young);
            *slot = copy;
            if (UNLIKELY(top + MOST_PUSHED_AT_ONCE > scavenger->slots.items + scavenger->slots.capacity))
                top = make_room(scavenger, top);
            top = push_fields(scavenger, &map, top, copy, class, stays_young ? 0 : REMEMBERED);
        }
        if (item & stays_young & REMEMBERED)
            *pool_card(scavenger->pool, slot) = CARD_DIRTY;
        if (is_traced)
            trace_step(scavenger->heap, slot, object, size);
    }
}

static __attribute__((noinline)) void drain_traced(Scavenger *scavenger, uintptr_t *top) {
    drain_as(scavenger, top, true);
}

/* Empties the stack, which reaches up to `top`. */
static void drain(Scavenger *scavenger, uintptr_t *top) {
    if (UNLIKELY(scavenger->heap->is_traced))
        drain_traced(scavenger, top);
    else
        drain_as(scavenger, top, false);
}

static void scan_slots(Scavenger *scavenger, Slots slots, uintptr_t tag) {
    enum { STEP = 32 }; /* about as many prefetches as a core can have under way */
    const ChunkMap map = scavenger->pool->map;
    for (Object **first = slots.first; first < slots.end; first += STEP) {
        Slots step = {first, first + MIN_OF(STEP, slots.end - first)};
        uintptr_t *top = push_young(&map, scavenger->slots.items, step, tag);
        if (top != scavenger->slots.items)
            drain(scavenger, top);
    }
}

static void scan_remembered(void *context, Slots slots) {
    Scavenger *scavenger = context;
    heap_trace(scavenger->heap, ACCESS_READ, slots.first, (size_t)(slots.end - slots.first) * WORD_SIZE);
    scan_slots(scavenger, slots, REMEMBERED);
}

/* Zero compression waits for the spine's promotion: until then the array is probably still being filled. */
static void keep_arraylets(Scavenger *scavenger, Array *array) {
    bool is_old = !chunk_is_young(&scavenger->pool->map, array);
    bool compress = is_old && vm.options.zero_compression;
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        uint8_t *arraylet = arraylets_follow(array, i, compress);
        if (!arraylet)
            continue;
        uint8_t *state = arraylet_state(scavenger->pool, arraylet);
        bool is_scanned = *state & (ARRAYLET_OLD | ARRAYLET_MARKED);
        if (!(*state & ARRAYLET_OLD))
            *state |= is_old ? ARRAYLET_OLD : ARRAYLET_MARKED;
        Slots slots = arraylet_slots(arraylet);
        if (!is_scanned && (*state & ARRAYLET_OF_REFERENCES) &&
            pool_has_dirty_card(scavenger->pool, slots.first, slots.end))
            scan_remembered(scavenger, slots);
    }
}

static void scan_wide_objects(Scavenger *scavenger) {
    while (scavenger->wide_objects.count) {
        Object *object = vector_pop(&scavenger->wide_objects);
        object_each_slots(object, object_class(object), scan_remembered, scavenger);
        if (object_has_arraylets(object, object_class(object)))
            keep_arraylets(scavenger, (Array *)object);
    }
}

/* The start of the first dirty card from `from`, which starts a card, or an address from `end` up. */
static uint8_t *next_dirty_card(const Pool *pool, uint8_t *from, const uint8_t *end) {
    if (from >= end)
        return from;
    const uint8_t *first = pool_card(pool, from);
    size_t count = (size_t)(pool_card(pool, end - 1) - first) + 1;
    const uint8_t *dirty = *first == CARD_DIRTY ? first : memchr(first, CARD_DIRTY, count);
    return from + ((dirty ? (size_t)(dirty - first) : count) << CARD_SHIFT);
}

typedef struct CardScan {
    const ChunkMap *map;
    Slots card;
    uintptr_t *top;
} CardScan;

static inline void push_within_card(void *context, Slots slots) {
    CardScan *scan = context;
    Slots within = {MAX_OF(slots.first, scan->card.first), MIN_OF(slots.end, scan->card.end)};
    if (within.first < within.end)
        scan->top = push_young(scan->map, scan->top, within, REMEMBERED);
}

/* Scans what lies in the card of the objects from `object` on. */
static void scan_card(Scavenger *scavenger, uint8_t *card, uint8_t *object, const uint8_t *span_top) {
    const ChunkMap map = scavenger->pool->map;
    CardScan scan = {&map, {(Object **)card, (Object **)(card + CARD_SIZE)}, scavenger->slots.items};
    *pool_card(scavenger->pool, card) = CARD_CLEAN;
    heap_trace(scavenger->heap, ACCESS_READ, card, CARD_SIZE);
    for (const uint8_t *end = MIN_OF(card + CARD_SIZE, span_top); object < end;) {
        const Class *class = object_class((Object *)object);
        object_each_slots((Object *)object, class, push_within_card, &scan);
        object += object_size((Object *)object, class);
    }
    drain(scavenger, scan.top);
    if (UNLIKELY(scavenger->heap->peer))
        shared_remember(scavenger->heap, card, MIN_OF(card + CARD_SIZE, span_top));
}

/* Promotion goes on meanwhile, so the list may move, and the last card may gain objects that made it dirty.
 */
static void scan_pab_cards(Scavenger *scavenger) {
    const Space *pabs = &scavenger->heap->pabs;
    for (uint32_t i = pabs->spans.count; i-- > 0;) {
        Span span = pabs->spans.items[i];
        for (uint8_t *card = span.start; (card = next_dirty_card(scavenger->pool, card, span.top)) < span.top;
             card += CARD_SIZE) {
            Object *first = pool_object_covering(scavenger->pool, card);
            scan_card(scavenger, card, (uint8_t *)first, pabs->spans.items[i].top);
        }
    }
}

static void scan_large_cards(Scavenger *scavenger) {
    vector_each(span, &scavenger->heap->large.spans) {
        const Class *class = object_class((Object *)span->start);
        if (class->kind == CLASS_ARRAY && class->element_type != TYPE_REFERENCE)
            continue;
        for (uint8_t *card = span->start;
             (card = next_dirty_card(scavenger->pool, card, span->top)) < span->top; card += CARD_SIZE)
            scan_card(scavenger, card, span->start, span->top);
    }
}

/* A card may cover several small arraylets. It stays dirty for a young one, whose spine may be found later.
 */
static void scan_arraylet_card(Scavenger *scavenger, uint8_t *card) {
    size_t step = MIN_OF(vm.options.arraylet_size, CARD_SIZE);
    *pool_card(scavenger->pool, card) = CARD_CLEAN;
    for (uint8_t *part = card; part < card + CARD_SIZE; part += step) {
        uint8_t state = *arraylet_state(scavenger->pool, part);
        if (!(state & ARRAYLET_OF_REFERENCES))
            continue;
        if (state & ARRAYLET_OLD)
            scan_remembered(scavenger, (Slots){(Object **)part, (Object **)(part + step)});
        else
            *pool_card(scavenger->pool, card) = CARD_DIRTY;
    }
    if (UNLIKELY(scavenger->heap->peer))
        shared_remember(scavenger->heap, card, card + CARD_SIZE);
}

static void scan_arraylet_cards(Scavenger *scavenger) {
    vector_each(block, &scavenger->heap->arraylets.blocks) {
        if (!block->has_references)
            continue;
        uint8_t *end = block->start + CHUNK_SIZE;
        for (uint8_t *card = block->start; (card = next_dirty_card(scavenger->pool, card, end)) < end;
             card += CARD_SIZE)
            scan_arraylet_card(scavenger, card);
    }
}

static void visit_root(RootVisitor *visitor, Object **slot) {
    Scavenger *scavenger = (Scavenger *)visitor;
    if (chunk_is_young(&scavenger->pool->map, *slot)) {
        scavenger->slots.items[0] = (uintptr_t)slot;
        drain(scavenger, scavenger->slots.items + 1);
    }
}

/* Where the object is now, or NULL if nothing has reached it. */
static Object *survivor_of(const Scavenger *scavenger, Object *object) {
    ChunkKind kind = chunk_kind(&scavenger->pool->map, object);
    if (kind != CHUNK_YOUNG)
        return kind == CHUNK_YOUNG_LARGE ? NULL : object;
    uintptr_t header = *(uintptr_t *)object;
    return header & FORWARDED ? (Object *)(header - FORWARDED) : NULL;
}

static void visit_weak_root(RootVisitor *visitor, Object **slot) {
    *slot = survivor_of((Scavenger *)visitor, *slot);
}

static bool is_live(void *scavenger, Object *object) {
    return survivor_of(scavenger, object) != NULL;
}

static void keep_referent(void *scavenger, Object **slot) {
    scan_remembered(scavenger, (Slots){slot, slot + 1});
    scan_wide_objects(scavenger);
}

static void evacuate_all(Scavenger *scavenger) {
    Task *task = scavenger->heap->task;
    scan_pab_cards(scavenger);
    scan_large_cards(scavenger);
    scan_arraylet_cards(scavenger);
    heap_visit_roots(scavenger->heap, &scavenger->visitor);
    vector_each(class, &task->classes) {
        scan_slots(scavenger, class_slots(task, *class), 0);
    }
    scan_wide_objects(scavenger);
    references_decide(&scavenger->references);
    scavenger->visitor.visit = visit_weak_root;
    task_visit_weak_roots(task, &scavenger->visitor);
}

static void sweep_young_large(TaskHeap *heap) {
    vector_each(span, &heap->young_large.spans) {
        if (chunk_kind(&heap->pool->map, span->start) == CHUNK_TENURED)
            space_add(&heap->large, span_extent(span))->top = span->top;
        else
            heap_give_chunks(heap, span_extent(span));
    }
    heap->young_large.spans.count = 0;
    heap->young_large.size = 0;
}

/* In what has been promoted since the last of `count` PABs was filled up to `top`. */
static void remember_shared_since(const TaskHeap *heap, uint32_t count, const uint8_t *top) {
    for (uint32_t i = count ? count - 1 : 0; i < heap->pabs.spans.count; i++) {
        const Span *pab = &heap->pabs.spans.items[i];
        shared_remember(heap, i + 1 == count ? top : pab->start, pab->top);
    }
}

void scavenge(TaskHeap *heap, ReferenceMode mode) {
    Scavenger scavenger = {
        .visitor = {.visit = visit_root},
        .heap = heap,
        .pool = heap->pool,
        .survivor_span = &scavenger.no_span,
        .pab = heap->pabs.spans.count ? space_current(&heap->pabs) : &scavenger.no_span,
        .survivor_capacity = policy_survivor_capacity(heap),
        .tenuring_age = heap->policy.tenuring_age,
        .references = {heap, mode, .collector = &scavenger, .is_live = is_live, .keep = keep_referent},
    };
    make_room(&scavenger, scavenger.slots.items);
    uint32_t pab_count = heap->pabs.spans.count;
    const uint8_t *pab_top = scavenger.pab->top;
    evacuate_all(&scavenger);
    if (UNLIKELY(heap->peer))
        remember_shared_since(heap, pab_count, pab_top);
    vector_free(&scavenger.slots);
    vector_free(&scavenger.wide_objects);

    space_release(heap, &heap->eden);
    space_release(heap, &heap->survivors);
    heap->survivors = scavenger.survivors;
    space_trim(heap, &heap->survivors);
    space_set_kind(heap->pool, &heap->survivors, CHUNK_YOUNG);
    sweep_young_large(heap);
    arraylets_sweep_young(heap);
}
