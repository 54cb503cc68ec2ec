#include "gc/analysis/value_counts.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 16, LARGEST_CAPACITY = 1 << 15 };

/* At the largest capacity, at most half of the entries can be common enough to stay. */
void value_counts_make_room(ValueCounts *counts) {
    ValueCounts old = *counts;
    bool forgets = old.capacity == LARGEST_CAPACITY;
    uint64_t rare = forgets ? old.total / (LARGEST_CAPACITY / 8) : 0;
    counts->capacity = forgets ? old.capacity : MAX_OF(old.capacity * 2, FIRST_CAPACITY);
    counts->entries = memory_allocate(counts->capacity * sizeof(ValueCount));
    counts->used = 0;
    counts->has_forgotten |= forgets;
    for (uint32_t i = 0; i < old.capacity; i++) {
        if (old.entries[i].count > rare) {
            *value_counts_find(counts, old.entries[i].value) = old.entries[i];
            counts->used++;
        }
    }
    free(old.entries);
}

uint64_t value_counts_distinct(const ValueCounts *counts) {
    return counts->has_forgotten ? UINT64_MAX : counts->used;
}

static int by_falling_count(const void *left, const void *right) {
    uint64_t first = ((const ValueCount *)left)->count;
    uint64_t second = ((const ValueCount *)right)->count;
    return (first < second) - (first > second);
}

uint64_t value_counts_most_common(ValueCounts *counts, size_t wanted) {
    if (counts->used <= wanted && !counts->has_forgotten)
        return counts->total;
    qsort(counts->entries, counts->capacity, sizeof(ValueCount), by_falling_count);
    uint64_t sum = 0;
    for (size_t i = 0; i < MIN_OF(wanted, counts->used); i++)
        sum += counts->entries[i].count;
    return sum;
}

void value_counts_free(ValueCounts *counts) {
    free(counts->entries);
    *counts = (ValueCounts){0};
}
