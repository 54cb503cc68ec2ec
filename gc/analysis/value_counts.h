/* How often each value occurs in a stream, in bounded memory. Counts are exact up to some thousands of
 * distinct values. Beyond that the rare ones are forgotten, and the common ones may be counted a little low.
 * Zeroed, it is empty. */
#pragma once

#include "vm/base.h"

typedef struct ValueCount {
    uint64_t value, count; /* unused while the count is 0 */
} ValueCount;

typedef struct ValueCounts {
    ValueCount *entries; /* open addressing with linear probing */
    uint32_t used, capacity;
    uint64_t total;
    bool has_forgotten;
} ValueCounts;

void value_counts_make_room(ValueCounts *counts);

static inline ValueCount *value_counts_find(const ValueCounts *counts, uint64_t value) {
    uint32_t mask = counts->capacity - 1;
    uint32_t index = (uint32_t)(value * 0x9E3779B97F4A7C15 >> 44) & mask;
    while (counts->entries[index].count && counts->entries[index].value != value)
        index = (index + 1) & mask;
    return &counts->entries[index];
}

/* `times` is not 0. */
static inline void value_counts_add(ValueCounts *counts, uint64_t value, uint64_t times) {
    if (UNLIKELY(counts->used >= counts->capacity / 4))
        value_counts_make_room(counts);
    ValueCount *entry = value_counts_find(counts, value);
    counts->used += !entry->count;
    *entry = (ValueCount){value, entry->count + times};
    counts->total += times;
}

/* UINT64_MAX if there were too many to count. */
uint64_t value_counts_distinct(const ValueCounts *counts);

/* The occurrences of the `wanted` most common values together. Nothing may be added afterwards. */
uint64_t value_counts_most_common(ValueCounts *counts, size_t wanted);

void value_counts_free(ValueCounts *counts);
