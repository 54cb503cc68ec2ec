#include "jit/cache.h"

#include "vm/vm.h"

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
    *cache = (CodeCache){executable, writable, size, .owners = owners};
    ranges_create(&cache->granules, (Range){0, granules});
    return true;
}

static uint32_t granules_for(size_t bytes) {
    return align_up(bytes, CACHE_GRANULE) / CACHE_GRANULE;
}

static Range range_of(const CodeCache *cache, const Code *code) {
    uint32_t first = (code->start - cache->executable) / CACHE_GRANULE;
    return (Range){first, first + granules_for(code->size)};
}

static void set_owner(CodeCache *cache, Range range, Code *code) {
    for (uint32_t granule = range.start; granule < range.end; granule++)
        atomic_store_explicit(&cache->owners[granule], code, memory_order_release);
}

bool code_cache_install(CodeCache *cache, Code *code, Buffer *buffer) {
    code->size = buffer_finish(buffer);
    uint32_t first = ranges_take(&cache->granules, granules_for(code->size));
    if (first == NO_RANGE)
        return false;
    size_t offset = (size_t)first * CACHE_GRANULE;
    code->start = cache->executable + offset;
    buffer_copy(buffer, cache->writable + offset, code->start, code->frame_size);
    if (code->method)
        set_owner(cache, range_of(cache, code), code);
    vm.counters.code_bytes += code->size;
    return true;
}

void code_cache_remove(CodeCache *cache, const Code *code) {
    set_owner(cache, range_of(cache, code), NULL);
    vm.counters.code_bytes -= code->size;
    ranges_give_back(&cache->granules, range_of(cache, code));
}
