#include "vm/ranges.h"

#include <string.h>

void ranges_create(Ranges *ranges, Range all) {
    *ranges = (Ranges){.lock = PTHREAD_MUTEX_INITIALIZER};
    vector_push(&ranges->free, all);
}

static void remove_range(Ranges *ranges, Range *range) {
    Range *end = ranges->free.items + --ranges->free.count;
    memmove(range, range + 1, (end - range) * sizeof *range);
}

uint32_t ranges_take(Ranges *ranges, uint32_t size) {
    uint32_t start = NO_RANGE;
    pthread_mutex_lock(&ranges->lock);
    vector_each(range, &ranges->free) {
        if (range->end - range->start < size)
            continue;
        start = range->start;
        range->start += size;
        if (range->start == range->end)
            remove_range(ranges, range);
        break;
    }
    pthread_mutex_unlock(&ranges->lock);
    return start;
}

static uint32_t count_below(const Ranges *ranges, uint32_t offset) {
    uint32_t low = 0, high = ranges->free.count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (ranges->free.items[middle].start < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void ranges_give_back(Ranges *ranges, Range range) {
    pthread_mutex_lock(&ranges->lock);
    vector_reserve(&ranges->free, ranges->free.count + 1);
    uint32_t below = count_below(ranges, range.start), above = ranges->free.count - below;
    Range *next = ranges->free.items + below;
    bool joins_previous = below && next[-1].end == range.start,
         joins_next = above && next->start == range.end;
    if (joins_previous && joins_next) {
        next[-1].end = next->end;
        remove_range(ranges, next);
    } else if (joins_previous) {
        next[-1].end = range.end;
    } else if (joins_next) {
        next->start = range.start;
    } else {
        memmove(next + 1, next, above * sizeof *next);
        *next = range;
        ranges->free.count++;
    }
    pthread_mutex_unlock(&ranges->lock);
}
