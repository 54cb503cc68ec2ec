/* A task's records of its loaders and modules, behind `task->loaders`.
 *
 * Both are known by small numbers, which a ClassState and the Java objects hold, so a copy of a start image
 * needs no fixing. A record lives at least as long as its object. `lock` guards all of it, and is never held
 * at a safepoint, so the collector's hooks need not take it. Take it before `classes_lock` and the cache's.
 */
#pragma once

#include "vm/class_state.h"
#include "vm/table.h"
#include "vm/task.h"
#include "vm/wait.h"

typedef enum LoaderKind { LOADER_BOOT, LOADER_PLATFORM, LOADER_APPLICATION, LOADER_CUSTOM } LoaderKind;

enum { BOOT_LOADER = 0 };
enum { NO_MODULE = 0, BOOT_UNNAMED_MODULE = 1, JAVA_BASE_MODULE = 2 };

/* A table that only grows. In a copy of a start image, it stands on the image's. */
typedef struct LayeredTable {
    const Table *image;
    Table own;
} LayeredTable;

static inline void *layered_get(const LayeredTable *table, uintptr_t key) {
    void *value = table_get(&table->own, key);
    return value || !table->image ? value : table_get(table->image, key);
}

typedef struct LoaderRecord {
    Object *object; /* weak for a custom loader */
    LoaderKind kind;
    uint32_t number, unnamed_module;
    Table classes;                 /* name -> Class: those it has defined, or has been asked for */
    ClassList strong_hidden;       /* of a custom loader */
    LayeredTable packages, grants; /* of its named modules; see modules.c */
} LoaderRecord;

typedef struct ModuleRecord {
    Object *object; /* weak if its loader's is; of an unnamed module, only the boot loader's */

    LoaderRecord *loader;       /* NULL while the number is free */
    Symbol *name;               /* NULL for an unnamed module */
    Symbol *version, *location; /* may be NULL */
    bool is_open, reads_all_unnamed;
    bool is_patched;  /* by --patch-module */
    bool is_borrowed; /* its symbols are the start image's */
} ModuleRecord;

typedef struct TaskLoaders {
    pthread_mutex_t lock;
    Condition initialized;          /* some class has left CLASS_INITIALIZING */
    LoaderRecord *boot, *platform;  /* the second is NULL until it is first met */
    VECTOR(LoaderRecord *) loaders; /* by number; NULL where one is free */
    VECTOR(ModuleRecord) modules;
    uint32_t loader_cursor, module_cursor; /* no lower number is free */
    uint32_t borrowed_class_count;         /* the first of `task->classes`, which came with the start image */

    struct Definition *definitions; /* those under way; see define.c */
    Table variant_cursors;          /* see cache_claim */
    Table precedents;               /* see shortcut.h */
    Table constraints;              /* see constraints.c */
    Table failures;                 /* see failures.c */
    size_t charge;                  /* bytes of metadata */
    size_t charge_to_collect;       /* beyond it, a collection looks for classes to unload */
} TaskLoaders;

static inline TaskLoaders *loaders_lock(Thread *thread) {
    pthread_mutex_lock(&thread->task->loaders->lock);
    return thread->task->loaders;
}

static inline void loaders_unlock(TaskLoaders **loaders) {
    pthread_mutex_unlock(&(*loaders)->lock);
}

/* Declares `loaders`, and holds its lock until the enclosing block ends. */
#define LOCK_LOADERS(thread) \
    __attribute__((cleanup(loaders_unlock), unused)) TaskLoaders *loaders = loaders_lock(thread)

/* With the lock held. */

/* The record of a ClassLoader or of NULL, made on first use. */
LoaderRecord *records_loader(TaskLoaders *loaders, Object *loader);
uint32_t records_add_module(TaskLoaders *loaders, ModuleRecord module);
void records_free_loader(TaskLoaders *loaders, LoaderRecord *loader);
void records_free_module(TaskLoaders *loaders, uint32_t number);

/* The class that the JDK's image has for the task's boot loader, which sees only its own modules. As
 * `boot_class_load`. */
Class *loader_jimage_class(Task *task, Symbol *name, bool *is_memory_short);

/* Without it. Leaves. */

LoaderRecord *loader_record(Thread *thread, Object *loader);

/* Lists a class whose state has just been filled in. */
void records_add_class(Task *task, Class *class);

void class_adopt_slow(Thread *thread, Class *class);

/* A class's state, filled in first if it is an array or a class of the jimage that the task has not met. */
static inline ClassState *class_adopt(Thread *thread, const Class *class) {
    ClassState *state = class_state(thread, class);
    if (UNLIKELY(atomic_load_explicit(&state->status, memory_order_acquire) == CLASS_ABSENT))
        class_adopt_slow(thread, (Class *)class);
    return state;
}

/* The number of its defining loader. */
static inline uint32_t class_loader_number(const Thread *thread, const Class *class) {
    return class_state(thread, class_element(class))->loader;
}

void records_visit_roots(Task *task, RootVisitor *visitor, bool weak);
