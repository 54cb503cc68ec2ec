#include "vm/table.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 16 };

static uint32_t home_of(const Table *table, uintptr_t key) {
    uint64_t mixed = (key ^ key >> 29) * UINT64_C(0x9E3779B97F4A7C15);
    return (uint32_t)(mixed >> 32) & (table->capacity - 1);
}

/* The key's entry, or the empty one where it belongs. */
static TableEntry *probe(const Table *table, uintptr_t key) {
    uint32_t index = home_of(table, key);
    while (table->entries[index].key && table->entries[index].key != key)
        index = (index + 1) & (table->capacity - 1);
    return &table->entries[index];
}

void *table_get(const Table *table, uintptr_t key) {
    return table->count ? probe(table, key)->value : NULL;
}

static void grow(Table *table) {
    Table old = *table;
    table->capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    table->entries = memory_allocate(table->capacity * sizeof(TableEntry));
    table_each(entry, &old) {
        *probe(table, entry->key) = *entry;
    }
    free(old.entries);
}

void table_put(Table *table, uintptr_t key, void *value) {
    if (table->count >= table->capacity - table->capacity / 4)
        grow(table);
    TableEntry *entry = probe(table, key);
    table->count += !entry->key;
    *entry = (TableEntry){key, value};
}

/* Moves later entries back over the hole, so that no probe sequence is cut short. */
static void remove_at(Table *table, uint32_t hole) {
    uint32_t mask = table->capacity - 1;
    for (uint32_t next = (hole + 1) & mask; table->entries[next].key; next = (next + 1) & mask) {
        uint32_t from_home = (next - home_of(table, table->entries[next].key)) & mask;
        if (from_home >= ((next - hole) & mask)) {
            table->entries[hole] = table->entries[next];
            hole = next;
        }
    }
    table->entries[hole] = (TableEntry){0};
    table->count--;
}

void *table_remove(Table *table, uintptr_t key) {
    void *value = table_get(table, key);
    if (value)
        remove_at(table, probe(table, key) - table->entries);
    return value;
}

void table_filter(Table *table, bool (*keep)(TableEntry *entry, void *context), void *context) {
    if (!table->count)
        return;
    /* No entry moves back past an empty one, so a round that starts at one meets each entry once. */
    uint32_t start = 0;
    while (table->entries[start].key)
        start++;
    for (uint32_t step = 1; step < table->capacity; step++) {
        uint32_t index = (start + step) & (table->capacity - 1);
        while (table->entries[index].key && !keep(&table->entries[index], context))
            remove_at(table, index);
    }
}

Table table_copy(const Table *table) {
    if (!table->count)
        return (Table){0};
    Table copy = *table;
    size_t bytes = table->capacity * sizeof(TableEntry);
    copy.entries = memcpy(memory_resize(NULL, bytes), table->entries, bytes);
    return copy;
}

void table_free(Table *table) {
    free(table->entries);
    *table = (Table){0};
}
