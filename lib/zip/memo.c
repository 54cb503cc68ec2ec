#include "lib/zip/memo.h"

#include "lib/native/state.h"
#include "vm/table.h"
#include "vm/vm.h"

#include <string.h>
#include <xxhash.h>
#include <zlib.h>

enum { GENERATIONS_PER_CLASS_CACHE = 8 };

typedef struct Entry {
    uint32_t input_size, output_size;
    uint8_t data[]; /* the input, then the output */
} Entry;

typedef struct Generation {
    Table entries; /* by hash; of two with one hash, the later stays */
    size_t bytes;
} Generation;

typedef struct ZipMemo {
    pthread_mutex_t lock;
    Generation younger, older;
} ZipMemo;

void memo_start(void) {
    vm.natives->zip_memo = memory_allocate(sizeof(ZipMemo));
    pthread_mutex_init(&vm.natives->zip_memo->lock, NULL);
}

static size_t entry_size(const Entry *entry) {
    return sizeof(Entry) + entry->input_size + entry->output_size;
}

static Entry *take(Generation *generation, uint64_t hash) {
    Entry *entry = table_remove(&generation->entries, hash);
    generation->bytes -= entry ? entry_size(entry) : 0;
    return entry;
}

static void add(Generation *generation, uint64_t hash, Entry *entry) {
    free(take(generation, hash));
    table_put(&generation->entries, hash, entry);
    generation->bytes += entry_size(entry);
}

/* False if it is not known. */
static bool recall(ZipMemo *memo, uint64_t hash, Bytes input, uint8_t *output, size_t *size) {
    pthread_mutex_lock(&memo->lock);
    Entry *entry = table_get(&memo->younger.entries, hash);
    if (!entry && (entry = take(&memo->older, hash)))
        add(&memo->younger, hash, entry);
    bool is_known =
        entry && entry->input_size == input.length && memcmp(entry->data, input.data, input.length) == 0;
    if (is_known)
        memcpy(output, entry->data + input.length, *size = entry->output_size);
    pthread_mutex_unlock(&memo->lock);
    return is_known;
}

static void remember(ZipMemo *memo, uint64_t hash, Bytes input, Bytes output) {
    Entry *entry = memory_resize(NULL, sizeof(Entry) + input.length + output.length);
    *entry = (Entry){input.length, output.length};
    memcpy(entry->data, input.data, input.length);
    memcpy(entry->data + input.length, output.data, output.length);
    Generation dropped = {0};
    pthread_mutex_lock(&memo->lock);
    add(&memo->younger, hash, entry);
    if (memo->younger.bytes > vm.options.class_cache_size / GENERATIONS_PER_CLASS_CACHE) {
        dropped = memo->older;
        memo->older = memo->younger;
        memo->younger = (Generation){0};
    }
    pthread_mutex_unlock(&memo->lock);
    table_each(old, &dropped.entries) {
        free(old->value);
    }
    table_free(&dropped.entries);
}

static size_t inflate_whole(Bytes input, uint8_t *output) {
    z_stream zlib = {.next_in = (Bytef *)input.data,
                     .avail_in = input.length,
                     .next_out = output,
                     .avail_out = MEMO_LARGEST};
    if (inflateInit2(&zlib, -MAX_WBITS) != Z_OK)
        return 0;
    bool is_whole = inflate(&zlib, Z_FINISH) == Z_STREAM_END && zlib.avail_in == 0;
    inflateEnd(&zlib);
    return is_whole ? zlib.total_out : 0;
}

size_t memo_inflate(Bytes input, uint8_t *output) {
    ZipMemo *memo = vm.natives->zip_memo;
    uint64_t hash = XXH3_64bits(input.data, input.length) | 1;
    size_t size;
    if (recall(memo, hash, input, output, &size))
        return size;
    size = inflate_whole(input, output);
    remember(memo, hash, input, (Bytes){output, size});
    return size;
}

size_t memo_bytes(void) {
    ZipMemo *memo = vm.natives->zip_memo;
    pthread_mutex_lock(&memo->lock);
    size_t bytes = memo->younger.bytes + memo->older.bytes;
    pthread_mutex_unlock(&memo->lock);
    return bytes;
}
