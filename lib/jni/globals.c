#include "lib/jni/globals.h"

#include <string.h>

static void grow(GlobalTable *table) {
    table->capacity = table->capacity * 2 + 16;
    Object **slots = memory_allocate(table->capacity * sizeof *slots);
    if (table->slots) {
        memcpy(slots, table->slots, table->count * sizeof *slots);
        vector_push(&table->outgrown, table->slots);
    }
    atomic_store_explicit(&table->slots, slots, memory_order_release);
}

uint32_t globals_add(Task *task, GlobalTable *table, Object *object) {
    pthread_mutex_lock(&task->natives->lock);
    if (table->unused.count == 0 && table->count == table->capacity)
        grow(table);
    uint32_t index = table->unused.count ? vector_pop(&table->unused) : table->count++;
    table->slots[index] = object;
    pthread_mutex_unlock(&task->natives->lock);
    return index;
}

void globals_remove(Task *task, GlobalTable *table, uint32_t index) {
    pthread_mutex_lock(&task->natives->lock);
    table->slots[index] = NULL;
    vector_push(&table->unused, index);
    pthread_mutex_unlock(&task->natives->lock);
}

void globals_visit(GlobalTable *table, RootVisitor *visitor) {
    Object **slots = table->slots;
    for (uint32_t i = 0; i < table->count; i++)
        visitor->visit(visitor, &slots[i]);
}

void globals_copy(GlobalTable *table, const GlobalTable *original) {
    if (original->count == 0)
        return;
    table->count = table->capacity = original->count;
    table->slots = memory_allocate(table->count * sizeof(Object *));
    memcpy(table->slots, original->slots, table->count * sizeof(Object *));
    vector_each(index, &original->unused)
        vector_push(&table->unused, *index);
}

void globals_release(GlobalTable *table) {
    free(table->slots);
    vector_each(slots, &table->outgrown)
        free(*slots);
    vector_free(&table->outgrown);
    vector_free(&table->unused);
}
