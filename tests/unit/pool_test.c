#include "gc/pool.h"
#include "tests/unit/unit.h"

#include <string.h>
#include <sys/mman.h>

enum { CHUNKS = 512 };

static Pool start_pool(void) {
    Pool pool;
    ck_assert(pool_start(&pool, CHUNKS * CHUNK_SIZE, 10));
    return pool;
}

static Extent take(Pool *pool, size_t chunks) {
    return pool_take(pool, chunks * CHUNK_SIZE, chunks * CHUNK_SIZE, SIZE_MAX);
}

static bool is_resident(const uint8_t *address) {
    unsigned char flags;
    ck_assert_int_eq(mincore((void *)address, 1, &flags), 0);
    return flags & 1;
}

START_TEST(free_neighbours_coalesce) {
    Pool pool = start_pool();
    Extent first = take(&pool, 3);
    Extent second = take(&pool, 70);
    Extent last = take(&pool, 1);
    pool_give(&pool, second);
    pool_give(&pool, first);
    ck_assert_ptr_eq(take(&pool, 73).start, first.start);
    ck_assert_ptr_eq(take(&pool, 1).start, last.start + CHUNK_SIZE);
}
END_TEST

START_TEST(a_short_warm_run_comes_before_fresh_pages) {
    Pool pool = start_pool();
    Extent used = take(&pool, 2);
    take(&pool, 1);
    pool_give(&pool, used);
    Extent again = pool_take(&pool, CHUNK_SIZE, 8 * CHUNK_SIZE, SIZE_MAX);
    ck_assert_ptr_eq(again.start, used.start);
    ck_assert_uint_eq(again.size, used.size);
}
END_TEST

START_TEST(the_ceiling_and_the_reservation_are_limits) {
    Pool pool = start_pool();
    ck_assert_uint_eq(pool_take(&pool, CHUNK_SIZE, 8 * CHUNK_SIZE, 5 * CHUNK_SIZE).size, 5 * CHUNK_SIZE);
    ck_assert_ptr_null(pool_take(&pool, CHUNK_SIZE, CHUNK_SIZE, 5 * CHUNK_SIZE).start);
    ck_assert_ptr_null(take(&pool, CHUNKS - 4).start);
    ck_assert_ptr_nonnull(take(&pool, CHUNKS - 5).start);
}
END_TEST

START_TEST(chunks_go_to_the_kernel_only_after_lying_idle) {
    Pool pool = start_pool();
    Extent kept = take(&pool, 1);
    Extent extent = take(&pool, 300);
    memset(kept.start, 1, kept.size + extent.size);
    pool_give(&pool, extent);
    pool_trim(&pool);
    pool_give(&pool, take(&pool, 300));
    pool_trim(&pool);
    ck_assert(is_resident(extent.start));
    pool_trim(&pool);
    ck_assert(!is_resident(extent.start + extent.size - 4096));
    ck_assert_uint_eq(pool.warm_bytes, 0);
    ck_assert_uint_eq(pool.top, 1);
    ck_assert_uint_eq(kept.start[kept.size - 1], 1);
}
END_TEST

START_TEST(no_chunk_is_handed_out_twice) {
    Pool pool = start_pool();
    Extent held[24] = {0};
    bool is_taken[CHUNKS] = {0};
    size_t total = 0;
    unsigned seed = 1;
    for (int step = 0; step < 20000; step++) {
        Extent *extent = &held[rand_r(&seed) % COUNT_OF(held)];
        bool takes = !extent->start;
        size_t least = (size_t)(1 + rand_r(&seed) % 9) * CHUNK_SIZE;
        if (takes)
            *extent = pool_take(&pool, least, 2 * least, SIZE_MAX);
        for (size_t at = 0; at < extent->size; at += CHUNK_SIZE) {
            bool *flag = &is_taken[((uintptr_t)extent->start + at - pool.map.base) / CHUNK_SIZE];
            if (*flag == takes)
                ck_abort_msg("step %d", step);
            *flag = takes;
        }
        total += takes ? extent->size : -extent->size;
        if (!takes) {
            pool_give(&pool, *extent);
            *extent = (Extent){0};
        }
        if (step % 50 == 0)
            pool_trim(&pool);
    }
    ck_assert_uint_eq(pool.held_bytes, total);
}
END_TEST

UNIT_MAIN(free_neighbours_coalesce, a_short_warm_run_comes_before_fresh_pages,
          the_ceiling_and_the_reservation_are_limits, chunks_go_to_the_kernel_only_after_lying_idle,
          no_chunk_is_handed_out_twice)
