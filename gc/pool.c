#include "gc/pool.h"

#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE_BYTES = 2 << 20 };

/* A longer call of madvise would keep other threads waiting in their page faults. */
enum { TRIM_STEP_CHUNKS = (8 << 20) / CHUNK_SIZE };

typedef struct Run {
    size_t first, count;
} Run;

static void *reserve(size_t bytes, int advice) {
    uint8_t *mapping = mmap(NULL, bytes + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    void *start = (void *)align_up((uintptr_t)mapping, HUGE_PAGE_BYTES);
    madvise(start, bytes, advice);
    return start;
}

bool pool_start(Pool *pool, size_t reserved_bytes, unsigned arraylet_shift) {
    size_t size = align_up(reserved_bytes, HUGE_PAGE_BYTES);
    size_t cards = size >> CARD_SHIFT;
    size_t set_words = (size >> CHUNK_SHIFT) / 64 + 1;

    /* Chunks are handed out densely, so huge pages waste little even when each task is small. */
    uintptr_t base = (uintptr_t)reserve(size, MADV_HUGEPAGE);
    MarkCell *marks = reserve(cards * sizeof *marks, MADV_HUGEPAGE);
    ChunkKind *kinds = reserve(size >> CHUNK_SHIFT, MADV_NOHUGEPAGE);
    uint8_t *card_table = reserve(cards, MADV_NOHUGEPAGE);
    uint32_t *starts = reserve(cards * sizeof *starts, MADV_NOHUGEPAGE);
    uint8_t *states = reserve(size >> arraylet_shift, MADV_NOHUGEPAGE);
    uint64_t *sets = reserve(3 * set_words * sizeof *sets, MADV_NOHUGEPAGE);
    if (!base || !marks || !kinds || !card_table || !starts || !states || !sets)
        return false;

    *pool = (Pool){
        .map = {base, size, kinds},
        .card_base = (uintptr_t)card_table - (base >> CARD_SHIFT),
        .starts = (uint32_t *)((uintptr_t)starts - (base >> CARD_SHIFT) * sizeof *starts),
        .marks = (MarkCell *)((uintptr_t)marks - (base >> CARD_SHIFT) * sizeof *marks),
        .arraylet_states = (uint8_t *)((uintptr_t)states - (base >> arraylet_shift)),
        .lock = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP,
        .free.words = sets,
        .warm.words = sets + set_words,
        .idle.words = sets + 2 * set_words,
    };
    return true;
}

static void set_assign(ChunkSet *set, Run run, bool is_member) {
    for (size_t at = run.first, end = run.first + run.count; at < end;) {
        size_t count = MIN_OF(64 - at % 64, end - at);
        uint64_t mask = UINT64_MAX >> (64 - count) << (at % 64);
        set->words[at / 64] = is_member ? set->words[at / 64] | mask : set->words[at / 64] & ~mask;
        at += count;
    }
    if (is_member)
        set->lowest_word = MIN_OF(set->lowest_word, run.first / 64);
}

/* The first chunk in [from, limit) whose membership is as asked, or else `limit`. */
static size_t set_find(const ChunkSet *set, size_t from, size_t limit, bool is_member) {
    for (size_t at = from; at < limit; at += 64 - at % 64) {
        uint64_t word = (is_member ? set->words[at / 64] : ~set->words[at / 64]) >> (at % 64);
        if (word)
            return MIN_OF(at + __builtin_ctzll(word), limit);
    }
    return limit;
}

static size_t set_count(const ChunkSet *set, Run run) {
    size_t count = 0;
    for (size_t at = run.first, end = run.first + run.count; at < end;) {
        size_t first = set_find(set, at, end, true);
        at = set_find(set, first, end, false);
        count += at - first;
    }
    return count;
}

/* The lowest run of at least `least` members, cut to `wanted`. Empty if there is none. */
static Run set_find_run(ChunkSet *set, size_t top, size_t least, size_t wanted) {
    size_t first = set_find(set, set->lowest_word * 64, top, true);
    set->lowest_word = first / 64;
    while (first < top) {
        size_t end = set_find(set, first, MIN_OF(top, first + wanted), false);
        if (end - first >= least)
            return (Run){first, end - first};
        first = set_find(set, end, top, true);
    }
    return (Run){0, 0};
}

static Extent extent_of(const Pool *pool, Run run) {
    return (Extent){(uint8_t *)pool->map.base + (run.first << CHUNK_SHIFT), run.count << CHUNK_SHIFT};
}

static Run run_of(const Pool *pool, Extent extent) {
    return (Run){((uintptr_t)extent.start - pool->map.base) >> CHUNK_SHIFT, extent.size >> CHUNK_SHIFT};
}

static void withdraw(Pool *pool, Run run) {
    pool->warm_bytes -= set_count(&pool->warm, run) << CHUNK_SHIFT;
    set_assign(&pool->free, run, false);
    set_assign(&pool->warm, run, false);
    set_assign(&pool->idle, run, false);
}

/* A run that ends above the top, and takes in the free chunks just below it. */
static Run raise_top(Pool *pool, size_t count) {
    size_t first = pool->top;
    while (first > 0 && pool->free.words[(first - 1) / 64] >> ((first - 1) % 64) & 1)
        first--;
    if (count > (pool->map.size >> CHUNK_SHIFT) - first)
        return (Run){0, 0};
    pool->top = first + count;
    return (Run){first, count};
}

static Run choose_run(Pool *pool, size_t least, size_t wanted) {
    Run run = {0, 0};
    if (pool->warm_bytes >= least << CHUNK_SHIFT)
        run = set_find_run(&pool->warm, pool->top, least, wanted);
    if (!run.count)
        run = set_find_run(&pool->free, pool->top, least, wanted);
    return run.count ? run : raise_top(pool, wanted);
}

Extent pool_take(Pool *pool, size_t least, size_t wanted, size_t ceiling) {
    Run run = {0, 0};
    pthread_mutex_lock(&pool->lock);
    size_t room = ceiling > pool->held_bytes ? ceiling - pool->held_bytes : 0;
    if (room >= least)
        run = choose_run(pool, least >> CHUNK_SHIFT, MIN_OF(wanted, room) >> CHUNK_SHIFT);
    withdraw(pool, run);
    pool->held_bytes += run.count << CHUNK_SHIFT;
    pthread_mutex_unlock(&pool->lock);
    return run.count ? extent_of(pool, run) : (Extent){NULL, 0};
}

void pool_give(Pool *pool, Extent extent) {
    Run run = run_of(pool, extent);
    pool_set_kind(pool, extent, CHUNK_NONE);
    pthread_mutex_lock(&pool->lock);
    set_assign(&pool->free, run, true);
    set_assign(&pool->warm, run, true);
    pool->held_bytes -= extent.size;
    pool->warm_bytes += extent.size;
    pthread_mutex_unlock(&pool->lock);
}

static void discard_whole_pages(const void *start, const void *end) {
    uintptr_t first = align_up((uintptr_t)start, PAGE_BYTES);
    uintptr_t last = (uintptr_t)end & ~(uintptr_t)(PAGE_BYTES - 1);
    if (first < last)
        madvise((void *)first, last - first, MADV_DONTNEED);
}

static void discard(const Pool *pool, Extent extent) {
    uintptr_t start = (uintptr_t)extent.start;
    uintptr_t end = start + extent.size;
    discard_whole_pages(extent.start, extent.start + extent.size);
    discard_whole_pages(&pool->marks[start >> CARD_SHIFT], &pool->marks[end >> CARD_SHIFT]);
    discard_whole_pages(&pool->starts[start >> CARD_SHIFT], &pool->starts[end >> CARD_SHIFT]);
    discard_whole_pages(pool_card(pool, extent.start), pool_card(pool, extent.start + extent.size));
}

static void lower_top(Pool *pool) {
    for (; pool->top > 0; pool->top--) {
        size_t last = pool->top - 1;
        if (!((pool->free.words[last / 64] & ~pool->warm.words[last / 64]) >> (last % 64) & 1))
            break;
        set_assign(&pool->free, (Run){last, 1}, false);
    }
}

void pool_trim(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    for (Run run; (run = set_find_run(&pool->idle, pool->top, 1, TRIM_STEP_CHUNKS)).count;) {
        withdraw(pool, run);
        pthread_mutex_unlock(&pool->lock);
        discard(pool, extent_of(pool, run));
        pthread_mutex_lock(&pool->lock);
        set_assign(&pool->free, run, true);
    }
    lower_top(pool);
    memcpy(pool->idle.words, pool->warm.words, align_up(pool->top, 64) / 8);
    pool->idle.lowest_word = 0;
    pthread_mutex_unlock(&pool->lock);
}

void pool_set_kind(Pool *pool, Extent extent, ChunkKind kind) {
    Run run = run_of(pool, extent);
    memset(pool->map.kinds + run.first, kind, run.count);
}

void pool_clean_cards(Pool *pool, Extent extent) {
    memset(pool_card(pool, extent.start), CARD_CLEAN, extent.size >> CARD_SHIFT);
}
