/* A task's tables of global and weak global references. All leaves. */
#pragma once

#include "lib/native/state.h"

/* Returns the new reference's index. The caller is in THREAD_JAVA, as for the next two. */
uint32_t globals_add(Task *task, GlobalTable *table, Object *object);
void globals_remove(Task *task, GlobalTable *table, uint32_t index);

static inline Object *globals_get(const GlobalTable *table, uint32_t index) {
    return atomic_load_explicit(&table->slots, memory_order_acquire)[index];
}

void globals_visit(GlobalTable *table, RootVisitor *visitor);
void globals_copy(GlobalTable *table, const GlobalTable *original);
void globals_release(GlobalTable *table);
