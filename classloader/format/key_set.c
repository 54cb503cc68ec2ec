#include "classloader/format/checker.h"

#include <stdlib.h>

/* Slots of earlier generations count as empty, so clearing costs nothing. */
void key_set_clear(KeySet *set) {
    set->generation++;
    set->count = 0;
}

static MarkedKey *find_slot(const KeySet *set, uint64_t key) {
    uint64_t mixed = (key ^ key >> 32) * 0x9E3779B97F4A7C15U;
    for (uint32_t i = mixed >> 32;; i++) {
        MarkedKey *slot = &set->slots[i & (set->capacity - 1)];
        if (slot->generation != set->generation || slot->key == key)
            return slot;
    }
}

static void grow(KeySet *set) {
    KeySet old = *set;
    set->capacity = MAX_OF(64, 4 * old.capacity);
    set->slots = memory_allocate(set->capacity * sizeof(MarkedKey));
    for (uint32_t i = 0; i < old.capacity; i++)
        if (old.slots[i].generation == old.generation)
            *find_slot(set, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

uint32_t *key_set_marks(KeySet *set, uint64_t key) {
    if (2 * set->count >= set->capacity)
        grow(set);
    MarkedKey *slot = find_slot(set, key);
    if (slot->generation != set->generation) {
        *slot = (MarkedKey){key, set->generation, 0};
        set->count++;
    }
    return &slot->marks;
}

bool key_set_add(KeySet *set, uint64_t key) {
    return (*key_set_marks(set, key))++ == 0;
}
