/* CRC32, CRC32C and Adler32. ISA-L picks the widest instructions that the processor has. */
#include "lib/builtin.h"
#include "lib/zip/span.h"
#include "vm/safepoint.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

typedef uint32_t (*Checksum)(uint32_t sum, const uint8_t *bytes, uint64_t size);

static Value sum_span(Thread *thread, Checksum checksum, uint32_t sum, Span span) {
    while (span.size > 0 && safepoint_poll(thread)) {
        ArrayRun run = span_head(span);
        sum = checksum(sum, run.data, run.size);
        span_skip(&span, run.size);
    }
    return (Value){.j = (int32_t)sum};
}

static Span span_of_buffer(const Value *args) {
    return (Span){.offset = args[0].bits + (size_t)args[2].i, .size = (size_t)args[3].i};
}

#define CHECKSUM_BUILTINS(name, checksum)                                       \
    static Value name##_of_byte(Thread *thread UNUSED, Value *args) {           \
        uint8_t byte = (uint8_t)args[1].i;                                      \
        return (Value){.j = (int32_t)checksum(args[0].i, &byte, 1)};            \
    }                                                                           \
    static Value name##_of_array(Thread *thread, Value *args) {                 \
        return sum_span(thread, checksum, args[0].i, span_of_array(args + 1));  \
    }                                                                           \
    static Value name##_of_buffer(Thread *thread, Value *args) {                \
        return sum_span(thread, checksum, args[0].i, span_of_buffer(args + 1)); \
    }

CHECKSUM_BUILTINS(crc32, crc32_gzip_refl)
CHECKSUM_BUILTINS(adler32, isal_adler32)

BUILTINS(crc, "java/util/zip/CRC32", {"update", "(II)I", crc32_of_byte},
         {"updateBytes0", NULL, crc32_of_array}, {"updateByteBuffer0", NULL, crc32_of_buffer});

BUILTINS(adler, "java/util/zip/Adler32", {"update", "(II)I", adler32_of_byte},
         {"updateBytes", NULL, adler32_of_array}, {"updateByteBuffer", NULL, adler32_of_buffer});

static uint32_t castagnoli(uint32_t sum, const uint8_t *bytes, uint64_t size) {
    return crc32_iscsi((uint8_t *)bytes, (int)size, sum);
}

/* These two are given an end in place of a length. */
static Value crc32c_of_array(Thread *thread, Value *args) {
    args[3].i -= args[2].i;
    return sum_span(thread, castagnoli, args[0].i, span_of_array(args + 1));
}

static Value crc32c_of_buffer(Thread *thread, Value *args) {
    args[4].i -= args[3].i;
    return sum_span(thread, castagnoli, args[0].i, span_of_buffer(args + 1));
}

BUILTINS(crc32c, "java/util/zip/CRC32C", {"updateBytes", NULL, crc32c_of_array},
         {"updateDirectByteBuffer", NULL, crc32c_of_buffer});
