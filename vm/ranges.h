/* Dealing out ranges of numbers: the offsets of the task table, and the granules of the code cache. The
 * lowest free range is used first, so that the part which is touched stays small. Thread-safe leaves. */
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

#define NO_RANGE UINT32_MAX

/* The start of a range, or NO_RANGE if there is no room. */
uint32_t ranges_take(Ranges *ranges, uint32_t size);
void ranges_give_back(Ranges *ranges, Range range);
