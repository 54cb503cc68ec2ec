#include "classloader/records.h"

#include "classloader/constraints.h"
#include "classloader/failures.h"
#include "classloader/loader.h"
#include "classloader/log.h"
#include "classloader/modules.h"
#include "classloader/vm_classes.h"
#include "vm/object.h"

#include <string.h>

static void *copy_of(const void *items, size_t bytes) {
    return memcpy(memory_resize(NULL, bytes), items, bytes);
}

uint32_t records_add_module(TaskLoaders *loaders, ModuleRecord module) {
    uint32_t *number = &loaders->module_cursor;
    while (*number < loaders->modules.count &&
           (*number == NO_MODULE || loaders->modules.items[*number].loader))
        ++*number;
    if (*number == loaders->modules.count)
        vector_push(&loaders->modules, module);
    loaders->modules.items[*number] = module;
    return *number;
}

static LoaderRecord *add_loader(TaskLoaders *loaders, Object *object, LoaderKind kind) {
    uint32_t *number = &loaders->loader_cursor;
    while (*number < loaders->loaders.count && loaders->loaders.items[*number])
        ++*number;
    if (*number == loaders->loaders.count)
        vector_push(&loaders->loaders, NULL);
    LoaderRecord *loader = loaders->loaders.items[*number] = memory_allocate(sizeof(LoaderRecord));
    *loader = (LoaderRecord){.object = object, .kind = kind, .number = *number};
    loader->unnamed_module = records_add_module(loaders, (ModuleRecord){.loader = loader});
    if (kind == LOADER_PLATFORM)
        loaders->platform = loader;
    return loader;
}

static LoaderKind kind_of(const Object *loader) {
    const Class *class = object_class(loader);
    return class == vm.known.classes[KNOWN_ClassLoaders$AppClassLoader]        ? LOADER_APPLICATION
           : class == vm.known.classes[KNOWN_ClassLoaders$PlatformClassLoader] ? LOADER_PLATFORM
                                                                               : LOADER_CUSTOM;
}

LoaderRecord *records_loader(TaskLoaders *loaders, Object *loader) {
    if (!loader)
        return loaders->boot;
    /* The number of a loader that was cloned is another's. */
    LoaderRecord *record = loaders->loaders.items[FIELD(uint32_t, loader, ClassLoader_vm_number)];
    if (record && record->object == loader)
        return record;
    record = add_loader(loaders, loader, kind_of(loader));
    FIELD(uint32_t, loader, ClassLoader_vm_number) = record->number;
    return record;
}

LoaderRecord *loader_record(Thread *thread, Object *loader) {
    LOCK_LOADERS(thread);
    return records_loader(loaders, loader);
}

void records_free_module(TaskLoaders *loaders, uint32_t number) {
    ModuleRecord *module = &loaders->modules.items[number];
    if (!module->is_borrowed) {
        symbol_release(module->name);
        symbol_release(module->version);
        symbol_release(module->location);
    }
    *module = (ModuleRecord){0};
    loaders->module_cursor = MIN_OF(loaders->module_cursor, number);
}

void records_free_loader(TaskLoaders *loaders, LoaderRecord *loader) {
    loaders->loaders.items[loader->number] = NULL;
    loaders->loader_cursor = MIN_OF(loaders->loader_cursor, loader->number);
    table_each(package, &loader->packages.own) {
        symbol_release((Symbol *)package->key);
    }
    table_free(&loader->packages.own);
    table_free(&loader->grants.own);
    table_free(&loader->classes);
    vector_free(&loader->strong_hidden);
    free(loader);
}

void loaders_create(Task *task) {
    TaskLoaders *loaders = task->loaders = memory_allocate(sizeof(TaskLoaders));
    pthread_mutex_init(&loaders->lock, NULL);
    vector_push(&loaders->modules, (ModuleRecord){0});
    loaders->boot = add_loader(loaders, NULL, LOADER_BOOT);
    records_add_module(loaders,
                       (ModuleRecord){.loader = loaders->boot, .name = symbol_retain(vm.classes->java_base)});
}

