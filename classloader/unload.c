#include "classloader/unload.h"

#include "classloader/constraints.h"
#include "classloader/failures.h"
#include "classloader/modules.h"
#include "classloader/vm_classes.h"

#include <string.h>

static void keep_loaded(Task *task, Class *class, RootVisitor *visitor) {
    if (class && task_class_state(task, class)->is_unloadable)
        visitor->visit_class(visitor, class);
}

void unload_trace_class(Task *task, Class *class, RootVisitor *visitor) {
    keep_loaded(task, class->super, visitor);
    keep_loaded(task, class->component, visitor);
    keep_loaded(task, class->array_class, visitor);
    for (uint32_t i = 0; i < class->interface_count; i++)
        keep_loaded(task, class->interfaces[i], visitor);
}

void unload_trace_loader(Task *task, Object *loader, RootVisitor *visitor) {
    const LoaderRecord *record = task->loaders->loaders.items[FIELD(uint32_t, loader, ClassLoader_vm_number)];
    if (!record || record->kind != LOADER_CUSTOM)
        return;
    table_each(entry, &record->classes) {
        keep_loaded(task, entry->value, visitor);
    }
    vector_each(class, &record->strong_hidden) {
        keep_loaded(task, *class, visitor);
    }
}

static bool is_dead_loader(const LoaderRecord *loader) {
    return loader && loader->kind == LOADER_CUSTOM && !loader->object;
}

static bool drop_dead_loaders(TaskLoaders *loaders) {
    bool has_dropped = false;
    for (uint32_t number = 0; number < loaders->modules.count; number++) {
        if (is_dead_loader(loaders->modules.items[number].loader)) {
            records_free_module(loaders, number);
            has_dropped = true;
        }
    }
    vector_each(loader, &loaders->loaders) {
        if (is_dead_loader(*loader))
            records_free_loader(loaders, *loader);
    }
    return has_dropped;
}

static bool is_dead(const Task *task, const Class *class) {
    const ClassState *state = task_class_state(task, class);
    return state->is_unloadable && !state->is_reached;
}

/* Moves the dead classes out of the task's list. Those of the start image were never the task's to release.
 */
static void drop_dead_classes(Task *task) {
    TaskLoaders *loaders = task->loaders;
    ClassList released = {0};
    uint32_t kept = 0, borrowed = loaders->borrowed_class_count;
    pthread_mutex_lock(&task->classes_lock);
    for (uint32_t i = 0; i < task->classes.count; i++) {
        Class *class = task->classes.items[i];
        if (!is_dead(task, class)) {
            task->classes.items[kept++] = class;
            continue;
        }
        memset(task_class_state(task, class), 0, class->state.end - class->state.start);
        if (i < borrowed) {
            loaders->borrowed_class_count--;
        } else if (class_is_cached(class)) {
            loaders->charge -= class->footprint;
            vector_push(&released, class);
        }
    }
    task->classes.count = kept;
    pthread_mutex_unlock(&task->classes_lock);
    task->counters.classes_unloaded += released.count;
    cache_release(released.items, released.count);
    vector_free(&released);
}

void unload_classes(Task *task) {
    TaskLoaders *loaders = task->loaders;
    if (drop_dead_loaders(loaders))
        modules_purge(loaders);
    constraints_purge(task, is_dead);
    failures_purge(task, is_dead);
    drop_dead_classes(task);
    table_free(&loaders->variant_cursors);
    loaders->charge_to_collect = loaders->charge * 2;
}
