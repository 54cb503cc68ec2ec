/* Small zip entries that some task has inflated, found by their compressed bytes. Inflating its classes is
 * what a warm task would otherwise spend most on in loading them.
 *
 * There are two generations. When the younger is full the older is dropped, but for the entries that have
 * been used since. All functions are thread-safe leaves. */
#pragma once

#include "vm/class.h"

enum { MEMO_LARGEST = 64 * 1024 }; /* the most that ZipFile hands to its Inflater in one piece */

void memo_start(void);

/* Writes all that the raw deflate stream `input` holds to `output`, which has room for MEMO_LARGEST, and
 * returns the size. Returns 0 if it is larger, or if `input` is anything but one whole and sound stream. */
size_t memo_inflate(Bytes input, uint8_t *output);

size_t memo_bytes(void);