static LoaderRecord *copy_loader(const LoaderRecord *image) {
    CHECK(!image->packages.image);
    LoaderRecord *loader = copy_of(image, sizeof *image);
    loader->classes = table_copy(&image->classes);
    loader->packages = (LayeredTable){.image = &image->packages.own};
    loader->grants = (LayeredTable){.image = &image->grants.own};
    memset(&loader->strong_hidden, 0, sizeof loader->strong_hidden);
    vector_each(class, &image->strong_hidden) {
        vector_push(&loader->strong_hidden, *class);
    }
    return loader;
}

void loaders_copy(Task *task, const Task *image) {
    const TaskLoaders *from = image->loaders;
    TaskLoaders *loaders = task->loaders = memory_allocate(sizeof(TaskLoaders));
    pthread_mutex_init(&loaders->lock, NULL);
    vector_each(loader, &from->loaders) {
        vector_push(&loaders->loaders, *loader ? copy_loader(*loader) : NULL);
    }
    loaders->boot = loaders->loaders.items[BOOT_LOADER];
    loaders->platform = from->platform ? loaders->loaders.items[from->platform->number] : NULL;
    loaders->modules.items = copy_of(from->modules.items, from->modules.count * sizeof(ModuleRecord));
    loaders->modules.count = loaders->modules.capacity = from->modules.count;
    vector_each(module, &loaders->modules) {
        module->loader = module->loader ? loaders->loaders.items[module->loader->number] : NULL;
        module->is_borrowed = true;
    }
    loaders->borrowed_class_count = image->classes.count;
    uint64_t inherited = image->counters.classes_parsed + image->counters.classes_shared;
    task->counters.classes_shared += inherited;
    vm.counters.classes_shared += inherited;
    CHECK(!from->constraints.count); /* a boot makes no custom loader that shares classes */
}

void loaders_release(Task *task) {
    TaskLoaders *loaders = task->loaders;
    if (!loaders)
        return;
    constraints_release(loaders);
    failures_release(loaders);
    for (uint32_t number = 0; number < loaders->modules.count; number++)
        records_free_module(loaders, number);
    vector_each(loader, &loaders->loaders) {
        if (*loader)
            records_free_loader(loaders, *loader);
    }
    uint32_t borrowed = loaders->borrowed_class_count;
    cache_release(task->classes.items + borrowed, task->classes.count - borrowed);
    vector_free(&loaders->loaders);
    vector_free(&loaders->modules);
    table_free(&loaders->variant_cursors);
    table_free(&loaders->precedents);
    pthread_mutex_destroy(&loaders->lock);
    free(loaders);
    task->loaders = NULL;
    cache_trim(false);
}

void records_add_class(Task *task, Class *class) {
    pthread_mutex_lock(&task->classes_lock);
    vector_push(&task->classes, class);
    pthread_mutex_unlock(&task->classes_lock);
}

/* False if another thread has done it. */
static bool fill_state(Thread *thread, Class *class, const ClassState *component) {
    ClassState *state = class_state(thread, class);
    LOCK_LOADERS(thread);
    if (state->status != CLASS_ABSENT)
        return false;
    if (component) {
        state->loader = component->loader;
        state->module = component->module;
        state->is_unloadable = component->is_unloadable;
    } else {
        CHECK(!class_is_cached(class));
        uint32_t module = modules_find(loaders->boot, class->package);
        state->module = module == NO_MODULE ? JAVA_BASE_MODULE : module;
    }
    if (class->kind == CLASS_INSTANCE && class->parsed_by != thread->task->id) {
        thread->task->counters.classes_shared++;
        vm.counters.classes_shared++;
    }
    records_add_class(thread->task, class);
    atomic_store_explicit(&state->status, class->kind == CLASS_INSTANCE ? CLASS_DEFINED : CLASS_INITIALIZED,
                          memory_order_release);
    return true;
}

void class_adopt_slow(Thread *thread, Class *class) {
    const ClassState *component = class->component ? class_adopt(thread, class->component) : NULL;
    if (fill_state(thread, class, component) && class->kind == CLASS_INSTANCE)
        log_class(thread, class);
}

void records_visit_roots(Task *task, RootVisitor *visitor, bool weak) {
    vector_each(loader, &task->loaders->loaders) {
        if (*loader && ((*loader)->kind == LOADER_CUSTOM) == weak)
            visitor->visit(visitor, &(*loader)->object);
    }
    vector_each(module, &task->loaders->modules) {
        if (module->object && (module->loader->kind == LOADER_CUSTOM) == weak)
            visitor->visit(visitor, &module->object);
    }
}
