/* Dealing out the offsets of the task table. The lowest free range is used first, so that the part of a table
 * which tasks touch stays small. Thread-safe leaves. */
#pragma once

#include "vm/vector.h"

#include <pthread.h>

typedef struct Range {
    uint32_t start, end;
} Range;

typedef struct Ranges {
    pthread_mutex_t lock;
    VECTOR(Range) free; /* in order, and no two touch */

} Ranges;

void ranges_create(Ranges *ranges, Range all);

/* The start of a range, or 0 if there is no room. */
uint32_t ranges_take(Ranges *ranges, uint32_t bytes);
void ranges_give_back(Ranges *ranges, Range range);
