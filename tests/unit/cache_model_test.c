/* Each policy of the cache model, on traces short enough to follow: both levels have a single set. */
#include "gc/analysis/cache.h"
#include "tests/unit/unit.h"

enum { LINE = CACHE_LINE_SIZE, NURSERY = 1000 /* its first line */ };

static CacheModel *one_set(void) {
    return cache_create(CACHE_L1_WAYS * LINE, CACHE_L2_WAYS * LINE, MB);
}

static void touch(CacheModel *model, AccessKind kind, size_t first_line, size_t lines) {
    cache_access(model, kind, first_line >= NURSERY ? REGION_NURSERY : REGION_TENURED, first_line * LINE,
                 lines * LINE);
}

static uint64_t misses(const CacheModel *model, CachePolicy policy) {
    const CacheTraffic *traffic = &cache_results(model)->traffic[policy];
    return traffic->misses[REGION_NURSERY] + traffic->misses[REGION_TENURED];
}

static uint64_t write_backs(const CacheModel *model, CachePolicy policy) {
    const CacheTraffic *traffic = &cache_results(model)->traffic[policy];
    return traffic->write_backs[REGION_NURSERY] + traffic->write_backs[REGION_TENURED];
}

START_TEST(the_baseline_evicts_the_least_recently_used) {
    CacheModel *model = one_set();
    touch(model, ACCESS_WRITE, 0, 16);
    touch(model, ACCESS_READ, 0, 16);
    ck_assert_uint_eq(misses(model, POLICY_BASELINE), 16);
    touch(model, ACCESS_READ, 100, 20);
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
        ck_assert_uint_eq(misses(model, policy), 36);
        ck_assert_uint_eq(write_backs(model, policy), 16);
    }
}
END_TEST

START_TEST(invalidation_drops_dead_lines_and_spares_live_ones) {
    CacheModel *model = one_set();
    touch(model, ACCESS_READ, 0, 6);
    touch(model, ACCESS_WRITE, NURSERY, 10);
    cache_announce_dead(model, NURSERY * LINE, 10 * LINE);
    touch(model, ACCESS_READ, 100, 10);
    touch(model, ACCESS_READ, 0, 6);
    ck_assert_uint_eq(misses(model, POLICY_BASELINE), 32);
    ck_assert_uint_eq(write_backs(model, POLICY_BASELINE), 10);
    ck_assert_uint_eq(misses(model, POLICY_INVALIDATION), 26);
    ck_assert_uint_eq(write_backs(model, POLICY_INVALIDATION), 0);
}
END_TEST

START_TEST(zeroing_fetches_nothing) {
    CacheModel *model = one_set();
    touch(model, ACCESS_ZERO, NURSERY, 20);
    touch(model, ACCESS_WRITE, NURSERY, 20);
    cache_announce_dead(model, NURSERY * LINE, 20 * LINE);
    touch(model, ACCESS_READ, 0, 16);
    const uint64_t expected[][2] = {[POLICY_BASELINE] = {56, 40},
                                    [POLICY_INVALIDATION] = {56, 24},
                                    [POLICY_ZEROING] = {16, 20},
                                    [POLICY_BOTH] = {16, 4}};
    for (CachePolicy policy = 0; policy < COUNT_OF(expected); policy++) {
        ck_assert_uint_eq(misses(model, policy), expected[policy][0]);
        ck_assert_uint_eq(write_backs(model, policy), expected[policy][1]);
    }
}
END_TEST

/* A stream of nursery lines displaces only those from its place down. */
START_TEST(a_bias_shields_tenured_lines) {
    const uint64_t shielded[POLICY_COUNT] = {
        [POLICY_BIAS_HALF] = 8, [POLICY_BIAS_QUARTER] = 12, [POLICY_BIAS_LRU] = 15};
    CacheModel *model = one_set();
    touch(model, ACCESS_READ, 0, 16);
    touch(model, ACCESS_READ, NURSERY, 40);
    for (size_t line = 16; line-- > 0;)
        touch(model, ACCESS_READ, line, 1);
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++)
        ck_assert_uint_eq(misses(model, policy), 16 + 40 + 16 - shielded[policy]);
}
END_TEST

START_TEST(a_biased_hit_rises_only_halfway) {
    CacheModel *model = one_set();
    touch(model, ACCESS_READ, NURSERY, 1);
    touch(model, ACCESS_READ, 0, 12);
    touch(model, ACCESS_READ, NURSERY, 1);
    touch(model, ACCESS_READ, 100, 8);
    touch(model, ACCESS_READ, NURSERY, 1);
    ck_assert_uint_eq(misses(model, POLICY_BASELINE), 21);
    ck_assert_uint_eq(misses(model, POLICY_BIAS_ON_HIT), 22);
}
END_TEST

START_TEST(a_word_that_is_never_read_again_is_useless) {
    CacheModel *model = one_set();
    cache_access(model, ACCESS_WRITE, REGION_TENURED, 4, 16); /* words 0 to 2 */
    touch(model, ACCESS_WRITE, NURSERY, 1);
    touch(model, ACCESS_READ, 100, 16);
    cache_access(model, ACCESS_WRITE, REGION_TENURED, 0, 8);
    touch(model, ACCESS_READ, 0, 1);
    touch(model, ACCESS_READ, 0, 1);
    const CacheResults *results = cache_results(model);
    ck_assert_uint_eq(results->words_written_back[REGION_TENURED], 3);
    ck_assert_uint_eq(results->words_read_again[REGION_TENURED], 2);
    ck_assert_uint_eq(results->words_written_back[REGION_NURSERY], 8);
    ck_assert_uint_eq(results->words_read_again[REGION_NURSERY], 0);
}
END_TEST

UNIT_MAIN(the_baseline_evicts_the_least_recently_used, invalidation_drops_dead_lines_and_spares_live_ones,
          zeroing_fetches_nothing, a_bias_shields_tenured_lines, a_biased_hit_rises_only_halfway,
          a_word_that_is_never_read_again_is_useless)
