#include "jit/cache.h"

#include "vm/vm.h"

#include <string.h>
#include <sys/mman.h>

bool code_cache_open(CodeCache *cache, size_t size) {
    size = align_up(size, 64 * KB);
    int flags = MAP_ANONYMOUS | MAP_NORESERVE;
    uint8_t *writable = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | flags, -1, 0);
    if (writable == MAP_FAILED)
        return false;
    /* Remapping none of a shared mapping makes a second view of it. */
    uint8_t *executable = mremap(writable, 0, size, MREMAP_MAYMOVE);
    size_t granules = size / CACHE_GRANULE;
    void *owners = mmap(NULL, granules * sizeof(Code *), PROT_READ | PROT_WRITE, MAP_PRIVATE | flags, -1, 0);
    if (executable == MAP_FAILED || owners == MAP_FAILED ||
        mprotect(executable, size, PROT_READ | PROT_EXEC) != 0)
        return false;
    *cache = (CodeCache){executable, writable, size, owners, PTHREAD_MUTEX_INITIALIZER, {0}};
    vector_push(&cache->free, (CacheRange){0, granules});
    return true;
}

static uint32_t granules_for(size_t bytes) {
    return align_up(bytes, CACHE_GRANULE) / CACHE_GRANULE;
}

static void remove_range(CodeCache *cache, CacheRange *range) {
    cache->free.count--;
    memmove(range, range + 1, (cache->free.items + cache->free.count - range) * sizeof *range);
}

static bool take_range(CodeCache *cache, uint32_t granules, CacheRange *taken) {
    vector_each(range, &cache->free) {
        if (range->end - range->start < granules)
            continue;
        *taken = (CacheRange){range->start, range->start + granules};
        range->start = taken->end;
        if (range->start == range->end)
            remove_range(cache, range);
        return true;
    }
    return false;
}

static void give_range(CodeCache *cache, CacheRange given) {
    vector_reserve(&cache->free, cache->free.count + 1);
    CacheRange *first = cache->free.items, *end = first + cache->free.count, *at = first;
    while (at < end && at->start < given.start)
        at++;
    memmove(at + 1, at, (end - at) * sizeof *at);
    cache->free.count++;
    *at = given;
    if (at < end && at[1].start == at->end) {
        at->end = at[1].end;
        remove_range(cache, at + 1);
    }
    if (at > first && at[-1].end == at->start) {
        at[-1].end = at->end;
        remove_range(cache, at);
    }
}

static void set_owner(CodeCache *cache, CacheRange range, Code *code) {
    for (uint32_t granule = range.start; granule < range.end; granule++)
        atomic_store_explicit(&cache->owners[granule], code, memory_order_release);
}

bool code_cache_install(CodeCache *cache, Code *code, Buffer *buffer) {
    code->size = buffer_finish(buffer);
    CacheRange range;
    pthread_mutex_lock(&cache->lock);
    bool has_room = take_range(cache, granules_for(code->size), &range);
    pthread_mutex_unlock(&cache->lock);
    if (!has_room)
        return false;
    size_t offset = (size_t)range.start * CACHE_GRANULE;
    code->start = cache->executable + offset;
    buffer_copy(buffer, cache->writable + offset, code->start, code->frame_size);
    if (code->method)
        set_owner(cache, range, code);
    vm.counters.code_bytes += code->size;
    return true;
}

void code_cache_remove(CodeCache *cache, const Code *code) {
    uint32_t start = (code->start - cache->executable) / CACHE_GRANULE;
    CacheRange range = {start, start + granules_for(code->size)};
    set_owner(cache, range, NULL);
    vm.counters.code_bytes -= code->size;
    pthread_mutex_lock(&cache->lock);
    give_range(cache, range);
    pthread_mutex_unlock(&cache->lock);
}
