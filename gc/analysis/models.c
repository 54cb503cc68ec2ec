#include "gc/analysis/models.h"

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

enum { LENGTH_FIELD_SIZE = 4, KEY_SIZE = 4, ABERRANT_KEY_SIZE = 8, DICTIONARY_SIZE = 256 };

/* What one pass over an array's elements finds. */
typedef struct Contents {
    uint64_t seen;        /* elements so far */
    uint64_t used_length; /* up to the last that is not zero */
    uint64_t nonzero_elements, nonzero_bytes;
    uint64_t magnitudes; /* all values or-ed together, negative ones inverted */
    bool has_negative;
} Contents;

static uint64_t gain(uint64_t saved, uint64_t cost) {
    return saved > cost ? saved - cost : 0;
}

static uint64_t bytes_for_bits(uint64_t bits) {
    return (bits + 7) / 8;
}

/* Open addressing, two thirds full. */
static uint64_t hash_table_size(uint64_t entries, uint64_t entry_size, uint64_t key_size) {
    return sizeof(Array) + (3 * entries * (entry_size + key_size) + 1) / 2;
}

static inline unsigned count_nonzero_bytes(uint64_t value) {
    const uint64_t low_bits = 0x7F7F7F7F7F7F7F7F;
    uint64_t flags = (((value & low_bits) + low_bits) | value) & ~low_bits;
    return (unsigned)((flags >> 7) * 0x0101010101010101 >> 56);
}

static inline __attribute__((always_inline)) void scan_elements(Contents *result, ValueCounts *values,
                                                                ArrayRun run, BasicType type) {
    Contents contents = *result;
    size_t size = (size_t)1 << type_shift(type);
    for (size_t at = 0; at < run.size; at += size) {
        int64_t value = value_load(run.data + at, type).j;
        contents.seen++;
        contents.used_length = value ? contents.seen : contents.used_length;
        contents.nonzero_elements += value != 0;
        contents.nonzero_bytes += count_nonzero_bytes((uint64_t)value & UINT64_MAX >> (64 - 8 * size));
        contents.magnitudes |= (uint64_t)(value ^ value >> 63);
        contents.has_negative |= value < 0;
        if (size > 1)
            value_counts_add(values, (uint64_t)value, 1);
    }
    *result = contents;
}

static void scan_run(Contents *contents, ValueCounts *values, ArrayRun run, BasicType type) {
    if (array_is_zero_arraylet(run.data)) {
        contents->seen += run.size >> type_shift(type);
        value_counts_add(values, 0, run.size >> type_shift(type));
    } else if (type_shift(type) == 0) {
        scan_elements(contents, values, run, TYPE_BYTE);
    } else if (type == TYPE_CHAR) {
        scan_elements(contents, values, run, TYPE_CHAR);
    } else if (type == TYPE_SHORT) {
        scan_elements(contents, values, run, TYPE_SHORT);
    } else if (type_shift(type) == 2) {
        scan_elements(contents, values, run, TYPE_INT);
    } else {
        scan_elements(contents, values, run, TYPE_LONG);
    }
}

uint64_t array_content_hash(const Array *array) {
    size_t bytes = array_bytes(array);
    if (array_is_contiguous(array))
        return XXH3_64bits(array->data, bytes);
    XXH3_state_t state;
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset(&state);
    for (size_t done = 0; done < bytes;) {
        ArrayRun run = array_run(array, done, bytes - done);
        XXH3_64bits_update(&state, run.data, run.size);
        done += run.size;
    }
    return XXH3_64bits_digest(&state);
}

/* The bits that each element needs. Only integers can be narrowed. */
static uint64_t needed_width(const Contents *contents, BasicType type) {
    if (type == TYPE_FLOAT || type == TYPE_DOUBLE || type == TYPE_REFERENCE)
        return (uint64_t)8 << type_shift(type);
    uint64_t width =
        (contents->magnitudes ? 64 - __builtin_clzll(contents->magnitudes) : 0) + contents->has_negative;
    return MAX_OF(width, 1);
}

static uint64_t without_zero_bytes(uint64_t bytes, uint64_t nonzero_bytes) {
    return MIN_OF(bytes, nonzero_bytes + bytes_for_bits(bytes));
}

/* Adds up the models for single arrays, and returns what they save one after another. */
static uint64_t squeeze(Tally *tally, const Contents *contents, BasicType type) {
    uint64_t length = contents->seen;
    uint64_t size = (uint64_t)1 << type_shift(type);
    uint64_t bytes = length * size;
    uint64_t width = needed_width(contents, type);
    uint64_t trimmed = gain((length - contents->used_length) * size, LENGTH_FIELD_SIZE);
    uint64_t narrowed = bytes - bytes_for_bits(length * width);
    uint64_t thinned = bytes - without_zero_bytes(bytes, contents->nonzero_bytes);
    tally->saved[MODEL_TRAILING_ZEROS] += trimmed;
    tally->saved[MODEL_BIT_WIDTH] += narrowed;
    tally->saved[MODEL_ZERO_BYTES] += thinned;

    uint64_t packed = bytes_for_bits((trimmed ? contents->used_length : length) * width);
    uint64_t nonzero =
        width == 8 * size ? contents->nonzero_bytes : bytes_for_bits(contents->nonzero_elements * width);
    uint64_t in_turn = gain(bytes, without_zero_bytes(packed, nonzero) + (trimmed ? LENGTH_FIELD_SIZE : 0));
    return MAX_OF(MAX_OF(in_turn, trimmed), MAX_OF(narrowed, thinned));
}

