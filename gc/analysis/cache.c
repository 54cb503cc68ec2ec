#include "gc/analysis/cache.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* An entry of a set: 0 if it is empty, and otherwise the line's number, plus one, above these flags. */
typedef uint64_t Entry;
enum { ENTRY_DIRTY = 1, ENTRY_NURSERY = 2, ENTRY_FLAGS = 3, ENTRY_TAG_SHIFT = 2 };

enum { WORD_BYTES = 8, ALL_WORDS = 0xFF };

/* Each set lists its entries from the most recently used on, with the empty ones last. */
typedef struct Level {
    Entry *entries;
    size_t set_mask;
} Level;

typedef struct Rules {
    bool invalidates, zeroes;
    unsigned miss_place, hit_place;
    bool keeps_better_place;
} Rules;

static const Rules policy_rules[] = {
#define X(name, key, title, ...) {__VA_ARGS__},
    CACHE_POLICIES(X)
#undef X
};

/* What is known about a line of memory, with a bit for each word. */
typedef struct LineState {
    uint8_t changed;              /* in the baseline's caches */
    uint8_t unread[REGION_COUNT]; /* written back by the baseline, and not used since */
    bool is_fresh;                /* zeroed by the allocator, and not used since */
} LineState;

struct CacheModel {
    CacheResults results;
    Level l1[POLICY_COUNT], l2[POLICY_COUNT];
    LineState *lines;
    size_t line_count;
};

static Level level_create(size_t size, size_t ways) {
    size_t lines = size / CACHE_LINE_SIZE;
    return (Level){memory_allocate(lines * sizeof(Entry)), lines / ways - 1};
}

CacheModel *cache_create(size_t l1_size, size_t l2_size, size_t range) {
    size_t line_count = range / CACHE_LINE_SIZE;
    LineState *lines = mmap(NULL, line_count * sizeof *lines, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (lines == MAP_FAILED)
        return NULL;
    CacheModel *model = memory_allocate(sizeof *model);
    *model = (CacheModel){.results = {l1_size, l2_size}, .lines = lines, .line_count = line_count};
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
        model->l1[policy] = level_create(l1_size, CACHE_L1_WAYS);
        model->l2[policy] = level_create(l2_size, CACHE_L2_WAYS);
    }
    return model;
}

void cache_free(CacheModel *model) {
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
        free(model->l1[policy].entries);
        free(model->l2[policy].entries);
    }
    munmap(model->lines, model->line_count * sizeof *model->lines);
    free(model);
}

const CacheResults *cache_results(const CacheModel *model) {
    return &model->results;
}

static size_t line_of(Entry entry) {
    return (entry >> ENTRY_TAG_SHIFT) - 1;
}

static Region region_of(Entry entry) {
    return entry & ENTRY_NURSERY ? REGION_NURSERY : REGION_TENURED;
}

static inline Entry *set_of(const Level *level, unsigned ways, size_t line) {
    return level->entries + (line & level->set_mask) * ways;
}

/* `ways` if the line is absent. */
static inline unsigned place_of(const Entry *set, unsigned ways, size_t line) {
    unsigned place = 0;
    while (place < ways && set[place] >> ENTRY_TAG_SHIFT != line + 1)
        place++;
    return place;
}

/* Leaves the last place empty. */
static inline Entry remove_at(Entry *set, unsigned ways, unsigned place) {
    if (place == ways)
        return 0;
    Entry entry = set[place];
    for (; place + 1 < ways; place++)
        set[place] = set[place + 1];
    set[place] = 0;
    return entry;
}

/* The last place is empty. */
static inline void insert_at(Entry *set, unsigned ways, unsigned place, Entry entry) {
    while (place > 0 && !set[place - 1])
        place--;
    for (unsigned i = ways - 1; i > place; i--)
        set[i] = set[i - 1];
    set[place] = entry;
}

static inline Entry remove_line(const Level *level, unsigned ways, size_t line) {
    Entry *set = set_of(level, ways, line);
    return remove_at(set, ways, place_of(set, ways, line));
}

static void evict_from_l2(CacheModel *model, CachePolicy policy, Entry victim) {
    Entry inner = remove_line(&model->l1[policy], CACHE_L1_WAYS, line_of(victim));
    if (!((victim | inner) & ENTRY_DIRTY))
        return;
    Region region = region_of(inner ? inner : victim);
    model->results.traffic[policy].write_backs[region]++;
    if (policy != POLICY_BASELINE)
        return;
    LineState *state = &model->lines[line_of(victim)];
    model->results.words_written_back[region] += (uint64_t)__builtin_popcount(state->changed);
    state->unread[region] |= state->changed;
    state->changed = 0;
}

