#include "classloader/trim.h"

#include "classloader/format/format.h"
#include "vm/text.h"

#include <string.h>

/* Past the end it reads zeros, which end every loop. */
typedef struct Scan {
    Bytes file;
    size_t at;
} Scan;

static uint32_t take(Scan *scan, size_t bytes) {
    scan->at += bytes;
    uint32_t value = 0;
    for (size_t i = scan->at - bytes; i < scan->at && scan->at <= scan->file.length; i++)
        value = value << 8 | scan->file.data[i];
    return value;
}

static void skip_counted(Scan *scan, size_t count_bytes, size_t item_bytes) {
    size_t count = take(scan, count_bytes);
    scan->at += count * item_bytes;
}

/* Steps over the pool. Returns the index of the attribute's name, or 0. */
static unsigned find_name(Scan *scan) {
    unsigned found = 0;
    for (unsigned index = 1, count = take(scan, 2); index < count && scan->at < scan->file.length; index++) {
        ConstantTag tag = take(scan, 1);
        if (tag != CONSTANT_UTF8) {
            scan->at += format_constant_size(tag);
            index += tag == CONSTANT_LONG || tag == CONSTANT_DOUBLE;
            continue;
        }
        size_t start = scan->at + 2;
        skip_counted(scan, 2, 1);
        if (scan->at <= scan->file.length &&
            text_equals((Text){(const char *)scan->file.data + start, scan->at - start},
                        TEXT("SourceDebugExtension")))
            found = index;
    }
    return found;
}

static void skip_members(Scan *scan) {
    for (unsigned members = take(scan, 2); members > 0; members--) {
        scan->at += 6;
        for (unsigned attributes = take(scan, 2); attributes > 0 && scan->at < scan->file.length;
             attributes--) {
            scan->at += 2;
            skip_counted(scan, 4, 1);
        }
    }
}

/* The four bytes before `start` are the length of what is cut. */
static Bytes cut(Bytes file, size_t start, size_t end) {
    uint8_t *copy = memory_resize(NULL, file.length - (end - start));
    memcpy(copy, file.data, start);
    memset(copy + start - 4, 0, 4);
    memcpy(copy + start, file.data + end, file.length - end);
    return (Bytes){copy, file.length - (end - start)};
}

Bytes trim_class_file(Bytes file) {
    Scan scan = {file, 8};
    unsigned name = find_name(&scan);
    if (!name)
        return (Bytes){0};
    scan.at += 6;
    skip_counted(&scan, 2, 2); /* the interfaces */
    skip_members(&scan);
    skip_members(&scan);
    for (unsigned attributes = take(&scan, 2); attributes > 0; attributes--) {
        bool is_wanted = take(&scan, 2) == name;
        size_t start = scan.at + 4;
        skip_counted(&scan, 4, 1);
        if (is_wanted)
            return scan.at > start && scan.at <= file.length ? cut(file, start, scan.at) : (Bytes){0};
    }
    return (Bytes){0};
}
