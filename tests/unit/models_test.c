/* Each compression model, on arrays whose savings can be worked out from its formula. */
#include "gc/analysis/models.h"
#include "tests/unit/unit.h"
#include "vm/metaspace.h"

#define ZEROS(count) (count), NULL
#define VALUES(...) COUNT_OF(((int64_t[]){__VA_ARGS__})), ((int64_t[]){__VA_ARGS__})

/* With `values` NULL, all zeros. */
static Array *make(BasicType type, size_t length, const int64_t *values) {
    if (!vm.metaspace)
        metaspace_start();
    vm.options = VM_OPTIONS_DEFAULT;
    Class *class = metaspace_allocate(sizeof *class);
    *class = (Class){.kind = CLASS_ARRAY, .element_type = type, .element_shift = type_shift(type)};
    Array *array = memory_allocate(array_contiguous_size(length << class->element_shift));
    *array = (Array){{.class = meta_ref(class)}, (int32_t)length, (uint32_t)length};
    for (size_t i = 0; values && i < length; i++)
        value_store(array->data + (i << class->element_shift), type, (Value){.j = values[i]});
    return array;
}

static Tally tally_of_copies(const Array *array, int copies) {
    TypeModel model = {0};
    for (int i = 0; i < copies; i++)
        model_add_array(&model, array, 1);
    return model_finish(&model);
}

static uint64_t saved(Model model, const Array *array) {
    return tally_of_copies(array, 1).saved[model];
}

static Array *ints(size_t length, int32_t (*value)(size_t index)) {
    Array *array = make(TYPE_INT, ZEROS(length));
    for (size_t i = 0; i < length; i++)
        ((int32_t *)array->data)[i] = value(i);
    return array;
}

static int32_t wide(size_t index) {
    return (int32_t)((index * 2654435761U) | 0x81010101);
}

static int32_t one_of_ten(size_t index) {
    return wide(index % 10);
}

/* One common value, and in every hundredth place another that is unique. */
static int32_t mostly_one(size_t index) {
    return index % 100 ? -1 : (int32_t)index;
}

static int32_t small_prefix(size_t index) {
    return index < 80 ? 3 : 0;
}

START_TEST(trailing_zeros_cost_a_second_length) {
    ck_assert_uint_eq(saved(MODEL_TRAILING_ZEROS, make(TYPE_INT, VALUES(0, 7, 0, 0, 0))), 3 * 4 - 4);
    ck_assert_uint_eq(saved(MODEL_TRAILING_ZEROS, make(TYPE_BYTE, VALUES(1, 0, 0))), 0);
    ck_assert_uint_eq(saved(MODEL_TRAILING_ZEROS, make(TYPE_REFERENCE, ZEROS(10))), 10 * 8 - 4);
}
END_TEST

START_TEST(bit_width_follows_the_widest_integer) {
    ck_assert_uint_eq(saved(MODEL_BIT_WIDTH, make(TYPE_BOOLEAN, ZEROS(80))), 70);
    ck_assert_uint_eq(saved(MODEL_BIT_WIDTH, make(TYPE_CHAR, VALUES('a', 255, 'b', 'c'))), 4);
    ck_assert_uint_eq(saved(MODEL_BIT_WIDTH, make(TYPE_INT, VALUES(-128, 127, 0))), 9);
    ck_assert_uint_eq(saved(MODEL_BIT_WIDTH, make(TYPE_INT, VALUES(-129, 127, 0))), (32 - 9) * 3 / 8);
    ck_assert_uint_eq(saved(MODEL_BIT_WIDTH, make(TYPE_LONG, VALUES(INT64_MIN, 0))), 0);
    ck_assert_uint_eq(saved(MODEL_BIT_WIDTH, make(TYPE_DOUBLE, ZEROS(10))), 0);
}
END_TEST

START_TEST(zero_bytes_cost_a_bit_each) {
    ck_assert_uint_eq(saved(MODEL_ZERO_BYTES, make(TYPE_INT, VALUES(0x0100, -1, 0, 0x800080))),
                      3 + 4 + 2 - 2);
    ck_assert_uint_eq(saved(MODEL_ZERO_BYTES, ints(100, wide)), 0);
}
END_TEST

START_TEST(sharing_costs_a_hash_table) {
    Tally tally = tally_of_copies(ints(100, wide), 5);
    uint64_t table = 16 + (8 + 4) * 3 / 2;
    ck_assert_uint_eq(tally.bytes, 5 * 416);
    ck_assert_uint_eq(tally.saved[MODEL_STRICT_SHARING], 4 * 416 - table);
    ck_assert_uint_eq(tally.saved[MODEL_DEEP_SHARING], 4 * 416 - table);
}
END_TEST

START_TEST(deep_sharing_looks_past_addresses) {
    TypeModel model = {0};
    for (int64_t address = 8; address <= 80; address += 8)
        model_add_array(&model, make(TYPE_REFERENCE, VALUES(address, 0)), address <= 16 ? 1 : 2);
    Tally tally = model_finish(&model);
    ck_assert_uint_eq(tally.saved[MODEL_STRICT_SHARING], 0);
    ck_assert_uint_eq(tally.saved[MODEL_DEEP_SHARING], 8 * 32 - (16 + 2 * 18));
}
END_TEST

START_TEST(indirection_needs_few_values) {
    ck_assert_uint_eq(saved(MODEL_VALUE_INDIRECTION, ints(1000, one_of_ten)), 1000 * 3 - 16 - 10 * 4);
    ck_assert_uint_eq(saved(MODEL_VALUE_INDIRECTION, ints(30000, mostly_one)), 0);
}
END_TEST

START_TEST(caching_keeps_rare_values_aside) {
    for (uint64_t length = 30000; length <= 3000000; length *= 100) {
        uint64_t aberrant = length / 100 - 254;
        ck_assert_uint_eq(saved(MODEL_VALUE_CACHING, ints(length, mostly_one)),
                          length * 3 - 16 - 255 * 4 - (16 + aberrant * (4 + 8) * 3 / 2));
    }
}
END_TEST

START_TEST(hybrids_take_the_best_or_all_in_turn) {
    Tally tally = tally_of_copies(ints(1000, small_prefix), 3);
    ck_assert_uint_eq(tally.saved[MODEL_MAXIMAL_HYBRID], 3 * (4000 - 1000 * 2 / 8));
    /* 80 elements of two bits and a length remain, and of two copies not even the header. */
    uint64_t remaining = 80 * 2 / 8 + 4;
    ck_assert_uint_eq(tally.saved[MODEL_COMBINED_HYBRID], 3 * (4000 - remaining) + 2 * (16 + remaining) - 34);
}
END_TEST

START_TEST(lempel_ziv_is_scaled_from_a_sample) {
    Array *half_noise = make(TYPE_BYTE, ZEROS(20 * MB));
    unsigned seed = 1;
    for (size_t i = 0; i < 10 * MB; i++)
        half_noise->data[i] = (uint8_t)(rand_r(&seed) >> 8);
    uint64_t gain = saved(MODEL_LEMPEL_ZIV, half_noise);
    ck_assert(gain > 9 * MB && gain < 11 * MB);
}
END_TEST

UNIT_MAIN(trailing_zeros_cost_a_second_length, bit_width_follows_the_widest_integer,
          zero_bytes_cost_a_bit_each, sharing_costs_a_hash_table, deep_sharing_looks_past_addresses,
          indirection_needs_few_values, caching_keeps_rare_values_aside, hybrids_take_the_best_or_all_in_turn,
          lempel_ziv_is_scaled_from_a_sample)
