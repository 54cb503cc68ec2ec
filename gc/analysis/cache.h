/* A model of a core's data caches, run under several policies side by side.
 *
 * Both levels are write-back and write-allocate with exact LRU order, and the second includes the first.
 * Misses and write-backs are those between the second level and memory. The policies treat the nursery's
 * lines specially, as hardware could if a collector told it where they are:
 *
 *     invalidation   lines of a dead nursery are dropped without being written back
 *     zeroing        fresh memory is not cleared by stores, but appears zeroed in the cache at its first use
 *     priority bias  nursery lines go part of the way down the second level's LRU order
 *
 * Addresses are offsets into a range whose size is given. Not thread-safe. */
#pragma once

#include "vm/base.h"

enum { CACHE_LINE_SIZE = 64, CACHE_L1_WAYS = 8, CACHE_L2_WAYS = 16 };

/* clang-format off */
/* X(NAME, key in JSON, title, invalidates, zeroes, place of a nursery line after a miss, and after a hit,
 *   whether a hit leaves a better place as it is). Place 0 is the most recently used. */
#define CACHE_POLICIES(X) \
    X(BASELINE, "baseline", "Baseline", false, false, 0, 0, false) \
    X(INVALIDATION, "invalidation", "Invalidation", true, false, 0, 0, false) \
    X(ZEROING, "zeroing", "In-cache zeroing", false, true, 0, 0, false) \
    X(BOTH, "invalidation_and_zeroing", "Invalidation and zeroing", true, true, 0, 0, false) \
    X(BIAS_HALF, "bias_lru_half", "Bias: halfway to LRU", false, false, 8, 8, false) \
    X(BIAS_QUARTER, "bias_lru_quarter", "Bias: a quarter from LRU", false, false, 12, 12, false) \
    X(BIAS_LRU, "bias_lru", "Bias: at LRU", false, false, 15, 15, false) \
    X(BIAS_ON_HIT, "bias_hit_half", "Bias: a hit rises only halfway", false, false, 0, 8, true)
/* clang-format on */

typedef enum CachePolicy {
#define X(name, ...) POLICY_##name,
    CACHE_POLICIES(X)
#undef X
        POLICY_COUNT
} CachePolicy;

typedef enum Region { REGION_TENURED, REGION_NURSERY, REGION_COUNT } Region;

typedef enum AccessKind {
    ACCESS_READ,
    ACCESS_WRITE,
    ACCESS_ZERO, /* the allocator clears fresh memory */
} AccessKind;

typedef struct CacheTraffic {
    uint64_t misses[REGION_COUNT], write_backs[REGION_COUNT];
} CacheTraffic;

typedef struct CacheResults {
    size_t l1_size, l2_size;
    uint64_t accesses; /* to a line each */
    CacheTraffic traffic[POLICY_COUNT];
    /* Under the baseline: changed words that went to memory, and those of them that were read again. */
    uint64_t words_written_back[REGION_COUNT], words_read_again[REGION_COUNT];
} CacheResults;

typedef struct CacheModel CacheModel;

/* The sizes are powers of two, of at least one set. NULL if there is no address space for its tables. */
CacheModel *cache_create(size_t l1_size, size_t l2_size, size_t range);
void cache_free(CacheModel *model);

void cache_access(CacheModel *model, AccessKind kind, Region region, size_t address, size_t bytes);

/* The collector has found that these whole lines of the nursery are dead. */
void cache_announce_dead(CacheModel *model, size_t address, size_t bytes);

const CacheResults *cache_results(const CacheModel *model);
