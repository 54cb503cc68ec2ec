/* The routines that work on the bytes of strings. */
#include "jit/routines.h"
#include "vm/array_memory.h"

static inline bool has_range(const Array *array, int64_t from, int64_t count, unsigned shift) {
    return array && (from | count) >= 0 && (uint64_t)(from + count) << shift <= array_bytes(array);
}

static inline ArrayRun run_of(const Array *array, size_t offset, size_t limit) {
    return LIKELY(array_is_contiguous(array)) ? (ArrayRun){(uint8_t *)array->data + offset, limit}
                                              : array_run(array, offset, limit);
}

/* Four characters a step, so that the multiplications do not wait for each other. A hash may equal DECLINED:
 * the method then works it out again. */
int64_t routine_latin1_hash(UNUSED Thread *thread, Array *bytes) {
    if (!bytes)
        return DECLINED;
    uint32_t hash = 0;
    for (size_t offset = 0, length = bytes->length; offset < length;) {
        ArrayRun run = run_of(bytes, offset, length - offset);
        const uint8_t *at = run.data, *end = at + run.size;
        for (; end - at >= 4; at += 4)
            hash =
                hash * (31 * 31 * 31 * 31) + at[0] * (31 * 31 * 31) + at[1] * (31 * 31) + at[2] * 31 + at[3];
        for (; at < end; at++)
            hash = hash * 31 + *at;
        offset += run.size;
    }
    return (int32_t)hash;
}

/* How many bytes are the same, of `count` from these offsets. */
static inline size_t common_length(const Array *a, size_t a_offset, const Array *b, size_t count) {
    if (LIKELY(array_is_contiguous(a) && array_is_contiguous(b)))
        return first_difference(a->data + a_offset, b->data, count);
    int32_t found =
        function_mismatch(a, ARRAY_BASE_OFFSET + a_offset, b, ARRAY_BASE_OFFSET, (int32_t)count, 0);
    return found < 0 ? count : (size_t)found;
}

int64_t routine_latin1_compare(UNUSED Thread *thread, Array *a, Array *b) {
    if (!a || !b)
        return DECLINED;
    size_t count = MIN_OF(a->length, b->length), same = common_length(a, 0, b, count);
    return same < count ? *run_of(a, same, 1).data - *run_of(b, same, 1).data : a->length - b->length;
}

/* The first place before `end` that holds the byte, or -1. */
static inline int64_t find_byte(const Array *bytes, uint8_t wanted, int64_t offset, int64_t end) {
    while (offset < end) {
        ArrayRun run = run_of(bytes, offset, end - offset);
        const uint8_t *found = memchr(run.data, wanted, run.size);
        if (found)
            return offset + (found - run.data);
        offset += (int64_t)run.size;
    }
    return -1;
}

int64_t routine_latin1_find_char(UNUSED Thread *thread, Array *bytes, int32_t c, int32_t from) {
    return bytes && (uint32_t)c <= UINT8_MAX ? find_byte(bytes, c, MAX_OF(from, 0), bytes->length) : DECLINED;
}

/* A search can take as long as the product of its lengths, and a routine cannot poll. */
int64_t routine_latin1_find(UNUSED Thread *thread, Array *bytes, int32_t count, Array *wanted,
                            int32_t wanted_count, int32_t from) {
    enum { MOST_COMPARED = 1 << 24 };
    if (!has_range(bytes, from, count - from, 0) || !has_range(wanted, 0, wanted_count, 0) ||
        wanted_count == 0)
        return DECLINED;
    uint8_t first = *run_of(wanted, 0, 1).data;
    size_t compared = 0;
    for (int64_t at = from; (at = find_byte(bytes, first, at, count - wanted_count + 1)) >= 0; at++) {
        size_t same = common_length(bytes, at, wanted, wanted_count);
        if (same == (size_t)wanted_count)
            return at;
        if ((compared += same) > MOST_COMPARED)
            return DECLINED;
    }
    return -1;
}

VECTORIZED static uint8_t bits_in_bytes(const uint8_t *bytes, size_t count) {
    uint8_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= bytes[i];
    return bits;
}

int64_t routine_has_negatives(UNUSED Thread *thread, Array *bytes, int32_t from, int32_t count) {
    if (!has_range(bytes, from, count, 0))
        return DECLINED;
    for (size_t offset = from, end = offset + count; offset < end;) {
        ArrayRun run = run_of(bytes, offset, end - offset);
        if (bits_in_bytes(run.data, run.size) > INT8_MAX)
            return true;
        offset += run.size;
    }
    return false;
}

/* ---- Between characters of one byte and of two. The latter may lie in a char[] or a byte[]. ---- */

/* False if a character did not fit. */
typedef bool Converter(uint8_t *restrict to, const uint8_t *restrict from, size_t count);

VECTORIZED static bool widen(uint8_t *restrict to, const uint8_t *restrict from, size_t count) {
    for (size_t i = 0; i < count; i++)
        ((uint16_t *)to)[i] = from[i];
    return true;
}

VECTORIZED static bool narrow(uint8_t *restrict to, const uint8_t *restrict from, size_t count) {
    uint16_t bits = 0;
    for (size_t i = 0; i < count; i++) {
        bits |= ((const uint16_t *)from)[i];
        to[i] = (uint8_t)((const uint16_t *)from)[i];
    }
    return bits <= UINT8_MAX;
}

static bool copy_chars(uint8_t *restrict to, const uint8_t *restrict from, size_t count) {
    memcpy(to, from, count * sizeof(uint16_t));
    return true;
}

/* Characters of an array, from `index` on. */
typedef struct Chars {
    Array *array;
    int64_t index;
    unsigned shift;
} Chars;

/* If it fails half way, the method can still start again from the first character. */
static ALWAYS_INLINE bool convert(Thread *thread, Chars from, Chars to, int64_t count, Converter converter) {
    if (!has_range(from.array, from.index, count, from.shift) ||
        !has_range(to.array, to.index, count, to.shift) || from.array == to.array)
        return false;
    for (size_t done = 0, step; done < (size_t)count; done += step) {
        size_t offset = (to.index + done) << to.shift;
        ArrayRun source = run_of(from.array, (from.index + done) << from.shift, (count - done) << from.shift);
        size_t limit = source.size >> from.shift << to.shift;
        ArrayRun target = LIKELY(array_is_contiguous(to.array))
                              ? run_of(to.array, offset, limit)
                              : array_try_run_for_write(thread, to.array, offset, limit);
        step = target.size >> to.shift;
        if (!target.data || !converter(target.data, source.data, step))
            return false;
    }
    return true;
}

int64_t routine_inflate(Thread *thread, Array *bytes, int32_t from, Array *chars, int32_t to, int32_t count) {
    return convert(thread, (Chars){bytes, from, 0}, (Chars){chars, to, 1}, count, widen) ? 0 : DECLINED;
}

/* What a failed compression returns differs between updates of the JDK, so that is left to the method. It
 * writes to a fresh array, which nothing reads until it has. */
int64_t routine_compress(Thread *thread, Array *chars, int32_t from, Array *bytes, int32_t to,
                         int32_t count) {
    return convert(thread, (Chars){chars, from, 1}, (Chars){bytes, to, 0}, count, narrow) ? count : DECLINED;
}

int64_t routine_get_chars(Thread *thread, Array *bytes, int32_t from, int32_t end, Array *chars, int32_t to) {
    return convert(thread, (Chars){bytes, from, 1}, (Chars){chars, to, 1}, (int64_t)end - from, copy_chars)
               ? 0
               : DECLINED;
}
