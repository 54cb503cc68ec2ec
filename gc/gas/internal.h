/* The collector's own structures.
 *
 * A heap is a list of segments, each packed with blocks that start with a header. Any thread can walk one
 * while mutators allocate: headers change by single stores, and boundaries disappear only in the sweep.
 *
 * The flags lie in tables beside the heap. So clearing them, finding the pending objects and sweeping read a
 * small fraction of its size, and never touch a dead object unless it is to be finalized.
 *
 * Invariants:
 *  - From a thread's dump until the sweep, its TLABs are marked whole as they are handed out. So a marker
 *    scans only objects that were complete at a handshake, and the sweep never meets a TLAB in use.
 *  - The free list holds no block of a segment that has yet to be swept.
 *  - `roll_lock` is taken before `lock`. */
#pragma once

#include "gc/gas/gas.h"

#include <pthread.h>
#include <time.h>

#define RELAXED memory_order_relaxed

static inline size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline uint64_t read_clock(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return (uint64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

static inline size_t in_segment_units(size_t bytes) {
    return (bytes + GAS_SEGMENT_UNIT - 1) / GAS_SEGMENT_UNIT * GAS_SEGMENT_UNIT;
}

/* Blocks. */

typedef enum BlockFormat {
    BLOCK_OBJECT,
    BLOCK_FREE,
    BLOCK_TLAB, /* in use. Within it lie objects, up to the first word that is zero */
} BlockFormat;

enum { FORMAT_SHIFT = 32, AGE_SHIFT = 34, COUNT_SHIFT = 40 };

static inline BlockFormat header_format(uint64_t header) {
    return header >> FORMAT_SHIFT & 3;
}

static inline size_t header_bytes(uint64_t header) {
    return (size_t)(uint32_t)header * GAS_WORD;
}

static inline GasHeader *header_of(const void *object) {
    return (GasHeader *)object - 1;
}

/* Release, so that a walker which reads this finds what it leads to: the next header, or a TLAB's zeros. */
static inline void block_write(uint8_t *block, BlockFormat format, size_t bytes) {
    atomic_store_explicit((GasHeader *)block, bytes / GAS_WORD | (uint64_t)format << FORMAT_SHIFT,
                          memory_order_release);
}

typedef void Visitor(void *context, void *object);

void gas_walk(GasRange range, Visitor *visit, void *context);

/* Tables. A bitmap has a bit for each word, and an object has all of its bits set or none. Bits are read and
 * set relaxed: they publish nothing, and a lock or the end of a thread lies between one phase and the next.
 */

typedef _Atomic uint64_t Bitmap;

/* No address has an odd low byte. */
#define UNFLAGGED 1
#define EIGHT_UNFLAGGED UINT64_C(0x0101010101010101)

typedef struct Space {
    GasSpace public;
    Bitmap *marks, *old, *ambiguous;
    GasRange tables;
    bool *is_unit_taken; /* if the space is one heap's own; then so is its range */
} Space;

static inline size_t space_offset(const Space *space, const void *address) {
    return (uintptr_t)address - (uintptr_t)space->public.range.start;
}

static inline size_t space_word(const Space *space, const void *address) {
    return space_offset(space, address) / GAS_WORD;
}

static inline bool bitmap_has(Bitmap *bitmap, size_t bit) {
    return atomic_load_explicit(&bitmap[bit / 64], RELAXED) >> bit % 64 & 1;
}

/* Returns whether the first was clear. If it was not, another thread is setting the rest. */
static inline bool bitmap_set(Bitmap *bitmap, size_t first, size_t count) {
    size_t head = smaller(count, 64 - first % 64);
    Bitmap *word = &bitmap[first / 64];
    uint64_t bit = UINT64_C(1) << first % 64;
    if (atomic_fetch_or_explicit(word++, UINT64_MAX >> (64 - head) << first % 64, RELAXED) & bit)
        return false;
    for (count -= head; count >= 64; count -= 64)
        atomic_store_explicit(word++, UINT64_MAX, RELAXED);
    if (count)
        atomic_fetch_or_explicit(word, UINT64_MAX >> (64 - count), RELAXED);
    return true;
}

/* The first bit from `from` on that has this value, or `end`. */
size_t gas_bitmap_find(Bitmap *bitmap, size_t from, size_t end, bool value);

/* space.c */
Space *gas_space_reserve(size_t bytes, bool has_generations);
GasRange gas_space_take(Space *space, size_t least, size_t wanted);
void gas_space_give(Space *space, GasRange range);
void gas_space_clear(GasHeap *heap, GasRange range, GasCycleKind kind);
void gas_space_prepare(GasHeap *heap, GasRange range);
void gas_space_each_flagged(const Space *space, _Atomic uint8_t *table, GasRange range, Visitor *visit,
                            void *context);

/* The heap. */

typedef struct Segment {
    struct Segment *next;
    GasRange range;
} Segment;

/* Smaller holes lie unused until their neighbours die. */
enum { SMALLEST_FREE_BLOCK = 256, FREE_BINS = 48 };

typedef struct FreeBlock {
    GasHeader header;
    struct FreeBlock *next;
} FreeBlock;

/* Bin n holds the blocks from 2^n bytes up to twice that. */
typedef struct FreeList {
    FreeBlock *bins[FREE_BINS];
} FreeList;

static inline unsigned bin_of(size_t bytes) {
    return 63 - __builtin_clzll(bytes);
}

typedef struct Mutator {
    GasMutator public;
    void *thread;
    GasTlab own_tlab;
    uint8_t *tlab_block;
    /* Written under `roll_lock`. */
    struct Mutator *next;
    bool has_left;
    uint64_t dumped_cycle;
} Mutator;

struct GasHeap {
    Space *space; /* first, for `gas_space` */
    GasConfig config;

    pthread_mutex_t lock;
    pthread_cond_t cycle_ended;
    Segment *segments; /* new ones go in front, so a phase can run through the others without the lock */
    FreeList free_list;
    GasStats stats;
    size_t trigger;   /* the bytes in use at which a cycle starts */
    size_t old_limit; /* if a minor cycle leaves more, the next is major */
    bool is_major_due;
    size_t marked_tlab_bytes;
    uint64_t cycles_begun, marking_cycle; /* the second is 0 from a sweep until the next cycle */
    GasCycleKind requested;               /* or 0 */
    bool has_collector;
    atomic_bool is_abandoned;

    pthread_mutex_t roll_lock;
    pthread_cond_t answered;
    Mutator *mutators;
    uint64_t dumping_cycle; /* the last whose dump has begun */
};

/* heap.c. The caller holds the lock, or has the list to itself. */
void gas_free_list_add(FreeList *list, uint8_t *block, size_t bytes);
void gas_segment_free(GasHeap *heap, Segment *segment);

/* mutator.c */
void gas_dump_roots(GasHeap *heap, uint64_t cycle);

/* Leaves or enters, and tells the runtime. Returns its answer. */
bool gas_set_waiting(GasMutator *mutator, bool is_waiting);

/* cycle.c. The caller holds the lock. A cycle that gets no thread stays requested, for a waiter to run. */
void gas_request_cycle(GasHeap *heap, GasCycleKind kind);
void gas_set_triggers(GasHeap *heap, size_t live, GasCycleKind kind);

/* Waits for the end of the cycle that is running, if there is one. */
void gas_await_cycle(GasHeap *heap);

/* One phase of a cycle: its workers share out the segments that the heap had when it began. */
typedef struct Phase {
    GasHeap *heap;
    GasCycleKind kind;
    Segment *next;
    void *state;
    void (*work)(struct Phase *phase);
} Phase;

void gas_run_phase(Phase *phase, void work(Phase *phase));
Segment *gas_next_segment(Phase *phase);
Segment *gas_first_segment(GasHeap *heap);

/* roots.c, mark.c, sweep.c */
void gas_find_heap_roots(GasHeap *heap);
void gas_mark_heap(GasHeap *heap, GasCycleKind kind);
void gas_sweep_heap(GasHeap *heap, GasCycleKind kind);
