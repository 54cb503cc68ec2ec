/* What the compression models of the z-ray thesis would save on the objects of one type.
 *
 * Sizes are those of contiguous arrays. A model is applied only where it gains, so no saving is negative.
 * All but Lempel-Ziv concern arrays alone. */
#pragma once

#include "gc/analysis/sample.h"
#include "gc/analysis/value_counts.h"
#include "vm/array.h"
#include "vm/table.h"

/* clang-format off */
/* X(NAME, key in JSON, title, what to do about a type on which it gains the most) */
#define MODELS(X) \
    X(LEMPEL_ZIV, "lempel_ziv", "Lempel-Ziv", NULL) \
    X(TRAILING_ZEROS, "trailing_zeros", "Trailing zeros", \
      "They end in unused room: start them smaller, or trim them once they are filled.") \
    X(BIT_WIDTH, "bit_width", "Bit width", \
      "Their values need few bits: use a narrower type, or pack several into each element.") \
    X(ZERO_BYTES, "zero_bytes", "Zero bytes", \
      "They are mostly zeros or nulls: use smaller tables, or a sparse structure such as a map.") \
    X(STRICT_SHARING, "strict_sharing", "Strict sharing", \
      "Many are exact copies of each other: keep one of each, by interning or a cache.") \
    X(DEEP_SHARING, "deep_sharing", "Deep sharing", \
      "Many hold equal objects: build each distinct array once, and share it.") \
    X(VALUE_INDIRECTION, "value_indirection", "Value indirection", \
      "They hold at most 256 distinct values: store bytes that index a table of those values.") \
    X(VALUE_CACHING, "value_caching", "Value caching", \
      "A few values make up most elements: store bytes that index those, and keep the rest in a map.") \
    X(MAXIMAL_HYBRID, "maximal_hybrid", "Maximal hybrid", NULL) \
    X(COMBINED_HYBRID, "combined_hybrid", "Combined hybrid", \
      "Each wastes a little in several ways: keep fewer of them, or pack them into one array.")
/* clang-format on */

typedef enum Model {
#define X(name, ...) MODEL_##name,
    MODELS(X)
#undef X
        MODEL_COUNT
} Model;

typedef struct Tally {
    uint64_t objects, bytes;
    uint64_t saved[MODEL_COUNT];
} Tally;

/* Arrays that are equal by some measure. */
typedef struct Duplicates {
    Table distinct; /* by hash */
    uint64_t bytes; /* in all but the first of each kind */
} Duplicates;

/* Gathers one type's objects. Zeroed, it is empty. */
typedef struct TypeModel {
    Tally tally;
    unsigned element_size; /* 0 until it has an array */
    uint64_t elements;
    Sample sample;
    ValueCounts values;
    Duplicates strict, deep;
    uint64_t squeezed; /* saved by the three models for single arrays, one after another */
    uint64_t squeezed_in_duplicates, elements_in_duplicates;
} TypeModel;

void model_add_instance(TypeModel *model, const Object *object);

/* `deep_hash` is equal for arrays of references whose elements are deeply equal. Other arrays ignore it. */
void model_add_array(TypeModel *model, const Array *array, uint64_t deep_hash);

/* Works out the savings, and frees the rest. */
Tally model_finish(TypeModel *model);

void tally_add(Tally *sum, const Tally *part);

/* Of an array's length and elements. */
uint64_t array_content_hash(const Array *array);
