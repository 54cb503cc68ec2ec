/* Address ranges and their tables of flags. */
#include "gc/gas/internal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    BYTES_PER_FLAG = 1 << GAS_GRANULE_SHIFT,
    BYTES_PER_BITMAP_WORD = 64 * GAS_WORD,
    PREFETCHED_WORDS = 128
};

/* Pages cost nothing until they are touched. */
static uint8_t *reserve(size_t bytes) {
    void *start =
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

GasSpace *gas_space_create(GasRange range) {
    size_t flags = range.size / BYTES_PER_FLAG, words = range.size / BYTES_PER_BITMAP_WORD;
    GasRange tables = {.size = 2 * flags + 3 * words * sizeof(Bitmap)};
    Space *space = malloc(sizeof *space);
    if (!space || !(tables.start = reserve(tables.size))) {
        free(space);
        return NULL;
    }
    _Atomic uint8_t *bytes = (_Atomic uint8_t *)tables.start;
    Bitmap *bitmaps = (Bitmap *)(tables.start + 2 * flags);
    *space =
        (Space){{range, bytes, bytes + flags}, bitmaps, bitmaps + words, bitmaps + 2 * words, tables, NULL};
    return &space->public;
}

Space *gas_space_reserve(size_t bytes, bool has_generations) {
    GasRange range = {reserve(bytes), bytes};
    bool *units = calloc(bytes / GAS_SEGMENT_UNIT, sizeof *units);
    Space *space = range.start && units ? (Space *)gas_space_create(range) : NULL;
    if (!space) {
        if (range.start)
            munmap(range.start, bytes);
        free(units);
        return NULL;
    }
    space->is_unit_taken = units;
    if (!has_generations)
        space->public.remembered = NULL;
    return space;
}

void gas_space_destroy(GasSpace *public) {
    Space *space = (Space *)public;
    if (space->is_unit_taken)
        munmap(public->range.start, public->range.size);
    munmap(space->tables.start, space->tables.size);
    free(space->is_unit_taken);
    free(space);
}

/* First fit, which keeps to pages that have been used before. */
GasRange gas_space_take(Space *space, size_t least, size_t wanted) {
    bool *units = space->is_unit_taken, *end = units + space->public.range.size / GAS_SEGMENT_UNIT;
    for (bool *run = units; (run = memchr(run, false, end - run));) {
        size_t count = smaller(wanted / GAS_SEGMENT_UNIT, end - run);
        bool *taken = memchr(run, true, count);
        count = taken ? (size_t)(taken - run) : count;
        if (count * GAS_SEGMENT_UNIT >= least) {
            memset(run, true, count);
            return (GasRange){space->public.range.start + (run - units) * GAS_SEGMENT_UNIT,
                              count * GAS_SEGMENT_UNIT};
        }
        run += count;
    }
    return (GasRange){NULL, 0};
}

void gas_space_give(Space *space, GasRange range) {
    memset(space->is_unit_taken + space_offset(space, range.start) / GAS_SEGMENT_UNIT, false,
           range.size / GAS_SEGMENT_UNIT);
}

/* Flags are cleared and searched eight at a time. C11 does not speak of atomics of mixed sizes, but every
 * 64-bit processor keeps each byte of them coherent. */
static _Atomic uint64_t *flag_words(const Space *space, _Atomic uint8_t *table, const uint8_t *address) {
    return (_Atomic uint64_t *)(table + space_offset(space, address) / BYTES_PER_FLAG);
}

static void fill(_Atomic uint64_t *words, size_t count, uint64_t value) {
    for (size_t i = 0; i < count; i++)
        atomic_store_explicit(&words[i], value, RELAXED);
}

/* This may wipe out a flag that a barrier is setting. No flag counts until the handshake that follows. */
void gas_space_clear(GasHeap *heap, GasRange range, GasCycleKind kind) {
    Space *space = heap->space;
    size_t first = space_word(space, range.start) / 64, count = range.size / BYTES_PER_BITMAP_WORD;
    fill(flag_words(space, space->public.pending, range.start), range.size / BYTES_PER_FLAG / 8,
         EIGHT_UNFLAGGED);
    for (size_t i = first; i < first + count; i++)
        atomic_store_explicit(&space->marks[i],
                              kind == GAS_MINOR ? atomic_load_explicit(&space->old[i], RELAXED) : 0, RELAXED);
    if (heap->config.has_ambiguous_roots)
        fill(space->ambiguous + first, count, 0);
}

void gas_space_prepare(GasHeap *heap, GasRange range) {
    Space *space = heap->space;
    gas_space_clear(heap, range, GAS_MAJOR);
    if (!heap->config.tenuring_age)
        return;
    fill(flag_words(space, space->public.remembered, range.start), range.size / BYTES_PER_FLAG / 8,
         EIGHT_UNFLAGGED);
    fill(space->old + space_word(space, range.start) / 64, range.size / BYTES_PER_BITMAP_WORD, 0);
}

void gas_space_each_flagged(const Space *space, _Atomic uint8_t *table, GasRange range, Visitor *visit,
                            void *context) {
    enum { FLAGS_PER_STEP = BYTES_PER_BITMAP_WORD / BYTES_PER_FLAG };
    for (uint8_t *part = range.start; part < range.start + range.size; part += BYTES_PER_BITMAP_WORD) {
        _Atomic uint64_t *words = flag_words(space, table, part);
        uint64_t any = 0;
        __builtin_prefetch(words + PREFETCHED_WORDS);
#pragma GCC unroll 4
        for (size_t i = 0; i < FLAGS_PER_STEP / 8; i++)
            any |= atomic_load_explicit(&words[i], RELAXED) ^ EIGHT_UNFLAGGED;
        for (size_t i = 0; any && i < FLAGS_PER_STEP; i++) {
            uint8_t flag = atomic_load_explicit((_Atomic uint8_t *)words + i, memory_order_acquire);
            if (flag != UNFLAGGED)
                visit(context, part + i * BYTES_PER_FLAG + flag % BYTES_PER_FLAG);
        }
    }
}

size_t gas_bitmap_find(Bitmap *bitmap, size_t from, size_t end, bool value) {
    for (; from < end; from = (from | 63) + 1) {
        uint64_t word = atomic_load_explicit(&bitmap[from / 64], RELAXED);
        uint64_t found = (value ? word : ~word) >> from % 64;
        if (found)
            return smaller(from + __builtin_ctzll(found), end);
    }
    return end;
}
