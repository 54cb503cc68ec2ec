#include "gc/analysis/deep_hash.h"

#include "gc/analysis/models.h"

/* On the stack, marks an object whose children have had their turn. */
enum { CHILDREN_DONE = 1 };

typedef struct Digest {
    const DeepHashes *hashes;
    uint64_t hash;
} Digest;

static uint64_t mix(uint64_t hash, uint64_t value) {
    __uint128_t product = (__uint128_t)(hash ^ value ^ 0x2545F4914F6CDD1D) * 0x9E3779B97F4A7C15;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static uint64_t *hash_slot(const DeepHashes *hashes, const Object *object) {
    bool is_live = chunk_kind(&hashes->set->heap->pool->map, object) != CHUNK_NONE;
    return is_live ? &hashes->by_rank[live_set_rank(hashes->set, object)] : NULL;
}

static void digest_slots(void *context, Slots slots) {
    Digest *digest = context;
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        const uint64_t *hash = hash_slot(digest->hashes, *slot);
        digest->hash = mix(digest->hash, hash ? *hash : (uintptr_t)*slot);
    }
}

static bool is_in_reference_run(const Class *class, size_t offset) {
    for (uint32_t i = 0; i < class->reference_run_count; i++) {
        if (offset - class->reference_runs[i].offset < class->reference_runs[i].count * WORD_SIZE)
            return true;
    }
    return false;
}

static uint64_t digest_object(const DeepHashes *hashes, Object *object) {
    const Class *class = object_class(object);
    Digest digest = {hashes, mix(0, object->class)};
    if (class->kind == CLASS_ARRAY && class->element_type != TYPE_REFERENCE)
        digest.hash = mix(digest.hash, array_content_hash((Array *)object));
    for (size_t offset = sizeof(Object); class->kind == CLASS_INSTANCE && offset < class->instance_size;
         offset += WORD_SIZE) {
        if (!is_in_reference_run(class, offset))
            digest.hash = mix(digest.hash, *(uint64_t *)object_field(object, offset));
    }
    live_set_each_slots(object, digest_slots, &digest);
    return digest.hash ? digest.hash : 1;
}

static void push_unmet(void *context, Slots slots) {
    DeepHashes *hashes = context;
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        const uint64_t *hash = hash_slot(hashes, *slot);
        if (hash && !*hash)
            vector_push(&hashes->stack, (uintptr_t)*slot);
    }
}

static void hash_all_on_stack(DeepHashes *hashes) {
    while (hashes->stack.count) {
        uintptr_t item = vector_pop(&hashes->stack);
        Object *object = (Object *)(item & ~(uintptr_t)CHILDREN_DONE);
        uint64_t *hash = hash_slot(hashes, object);
        if (item & CHILDREN_DONE) {
            *hash = digest_object(hashes, object);
        } else if (!*hash) {
            *hash = (uintptr_t)object;
            vector_push(&hashes->stack, item | CHILDREN_DONE);
            live_set_each_slots(object, push_unmet, hashes);
        }
    }
}

/* Digested afresh, since the array's own hash may have been made while one of its elements was under way. */
uint64_t deep_hash_of_elements(DeepHashes *hashes, Array *array) {
    vector_push(&hashes->stack, (uintptr_t)array);
    hash_all_on_stack(hashes);
    return digest_object(hashes, &array->header);
}

DeepHashes deep_hashes_create(const LiveSet *set) {
    size_t count = (size_t)set->objects[SHARE_LIBRARY].count + set->objects[SHARE_APPLICATION].count;
    return (DeepHashes){.set = set, .by_rank = memory_allocate((count + 1) * sizeof(uint64_t))};
}

void deep_hashes_free(DeepHashes *hashes) {
    free(hashes->by_rank);
    vector_free(&hashes->stack);
}
