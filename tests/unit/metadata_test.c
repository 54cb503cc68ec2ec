/* The allocators under classes: symbols, the metaspace, and ranges of the task table. */
#include "tests/unit/unit.h"
#include "vm/metaspace.h"
#include "vm/ranges.h"
#include "vm/vm.h"

#include <stdio.h>
#include <string.h>

START_TEST(equal_text_is_one_symbol) {
    enum { COUNT = 40000 };
    symbols_start();
    Symbol **symbols = memory_allocate(COUNT * sizeof(Symbol *));
    char text[16];
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < COUNT; i++) {
            snprintf(text, sizeof text, "name%d", i);
            Symbol *symbol = symbol_of(text);
            CHECK(symbol_equals(symbol, text) && (round == 0 || symbol == symbols[i]));
            symbols[i] = symbol;
        }
    }
    ck_assert_ptr_eq(symbol_intern("name12", 5), symbols[1]);
    symbol_release(symbols[7]);
    ck_assert_uint_eq(symbols[7]->references, 1);
    symbol_release(symbols[7]);
    ck_assert_uint_eq(symbol_of("name7")->references, 1);
    free(symbols);
}
END_TEST

static bool is_filled(const uint8_t *block, size_t size, uint8_t value) {
    return block[0] == value && memcmp(block, block + 1, size - 1) == 0;
}

START_TEST(blocks_are_low_zeroed_and_apart) {
    enum { SLOTS = 64 };
    metaspace_start();
    uint8_t *blocks[SLOTS] = {0};
    size_t sizes[SLOTS] = {0};
    unsigned seed = 2;
    for (int step = 0; step < 4000; step++) {
        unsigned slot = rand_r(&seed) % SLOTS;
        ck_assert(!blocks[slot] || is_filled(blocks[slot], sizes[slot], slot + 1));
        metaspace_free(blocks[slot], sizes[slot]);
        sizes[slot] = 1 + rand_r(&seed) % (1 << rand_r(&seed) % 19);
        blocks[slot] = metaspace_allocate(sizes[slot]);
        ck_assert((uintptr_t)blocks[slot] % 16 == 0 && (uintptr_t)blocks[slot] + sizes[slot] <= 2 * GB);
        ck_assert(is_filled(blocks[slot], sizes[slot], 0));
        memset(blocks[slot], (int)slot + 1, sizes[slot]);
    }
    for (unsigned slot = 0; slot < SLOTS; slot++)
        metaspace_free(blocks[slot], sizes[slot]);
    ck_assert_uint_eq(vm.counters.metadata_bytes, 0);
}
END_TEST

START_TEST(room_freed_in_one_size_serves_another) {
    enum { COUNT = 10000, SIZE = 1024 };
    metaspace_start();
    void **blocks = memory_allocate(COUNT * sizeof(void *));
    for (int i = 0; i < COUNT; i++)
        blocks[i] = metaspace_allocate(SIZE);
    for (int i = 1; i < COUNT; i++)
        metaspace_free(blocks[i], SIZE);
    ck_assert_uint_eq(metaspace_trim(),
                      6 * MB); /* of five chunks, the first is in use and the last is current */
    ck_assert_uint_eq(metaspace_trim(), 0);
    ck_assert(is_filled(blocks[0], SIZE, 0));
    for (int i = 1; i < COUNT; i++)
        CHECK(is_filled(metaspace_allocate(SIZE), SIZE, 0));
    free(blocks);
}
END_TEST

START_TEST(ranges_are_reused_lowest_first_and_merge) {
    Ranges ranges;
    ranges_create(&ranges, (Range){8, 88});
    for (uint32_t start = 8; start < 88; start += 16)
        ck_assert_uint_eq(ranges_take(&ranges, 16), start);
    ck_assert_uint_eq(ranges_take(&ranges, 8), NO_RANGE);
    ranges_give_back(&ranges, (Range){56, 72});
    ranges_give_back(&ranges, (Range){24, 40});
    ck_assert_uint_eq(ranges_take(&ranges, 24), NO_RANGE);
    ck_assert_uint_eq(ranges_take(&ranges, 8), 24);
    ranges_give_back(&ranges, (Range){40, 56});
    ranges_give_back(&ranges, (Range){72, 88});
    ranges_give_back(&ranges, (Range){8, 32});
    ck_assert_uint_eq(ranges_take(&ranges, 80), 8);
    vector_free(&ranges.free);
}
END_TEST

UNIT_MAIN(equal_text_is_one_symbol, blocks_are_low_zeroed_and_apart, room_freed_in_one_size_serves_another,
          ranges_are_reused_lowest_first_and_merge)
