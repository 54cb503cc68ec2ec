/* Hashes that are equal for deeply equal objects: those of one class, with the same primitive contents, whose
 * references lead to deeply equal objects. A reference that closes a cycle counts by its address, so two
 * cycles of the same shape are taken to differ. */
#pragma once

#include "gc/analysis/live_set.h"

typedef struct DeepHashes {
    const LiveSet *set;
    uint64_t *by_rank; /* 0 until the object is met */
    VECTOR(uintptr_t) stack;
} DeepHashes;

DeepHashes deep_hashes_create(const LiveSet *set);
void deep_hashes_free(DeepHashes *hashes);

/* Of the elements of a live array of references. */
uint64_t deep_hash_of_elements(DeepHashes *hashes, Array *array);
