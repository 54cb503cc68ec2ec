/* The arraylet space of one task: blocks of one chunk each, cut into arraylets of the VM's one size.
 *
 * An arraylet has no header. A byte in a side table holds its state, and it lives as long as a spine names
 * it: a collector marks the arraylets of each live spine and sweeps the rest. So sharing needs no count, and
 * one that a mutator has just replaced stays readable until the next safepoint.
 *
 * An arraylet is old once any old spine has named it. A scavenge neither frees it nor looks for its spines,
 * but scans its dirty cards. A young one is scanned only through a live spine. */
#pragma once

#include "gc/layout.h"
#include "gc/space.h"

enum {
    ARRAYLET_FREE = 0,
    ARRAYLET_USED = 1 << 0,
    ARRAYLET_OLD = 1 << 1,
    ARRAYLET_OF_REFERENCES = 1 << 2,
    /* Only during a collection: */
    ARRAYLET_MARKED = 1 << 3,
    ARRAYLET_MARKED_AGAIN = 1 << 4,
    ARRAYLET_MOVED = 1 << 5, /* its first word says where to */
};

typedef struct ArrayletBlock {
    uint8_t *start;
    uint16_t used;
    bool has_young, has_references;
} ArrayletBlock;

typedef struct Arraylets {
    VECTOR(ArrayletBlock) blocks;
    uint32_t first_open; /* the blocks before it are full */
    uint32_t next_index; /* and so are this many arraylets of that block */
    size_t used;
} Arraylets;

static inline uint32_t arraylets_per_block(void) {
    return CHUNK_SIZE >> vm.arraylet_shift;
}

static inline uint8_t *arraylet_state(const Pool *pool, const uint8_t *arraylet) {
    return &pool->arraylet_states[(uintptr_t)arraylet >> vm.arraylet_shift];
}

/* Not zeroed. NULL at the task's limit. */
uint8_t *arraylets_allocate(TaskHeap *heap, uint8_t state);

/* The arraylet that the spine's entry `index` names, or NULL for the zero arraylet or a flat one. If zero
 * compression is asked for and finds only zeros, the entry is changed first. */
uint8_t *arraylets_follow(Array *array, size_t index, bool compress);

/* After a scavenge: frees the young arraylets that it did not mark. */
void arraylets_sweep_young(TaskHeap *heap);

/* The steps of a major collection, in order, after marking. */

/* Frees all that are not marked, and makes the rest old. */
void arraylets_sweep(TaskHeap *heap);

/* How many blocks would hold all arraylets. */
uint32_t arraylets_blocks_needed(const Arraylets *arraylets);

/* Moves arraylets into the first blocks, if that frees enough of them or `always`. */
void arraylets_compact(TaskHeap *heap, bool always);

/* Points a spine's entries at moved arraylets, and lets it write to those that it no longer shares. */
void arraylets_update_spine(const Pool *pool, Array *array);

/* Passes on the slots of each arraylet of references. */
void arraylets_each_slots(const TaskHeap *heap, void (*visit)(void *context, Slots slots), void *context);

/* Clears the marks and the cards, and gives back the empty blocks. */
void arraylets_finish(TaskHeap *heap);

/* Makes empty blocks of chunks that the task already holds, and puts them before its others. */
void arraylets_prepend_blocks(TaskHeap *heap, Extent extent);

void arraylets_release(TaskHeap *heap);
