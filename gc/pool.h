/* The chunk pool: one reserved range of addresses from which every task takes all of its heap.
 *
 * The range is a single mapping, so the number of tasks is not bound by the kernel's count of mappings. Free
 * chunks are bits in a map: neighbours coalesce by themselves, and taking the lowest run keeps the top low.
 * A chunk that comes back stays warm, because a fresh page costs far more than clearing a used one, and goes
 * to the kernel only after it has lain idle.
 *
 * Side tables describe the range by address. An entry belongs to whoever holds its chunk, and needs no lock.
 */
#pragma once

#include "vm/object.h"

#include <pthread.h>

/* The cards of one chunk fill a cache line, so the barriers of two tasks never write to the same line. */
enum { CHUNK_SHIFT = 15, CHUNK_SIZE = 1 << CHUNK_SHIFT };
enum { CARD_SIZE = 1 << CARD_SHIFT, CARD_CLEAN = 0, WORD_SIZE = sizeof(Object *) };

typedef enum __attribute__((packed)) ChunkKind {
    CHUNK_NONE, /* free, or outside the pool */
    CHUNK_ARRAYLETS,
    CHUNK_TENURED,
    CHUNK_YOUNG,       /* eden, or the survivors of the last scavenge */
    CHUNK_YOUNG_LARGE, /* one object, which is promoted where it lies */
    CHUNK_SURVIVOR,    /* the survivors of the scavenge in progress */
} ChunkKind;

/* What a major collection knows about the 64 words of one card. */
typedef struct MarkCell {
    uint64_t live;
    uint8_t *destination; /* of the card's first live word */
} MarkCell;

/* Small and constant, so that a hot loop can keep a copy in registers. */
typedef struct ChunkMap {
    uintptr_t base;
    size_t size;
    ChunkKind *kinds;
} ChunkMap;

typedef struct ChunkSet {
    uint64_t *words;
    size_t lowest_word; /* all below it are empty */
} ChunkSet;

typedef struct Pool {
    ChunkMap map;
    uintptr_t card_base; /* the tables below are biased too: index them by the address, shifted */
    uint32_t *starts;    /* for a card of a PAB: how far before it the object that covers its start begins */
    MarkCell *marks;
    uint8_t *arraylet_states;

    pthread_mutex_t lock;
    ChunkSet free, warm; /* the warm chunks are the free ones that still have their pages */
    ChunkSet idle;       /* warm ever since the last `pool_trim` */
    size_t top;          /* in chunks. All from here up are free and cold, and in no set */
    _Atomic size_t held_bytes, warm_bytes;
} Pool;

typedef struct Extent {
    uint8_t *start;
    size_t size;
} Extent;

bool pool_start(Pool *pool, size_t reserved_bytes, unsigned arraylet_shift);

/* A run of `wanted` bytes, or of at least `least` if that one is warm; both are whole chunks. Its contents
 * are arbitrary. `start` is NULL if the pool would then have handed out more than `ceiling` in all. */
Extent pool_take(Pool *pool, size_t least, size_t wanted, size_t ceiling);
void pool_give(Pool *pool, Extent extent);

/* Gives the kernel the chunks that have been free since the previous call. */
void pool_trim(Pool *pool);

void pool_set_kind(Pool *pool, Extent extent, ChunkKind kind);
void pool_clean_cards(Pool *pool, Extent extent);

/* Accepts any address, and NULL. */
static inline ChunkKind chunk_kind(const ChunkMap *map, const void *address) {
    size_t offset = (uintptr_t)address - map->base;
    return offset < map->size ? map->kinds[offset >> CHUNK_SHIFT] : CHUNK_NONE;
}

static inline bool chunk_is_young(const ChunkMap *map, const void *address) {
    return chunk_kind(map, address) >= CHUNK_YOUNG;
}

static inline uint8_t *pool_card(const Pool *pool, const void *address) {
    return (uint8_t *)(pool->card_base + ((uintptr_t)address >> CARD_SHIFT));
}

static inline bool pool_has_dirty_card(const Pool *pool, Object **first, Object **end) {
    for (const uint8_t *card = pool_card(pool, first); card <= pool_card(pool, end - 1); card++) {
        if (*card != CARD_CLEAN)
            return true;
    }
    return false;
}

static inline MarkCell *pool_mark_cell(const Pool *pool, const void *address) {
    return &pool->marks[(uintptr_t)address >> CARD_SHIFT];
}

static inline uint64_t mark_bit(const void *address) {
    return (uint64_t)1 << ((uintptr_t)address / WORD_SIZE % 64);
}

/* Records an object in a PAB, so that a scan can start at any card that it covers. */
static inline void pool_note_object(const Pool *pool, const uint8_t *object, size_t size) {
    uintptr_t start = (uintptr_t)object;
    for (uintptr_t card = align_up(start, CARD_SIZE); card < start + size; card += CARD_SIZE)
        pool->starts[card >> CARD_SHIFT] = (uint32_t)(card - start);
}

static inline Object *pool_object_covering(const Pool *pool, uint8_t *card_start) {
    return (Object *)(card_start - pool->starts[(uintptr_t)card_start >> CARD_SHIFT]);
}