static bool note_duplicate(Duplicates *duplicates, uint64_t hash, uint64_t bytes) {
    uintptr_t key = hash ? hash : 1;
    bool is_duplicate = table_get(&duplicates->distinct, key) != NULL;
    if (is_duplicate)
        duplicates->bytes += bytes;
    else
        table_put(&duplicates->distinct, key, duplicates);
    return is_duplicate;
}

void model_add_instance(TypeModel *model, const Object *object) {
    size_t size = object_class(object)->instance_size;
    model->tally.objects++;
    model->tally.bytes += size;
    sample_add(&model->sample, object, size);
}

void model_add_array(TypeModel *model, const Array *array, uint64_t deep_hash) {
    BasicType type = array_class(array)->element_type;
    size_t bytes = array_bytes(array);
    size_t size = array_contiguous_size(bytes);
    model->tally.objects++;
    model->tally.bytes += size;
    model->element_size = 1U << type_shift(type);
    model->elements += (uint64_t)array->length;

    Contents contents = {0};
    sample_add(&model->sample, array, sizeof(Array));
    for (size_t done = 0; done < bytes;) {
        ArrayRun run = array_run(array, done, bytes - done);
        scan_run(&contents, &model->values, run, type);
        sample_add(&model->sample, run.data, run.size);
        done += run.size;
    }
    sample_add(&model->sample, &(uint64_t){0}, size - sizeof(Array) - bytes);

    uint64_t squeezed = squeeze(&model->tally, &contents, type);
    model->squeezed += squeezed;
    if (note_duplicate(&model->strict, array_content_hash(array), size)) {
        model->squeezed_in_duplicates += squeezed;
        model->elements_in_duplicates += (uint64_t)array->length;
    }
    if (type == TYPE_REFERENCE)
        note_duplicate(&model->deep, deep_hash, size);
}

static uint64_t sharing_gain(const Duplicates *duplicates, uint64_t saved_already) {
    return gain(duplicates->bytes - saved_already,
                hash_table_size(duplicates->distinct.count, sizeof(Object *), KEY_SIZE));
}

static void apply_value_models(TypeModel *model) {
    uint64_t size = model->element_size;
    uint64_t narrowed = model->elements * (size - 1);
    uint64_t distinct = value_counts_distinct(&model->values);
    if (distinct <= DICTIONARY_SIZE)
        model->tally.saved[MODEL_VALUE_INDIRECTION] = gain(narrowed, sizeof(Array) + distinct * size);
    /* One index stands for the values that are not in the dictionary. */
    uint64_t cached = MIN_OF(distinct, DICTIONARY_SIZE - 1);
    uint64_t aberrant = model->elements - value_counts_most_common(&model->values, cached);
    model->tally.saved[MODEL_VALUE_CACHING] =
        gain(narrowed, sizeof(Array) + cached * size + hash_table_size(aberrant, size, ABERRANT_KEY_SIZE));
}

static void apply_hybrids(TypeModel *model) {
    uint64_t *saved = model->tally.saved;
    for (Model single = MODEL_TRAILING_ZEROS; single <= MODEL_VALUE_CACHING; single++) {
        if (single != MODEL_DEEP_SHARING)
            saved[MODEL_MAXIMAL_HYBRID] = MAX_OF(saved[MODEL_MAXIMAL_HYBRID], saved[single]);
    }
    /* Sharing takes away what is left of the duplicates, once they are squeezed or have become indices. */
    uint64_t squeezed = model->squeezed + sharing_gain(&model->strict, model->squeezed_in_duplicates);
    uint64_t indexed = MAX_OF(saved[MODEL_VALUE_INDIRECTION], saved[MODEL_VALUE_CACHING]);
    if (indexed)
        indexed += sharing_gain(&model->strict, model->elements_in_duplicates * (model->element_size - 1));
    saved[MODEL_COMBINED_HYBRID] = MAX_OF(MAX_OF(squeezed, indexed), saved[MODEL_MAXIMAL_HYBRID]);
}

Tally model_finish(TypeModel *model) {
    uint64_t *saved = model->tally.saved;
    saved[MODEL_LEMPEL_ZIV] = sample_deflate_gain(&model->sample);
    if (model->element_size) {
        saved[MODEL_STRICT_SHARING] = sharing_gain(&model->strict, 0);
        saved[MODEL_DEEP_SHARING] =
            sharing_gain(model->deep.distinct.count ? &model->deep : &model->strict, 0);
        apply_value_models(model);
        apply_hybrids(model);
    }
    sample_free(&model->sample);
    value_counts_free(&model->values);
    table_free(&model->strict.distinct);
    table_free(&model->deep.distinct);
    return model->tally;
}

void tally_add(Tally *sum, const Tally *part) {
    sum->objects += part->objects;
    sum->bytes += part->bytes;
    for (Model model = 0; model < MODEL_COUNT; model++)
        sum->saved[model] += part->saved[model];
}
