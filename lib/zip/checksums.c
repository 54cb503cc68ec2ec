/* CRC32 and Adler32. */
#include "lib/builtin.h"
#include "lib/zip/span.h"
#include "vm/safepoint.h"

#include <zlib.h>

typedef uLong (*Checksum)(uLong sum, const Bytef *bytes, uInt size);

static Value sum_span(Thread *thread, Checksum checksum, int32_t initial, Span span) {
    uLong sum = (uint32_t)initial;
    while (span.size > 0 && safepoint_poll(thread)) {
        ArrayRun run = span_head(span);
        sum = checksum(sum, run.data, (uInt)run.size);
        span_skip(&span, run.size);
    }
    return (Value){.j = (int32_t)sum};
}

#define CHECKSUM_BUILTINS(checksum)                                                          \
    static Value checksum##_of_byte(Thread *thread UNUSED, Value *args) {                    \
        uint8_t byte = (uint8_t)args[1].i;                                                   \
        return (Value){.j = (int32_t)checksum((uint32_t)args[0].i, &byte, 1)};               \
    }                                                                                        \
    static Value checksum##_of_array(Thread *thread, Value *args) {                          \
        return sum_span(thread, checksum, args[0].i, span_of_array(args + 1));               \
    }                                                                                        \
    static Value checksum##_of_buffer(Thread *thread, Value *args) {                         \
        Span span = {.offset = args[1].bits + (size_t)args[3].i, .size = (size_t)args[4].i}; \
        return sum_span(thread, checksum, args[0].i, span);                                  \
    }

CHECKSUM_BUILTINS(crc32)
CHECKSUM_BUILTINS(adler32)

BUILTINS(crc, "java/util/zip/CRC32", {"update", "(II)I", crc32_of_byte},
         {"updateBytes0", NULL, crc32_of_array}, {"updateByteBuffer0", NULL, crc32_of_buffer});

BUILTINS(adler, "java/util/zip/Adler32", {"update", "(II)I", adler32_of_byte},
         {"updateBytes", NULL, adler32_of_array}, {"updateByteBuffer", NULL, adler32_of_buffer});
