#include "vm/symbol.h"

#include "vm/vm.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

/* The top bits of a hash choose a shard, so that tasks which load classes at once rarely meet. */
enum { SHARD_BITS = 4, FIRST_BUCKET_COUNT = 512 };

typedef struct Shard {
    pthread_mutex_t lock; /* also held while a symbol loses its last reference */
    Symbol **buckets;
    uint32_t bucket_count, symbol_count;
} Shard;

typedef struct SymbolTable {
    Shard shards[1 << SHARD_BITS];
} SymbolTable;

void symbols_start(void) {
    vm.symbols = memory_allocate(sizeof(SymbolTable));
    for (size_t i = 0; i < COUNT_OF(vm.symbols->shards); i++) {
        Shard *shard = &vm.symbols->shards[i];
        pthread_mutex_init(&shard->lock, NULL);
        shard->bucket_count = FIRST_BUCKET_COUNT;
        shard->buckets = memory_allocate(FIRST_BUCKET_COUNT * sizeof(Symbol *));
    }
}

static Shard *shard_of(uint32_t hash) {
    return &vm.symbols->shards[hash >> (32 - SHARD_BITS)];
}

static Symbol **bucket_of(const Shard *shard, uint32_t hash) {
    return &shard->buckets[hash & (shard->bucket_count - 1)];
}

static void insert(Shard *shard, Symbol *symbol) {
    Symbol **bucket = bucket_of(shard, symbol->hash);
    symbol->next = *bucket;
    *bucket = symbol;
}

static void grow(Shard *shard) {
    Symbol **old = shard->buckets;
    uint32_t old_count = shard->bucket_count;
    shard->bucket_count *= 4;
    shard->buckets = memory_allocate(shard->bucket_count * sizeof(Symbol *));
    for (uint32_t i = 0; i < old_count; i++) {
        for (Symbol *symbol = old[i], *next; symbol; symbol = next) {
            next = symbol->next;
            insert(shard, symbol);
        }
    }
    free(old);
}

static Symbol *add(Shard *shard, const char *text, size_t length, uint32_t hash) {
    if (++shard->symbol_count > shard->bucket_count * 2)
        grow(shard);
    Symbol *symbol = memory_resize(NULL, offsetof(Symbol, text) + length + 1);
    symbol->hash = hash;
    atomic_init(&symbol->references, 1);
    symbol->length = length;
    memcpy(symbol->text, text, length);
    symbol->text[length] = '\0';
    insert(shard, symbol);
    return symbol;
}

Symbol *symbol_intern(const char *text, size_t length) {
    uint32_t hash = (uint32_t)XXH3_64bits(text, length);
    Shard *shard = shard_of(hash);
    pthread_mutex_lock(&shard->lock);
    Symbol *symbol = *bucket_of(shard, hash);
    while (symbol &&
           (symbol->hash != hash || symbol->length != length || memcmp(symbol->text, text, length) != 0))
        symbol = symbol->next;
    symbol = symbol ? symbol_retain(symbol) : add(shard, text, length, hash);
    pthread_mutex_unlock(&shard->lock);
    return symbol;
}

Symbol *symbol_of(const char *text) {
    return symbol_intern(text, strlen(text));
}

Symbol *symbol_retain(Symbol *symbol) {
    atomic_fetch_add_explicit(&symbol->references, 1, memory_order_relaxed);
    return symbol;
}

void symbol_release(Symbol *symbol) {
    if (!symbol)
        return;
    uint32_t references = atomic_load_explicit(&symbol->references, memory_order_relaxed);
    while (references > 1)
        if (atomic_compare_exchange_weak(&symbol->references, &references, references - 1))
            return;
    Shard *shard = shard_of(symbol->hash);
    pthread_mutex_lock(&shard->lock);
    if (atomic_fetch_sub(&symbol->references, 1) == 1) {
        Symbol **place = bucket_of(shard, symbol->hash);
        while (*place != symbol)
            place = &(*place)->next;
        *place = symbol->next;
        shard->symbol_count--;
        free(symbol);
    }
    pthread_mutex_unlock(&shard->lock);
}

bool symbol_equals(const Symbol *symbol, const char *text) {
    return strcmp(symbol->text, text) == 0;
}

bool symbol_starts_with(const Symbol *symbol, const char *prefix) {
    return has_prefix(symbol->text, prefix);
}
