#include "gc/analysis/sample.h"

#include <string.h>
#include <zlib.h>

enum { WINDOW_SIZE = 64 << 10, MOST_WINDOWS = 16 };
enum { DEFLATE_LEVEL = 3, DEFLATE_MEMORY_LEVEL = 6, TOO_SHORT_TO_GAIN = 16 };

static void drop_every_other_window(Sample *sample) {
    for (size_t window = 1; window < MOST_WINDOWS / 2; window++)
        memcpy(sample->kept.items + window * WINDOW_SIZE, sample->kept.items + 2 * window * WINDOW_SIZE,
               WINDOW_SIZE);
    sample->kept.count /= 2;
    sample->stride_shift++;
}

void sample_add(Sample *sample, const void *bytes, size_t count) {
    for (size_t done = 0; done < count;) {
        if (sample->kept.count == MOST_WINDOWS * WINDOW_SIZE)
            drop_every_other_window(sample);
        size_t step = MIN_OF(count - done, WINDOW_SIZE - sample->length % WINDOW_SIZE);
        if (!(sample->length / WINDOW_SIZE & (((uint64_t)1 << sample->stride_shift) - 1))) {
            vector_reserve(&sample->kept, sample->kept.count + step);
            memcpy(sample->kept.items + sample->kept.count, (const uint8_t *)bytes + done, step);
            sample->kept.count += step;
        }
        sample->length += step;
        done += step;
    }
}

static uint64_t deflated_size(uint8_t *bytes, uint32_t count) {
    z_stream stream = {.next_in = bytes, .avail_in = count};
    if (deflateInit2(&stream, DEFLATE_LEVEL, Z_DEFLATED, -MAX_WBITS, DEFLATE_MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return count;
    uint8_t discarded[4096];
    do {
        stream.next_out = discarded;
        stream.avail_out = sizeof discarded;
    } while (deflate(&stream, Z_FINISH) == Z_OK);
    uint64_t size = stream.total_out;
    deflateEnd(&stream);
    return size;
}

uint64_t sample_deflate_gain(const Sample *sample) {
    uint32_t count = sample->kept.count;
    if (count <= TOO_SHORT_TO_GAIN)
        return 0;
    uint64_t size = deflated_size(sample->kept.items, count);
    return size < count ? (uint64_t)((double)(count - size) * ((double)sample->length / count)) : 0;
}

void sample_free(Sample *sample) {
    vector_free(&sample->kept);
}
