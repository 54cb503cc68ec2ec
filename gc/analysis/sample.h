/* Evenly spaced windows of a stream of any length, from which to tell how well it would deflate. A short
 * stream is kept whole. Zeroed, a sample is empty. */
#pragma once

#include "vm/vector.h"

typedef struct Sample {
    VECTOR(uint8_t) kept;
    uint64_t length;       /* of the stream */
    unsigned stride_shift; /* one window is kept in 2 to this power */
} Sample;

void sample_add(Sample *sample, const void *bytes, size_t count);

/* The bytes that deflating the whole stream would save. */
uint64_t sample_deflate_gain(const Sample *sample);

void sample_free(Sample *sample);
