#include "gc/shared/allocation.h"

#include "gc/shared/classes.h"
#include "gc/shared/collector.h"
#include "vm/table.h"

#include <string.h>

#define TLAB_SIZE (8 * KB)

/* What has been tried for one allocation. */
typedef struct Effort {
    bool has_collected;
    unsigned thorough_collections;
} Effort;

/* A request for a thorough collection may find a plain one under way. */
enum { MOST_THOROUGH_COLLECTIONS = 3 };

/* Zeroed memory, or NULL if more than `limit` would then be in use. Leaf. */
static uint8_t *take(Segment *segment, size_t bytes, size_t limit) {
    unsigned space = segment_round(segment).space;
    size_t used = segment->used[space];
    do {
        if (used + bytes > limit)
            return NULL;
    } while (!atomic_compare_exchange_weak(&segment->used[space], &used, used + bytes));
    return memset(segment_space(segment, space) + used, 0, bytes);
}

/* Leaf. */
static uint8_t *try_allocate(Thread *thread, size_t bytes, Effort effort) {
    uint8_t *memory = thread->shared_top;
    if (LIKELY(bytes <= (size_t)(thread->shared_end - memory))) {
        thread->shared_top += bytes;
        return memory;
    }
    Segment *segment = peer_of(thread)->segment;
    size_t limit = effort.has_collected ? segment->capacity : segment->threshold;
    if (bytes > TLAB_SIZE / 8 || !(memory = take(segment, TLAB_SIZE, limit)))
        return take(segment, bytes, limit);
    thread->shared_top = memory + bytes;
    thread->shared_end = memory + TLAB_SIZE;
    return memory;
}

/* If the last collection left room, others have been quicker, and it is worth trying again. If not, private
 * garbage may be all that refers to some shared objects. */
static bool make_room(Thread *thread, size_t bytes, Effort *effort) {
    const Segment *segment = peer_of(thread)->segment;
    size_t capacity = segment->capacity;
    bool is_thorough = effort->has_collected && segment->live_bytes + bytes > capacity;
    effort->has_collected = true;
    effort->thorough_collections += is_thorough;
    if (effort->thorough_collections <= MOST_THOROUGH_COLLECTIONS && bytes <= capacity)
        return collector_request(thread, is_thorough);
    throw_shared(thread,
                 "the shared segment is out of memory: no room for %zu more bytes among the %zu that "
                 "ipc.shm.size allows",
                 bytes, capacity);
    return false;
}

static Object *place(uint8_t *memory, uint32_t class_word) {
    Object *object = (Object *)(memory + sizeof(SharedHeader));
    object->class = class_word;
    atomic_store_explicit(&object->status, STATUS_SHARED, memory_order_relaxed);
    return object;
}

Object *shared_allocate(Thread *thread, Class *class, size_t bytes) {
    uint32_t word = *shared_word_of(thread->table, class);
    if (UNLIKELY(!word) && !(word = classes_share(thread, class)))
        return NULL;
    for (Effort effort = {0};;) {
        uint8_t *memory = try_allocate(thread, sizeof(SharedHeader) + bytes, effort);
        if (LIKELY(memory))
            return place(memory, word);
        if (!make_room(thread, bytes, &effort))
            return NULL;
    }
}

/* A deep copy is planned and made with no safepoint between, so that nothing moves. Other threads may still
 * write, so the plan notes each reference once, and the copy trusts only that. */
typedef struct Plan {
    Thread *thread;
    VECTOR(Object *) originals;
    Table offsets;             /* of each original's copy, within the block that takes them all */
    VECTOR(uintptr_t) targets; /* for each slot in turn: NULL, a shared object, or such an offset */
    size_t bytes;
    Class *unknown; /* one that must be shared first */
} Plan;

static size_t size_of_copy(const Object *object, const Class *class) {
    if (class->kind == CLASS_INSTANCE)
        return class->instance_size;
    return array_contiguous_size((size_t)((const Array *)object)->length << class->element_shift);
}

