/* A hash table from a word, such as a Symbol's address or two numbers, to a pointer. A zeroed table is empty.
 * No key is 0, and no value NULL. To key by content, use its hash and chain the values. Not thread-safe. */
#pragma once

#include "vm/base.h"

typedef struct TableEntry {
    uintptr_t key;
    void *value;
} TableEntry;

typedef struct Table {
    TableEntry *entries; /* open addressing with linear probing */
    uint32_t count, capacity;
} Table;

/* NULL if the key is absent. */
void *table_get(const Table *table, uintptr_t key);
void *table_remove(Table *table, uintptr_t key);

/* Adds an entry, or replaces its value. */
void table_put(Table *table, uintptr_t key, void *value);

/* Removes each entry for which `keep` returns false. It sees each entry once, and may change its value. */
void table_filter(Table *table, bool (*keep)(TableEntry *entry, void *context), void *context);

Table table_copy(const Table *table);
void table_free(Table *table);

/* `entry` points at each entry in turn. No key may be added or removed meanwhile. */
#define table_each(entry, table)                                                                       \
    for (TableEntry *entry = (table)->entries; entry != (table)->entries + (table)->capacity; entry++) \
        if (entry->key)

static inline uintptr_t table_pair_key(uint32_t high, uint32_t low) {
    return (uintptr_t)high << 32 | low;
}
