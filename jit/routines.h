/* Routines: leaf functions in C that compiled code calls in place of hot methods of the class library.
 *
 * Each takes the thread and the method's arguments. It covers the common case only. For any other, such as
 * one that throws, it changes nothing and returns DECLINED, and the method itself is called. */
#pragma once

#include "vm/base.h"

enum { DECLINED = INT32_MIN };

int64_t routine_array_copy(Thread *thread, Array *from, int32_t from_index, Array *to, int32_t to_index,
                           int32_t count);
int64_t routine_copy_of(Thread *thread, Array *array, int32_t length);
int64_t routine_copy_of_range(Thread *thread, Array *array, int32_t from, int32_t to);
int64_t routine_clone(Thread *thread, Object *object);
int64_t routine_fill(Thread *thread, Array *array, int64_t value);
int64_t routine_fill_range(Thread *thread, Array *array, int32_t from, int32_t to, int64_t value);
int64_t routine_arrays_equal(Thread *thread, Array *a, Array *b);

/* string_routines.c */
int64_t routine_latin1_hash(Thread *thread, Array *bytes);
int64_t routine_latin1_compare(Thread *thread, Array *a, Array *b);
int64_t routine_latin1_find_char(Thread *thread, Array *bytes, int32_t c, int32_t from);
int64_t routine_latin1_find(Thread *thread, Array *bytes, int32_t count, Array *wanted, int32_t wanted_count,
                            int32_t from);
int64_t routine_has_negatives(Thread *thread, Array *bytes, int32_t from, int32_t count);
int64_t routine_inflate(Thread *thread, Array *bytes, int32_t from, Array *chars, int32_t to, int32_t count);
int64_t routine_compress(Thread *thread, Array *chars, int32_t from, Array *bytes, int32_t to, int32_t count);
int64_t routine_get_chars(Thread *thread, Array *bytes, int32_t from, int32_t end, Array *chars, int32_t to);

int64_t routine_is_assignable(Thread *thread, Object *mirror, Object *other);
int64_t routine_is_array(Thread *thread, Object *mirror);
int64_t routine_is_primitive(Thread *thread, Object *mirror);
int64_t routine_is_interface(Thread *thread, Object *mirror);
int64_t routine_refers_to(Thread *thread, Object *reference, Object *object);

/* These cover every case, and take no thread. */
int32_t function_mismatch(const Array *a, size_t a_offset, const Array *b, size_t b_offset, int32_t count,
                          int32_t shift);
uint32_t function_crc32_of_byte(uint32_t sum, uint32_t byte);