static uintptr_t plan_target(Plan *plan, Object *object) {
    if (!object || is_shared(object))
        return (uintptr_t)object;
    uintptr_t offset = (uintptr_t)table_get(&plan->offsets, (uintptr_t)object);
    if (offset)
        return offset;
    Class *class = object_class(object);
    if (!*shared_word_of(plan->thread->table, class) || (class->access & ACC_ENUM))
        plan->unknown = class;
    offset = plan->bytes + sizeof(SharedHeader);
    plan->bytes = offset + size_of_copy(object, class);
    table_put(&plan->offsets, (uintptr_t)object, (void *)offset);
    vector_push(&plan->originals, object);
    return offset;
}

static void plan_slots(void *context, Slots slots) {
    Plan *plan = context;
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        uintptr_t target = plan_target(plan, __atomic_load_n(slot, __ATOMIC_RELAXED));
        vector_push(&plan->targets, target);
    }
}

static void plan_object(Plan *plan, Object *object) {
    const Class *class = object_class(object);
    if (class->kind == CLASS_INSTANCE || class->element_type != TYPE_REFERENCE) {
        object_each_slots(object, class, plan_slots, plan);
        return;
    }
    for (size_t done = 0, bytes = (size_t)((Array *)object)->length * WORD_SIZE; done < bytes;) {
        ArrayRun run = array_run((Array *)object, done, bytes - done);
        plan_slots(plan, (Slots){(Object **)run.data, (Object **)(run.data + run.size)});
        done += run.size;
    }
}

static Plan plan_copy(Thread *thread, Object *root) {
    Plan plan = {.thread = thread};
    size_t capacity = peer_of(thread)->segment->capacity;
    plan_target(&plan, root);
    for (uint32_t i = 0; i < plan.originals.count && !plan.unknown && plan.bytes <= capacity; i++)
        plan_object(&plan, plan.originals.items[i]);
    return plan;
}

typedef struct Filling {
    uint8_t *block;
    const uintptr_t *target;
} Filling;

static void fill_slots(void *context, Slots slots) {
    Filling *filling = context;
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        uintptr_t target = *filling->target++;
        *slot =
            (Object *)(!target || is_shared((void *)target) ? target : (uintptr_t)filling->block + target);
    }
}

static Object *carry_out(const Plan *plan, uint8_t *block) {
    Filling filling = {block, plan->targets.items};
    uint8_t *next = block;
    vector_each(original, &plan->originals) {
        const Class *class = object_class(*original);
        Object *copy = place(next, *shared_word_of(plan->thread->table, class));
        if (class->kind == CLASS_INSTANCE) {
            memcpy(copy + 1, *original + 1, class->instance_size - sizeof(Object));
        } else {
            Array *array = (Array *)copy;
            array->length = ((Array *)*original)->length;
            array->inline_count = (uint32_t)array->length;
            array_read((Array *)*original, 0, array->data, (size_t)array->length << class->element_shift);
        }
        object_each_slots(copy, class, fill_slots, &filling);
        next = (uint8_t *)copy + size_of_copy(copy, class);
    }
    return (Object *)(block + sizeof(SharedHeader));
}

/* The copy of an enum's constant would be equal to none of them. */
static bool share_class(Thread *thread, Class *class) {
    if (class_is_shareable(class) && !(class->access & ACC_ENUM))
        return classes_share(thread, class);
    char *name = class_external_name(class);
    throw_shared(thread, "an instance of %s cannot be copied into shared memory", name);
    free(name);
    return false;
}

Object *shared_copy(Thread *thread, Object *object) {
    if (!object || is_shared(object))
        return object;
    HANDLE_SCOPE(thread);
    Handle root = handle_new(thread, object);
    for (Effort effort = {0};;) {
        Plan plan = plan_copy(thread, handle_get(root));
        uint8_t *block = plan.unknown ? NULL : try_allocate(thread, plan.bytes, effort);
        Object *copy = block ? carry_out(&plan, block) : NULL;
        vector_free(&plan.originals);
        vector_free(&plan.targets);
        table_free(&plan.offsets);
        if (copy ||
            !(plan.unknown ? share_class(thread, plan.unknown) : make_room(thread, plan.bytes, &effort)))
            return copy;
    }
}
