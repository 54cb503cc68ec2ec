/* The code cache: one bounded range, mapped twice, so that no page is writable where it is executable. */
#pragma once

#include "jit/buffer.h"
#include "jit/code.h"
#include "vm/ranges.h"

enum { CACHE_GRANULE = 128 };

typedef struct CodeCache {
    const uint8_t *executable;
    uint8_t *writable;
    size_t size;
    _Atomic(Code *) *owners; /* of each granule */
    Ranges granules;
} CodeCache;

bool code_cache_open(CodeCache *cache, size_t size);

/* Copies finished code in, and fills in `code->start` and `code->size`. False if there is no room. */
bool code_cache_install(CodeCache *cache, Code *code, Buffer *buffer);

/* No thread may be running the code. */
void code_cache_remove(CodeCache *cache, const Code *code);

/* The code that `pc` lies in, or NULL. Async-signal-safe. */
static inline Code *code_cache_find(const CodeCache *cache, const uint8_t *pc) {
    size_t offset = (uintptr_t)pc - (uintptr_t)cache->executable;
    return offset < cache->size
               ? atomic_load_explicit(&cache->owners[offset / CACHE_GRANULE], memory_order_acquire)
               : NULL;
}
