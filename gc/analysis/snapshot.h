/* One look at a task's live heap. It holds no reference to the task, and may outlive it. */
#pragma once

#include "gc/analysis/live_set.h"
#include "gc/analysis/models.h"

typedef struct TypeRow {
    char *name; /* as Java source spells it, in modified UTF-8 */
    Share share;
    Tally tally;
} TypeRow;

/* The arraylets that live arrays do without, and what their layout costs. */
typedef struct ZraySavings {
    uint64_t lazy, zero, copy_on_write;
    uint64_t overhead; /* entries, and the unused ends of last arraylets */
} ZraySavings;

/* Of the arrays that are larger than first-N, were they laid out in one way in a space of their own. */
typedef struct Fragmentation {
    uint64_t granule;
    uint64_t space_bytes, unused_bytes;
    uint64_t largest_piece;
} Fragmentation;

typedef struct HeapSnapshot {
    uint64_t time_ns; /* since the task began */
    uint64_t allocated_bytes, held_bytes;
    Tally total, shares[SHARE_COUNT];
    VECTOR(TypeRow) types; /* largest first */
    ZraySavings zrays;
    Fragmentation as_contiguous, as_zrays;
} HeapSnapshot;

/* The task is stopped. */
HeapSnapshot heap_snapshot_take(TaskHeap *heap);
void heap_snapshot_free(HeapSnapshot *snapshot);

/* Shares from 0 to 1. */
double fragmentation_internal(const Fragmentation *fragmentation);
double fragmentation_external(const Fragmentation *fragmentation);