/* Brings the line into the second level, or moves it there. */
static void use_in_l2(CacheModel *model, CachePolicy policy, Entry wanted, bool needs_fetch) {
    const Rules *rules = &policy_rules[policy];
    Entry *set = set_of(&model->l2[policy], CACHE_L2_WAYS, line_of(wanted));
    unsigned found = place_of(set, CACHE_L2_WAYS, line_of(wanted));
    bool is_hit = found < CACHE_L2_WAYS;
    Entry old = remove_at(set, CACHE_L2_WAYS, is_hit ? found : CACHE_L2_WAYS - 1);
    if (!is_hit && old)
        evict_from_l2(model, policy, old);
    if (!is_hit && needs_fetch)
        model->results.traffic[policy].misses[region_of(wanted)]++;
    unsigned place = !(wanted & ENTRY_NURSERY) ? 0 : is_hit ? rules->hit_place : rules->miss_place;
    if (is_hit && rules->keeps_better_place)
        place = MIN_OF(place, found);
    insert_at(set, CACHE_L2_WAYS, place, (wanted & ~(Entry)ENTRY_DIRTY) | (is_hit ? old & ENTRY_DIRTY : 0));
}

static void use_line(CacheModel *model, CachePolicy policy, Entry wanted, bool needs_fetch) {
    Entry *set = set_of(&model->l1[policy], CACHE_L1_WAYS, line_of(wanted));
    unsigned found = place_of(set, CACHE_L1_WAYS, line_of(wanted));
    if (LIKELY(found < CACHE_L1_WAYS)) {
        wanted |= set[found] & ENTRY_DIRTY;
        for (; found > 0; found--)
            set[found] = set[found - 1];
        set[0] = wanted;
        return;
    }
    use_in_l2(model, policy, wanted, needs_fetch);
    Entry victim = remove_at(set, CACHE_L1_WAYS, CACHE_L1_WAYS - 1);
    if (victim & ENTRY_DIRTY) {
        Entry *outer = set_of(&model->l2[policy], CACHE_L2_WAYS, line_of(victim));
        outer[place_of(outer, CACHE_L2_WAYS, line_of(victim))] = victim;
    }
    insert_at(set, CACHE_L1_WAYS, 0, wanted);
}

static void note_words(CacheModel *model, LineState *state, AccessKind kind, uint8_t words) {
    for (Region region = 0; region < REGION_COUNT; region++) {
        if (kind == ACCESS_READ && (state->unread[region] & words))
            model->results.words_read_again[region] +=
                (uint64_t)__builtin_popcount(state->unread[region] & words);
        state->unread[region] &= ~words;
    }
    if (kind != ACCESS_READ)
        state->changed |= words;
}

static void access_line(CacheModel *model, AccessKind kind, Region region, size_t line, uint8_t words) {
    LineState *state = &model->lines[line];
    bool was_fresh = state->is_fresh;
    state->is_fresh = kind == ACCESS_ZERO && words == ALL_WORDS && region == REGION_NURSERY;
    Entry entry = (Entry)(line + 1) << ENTRY_TAG_SHIFT | (region == REGION_NURSERY ? ENTRY_NURSERY : 0) |
                  (kind != ACCESS_READ ? ENTRY_DIRTY : 0);
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
        bool zeroes = policy_rules[policy].zeroes;
        if (zeroes && state->is_fresh)
            continue;
        bool appears_zeroed = zeroes && was_fresh && region == REGION_NURSERY;
        use_line(model, policy, entry | (appears_zeroed ? ENTRY_DIRTY : 0), !appears_zeroed);
    }
    note_words(model, state, kind, words);
    model->results.accesses++;
}

void cache_access(CacheModel *model, AccessKind kind, Region region, size_t address, size_t bytes) {
    for (size_t end = address + bytes; address < end;) {
        size_t offset = address % CACHE_LINE_SIZE;
        size_t size = MIN_OF(end - address, CACHE_LINE_SIZE - offset);
        unsigned words = (2U << (offset + size - 1) / WORD_BYTES) - (1U << offset / WORD_BYTES);
        access_line(model, kind, region, address / CACHE_LINE_SIZE, (uint8_t)words);
        address += size;
    }
}

void cache_announce_dead(CacheModel *model, size_t address, size_t bytes) {
    for (size_t line = address / CACHE_LINE_SIZE; line < (address + bytes) / CACHE_LINE_SIZE; line++) {
        model->lines[line].is_fresh = false;
        for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
            if (policy_rules[policy].invalidates && remove_line(&model->l2[policy], CACHE_L2_WAYS, line))
                remove_line(&model->l1[policy], CACHE_L1_WAYS, line);
        }
    }
}
