/* A loader's `packages` map a name to the pair of the package's number and its module's. Its `grants` are a
 * set of pairs: an export is a package and who may use it, and a read is a module and the one that it reads.
 */
#include "classloader/modules.h"

#include "classloader/vm_classes.h"
#include "classloader/wording.h"
#include "vm/exception.h"
#include "vm/object.h"
#include "vm/string.h"
#include "vm/task_spec.h"

#include <string.h>

#define READER_BIT UINT32_C(0x80000000)
#define TO_ALL UINT32_MAX
#define TO_ALL_UNNAMED (UINT32_MAX - 1)

typedef struct Package {
    uint32_t number, module;
} Package;

static Package find_package(const LoaderRecord *loader, const Symbol *name) {
    uintptr_t pair = (uintptr_t)layered_get(&loader->packages, (uintptr_t)name);
    return (Package){pair >> 32, (uint32_t)pair};
}

uint32_t modules_find(const LoaderRecord *loader, const Symbol *package) {
    return find_package(loader, package).module;
}

static bool is_granted(const LoaderRecord *loader, uint32_t subject, uint32_t to) {
    return layered_get(&loader->grants, table_pair_key(subject, to));
}

static void grant(LoaderRecord *loader, uint32_t subject, uint32_t to) {
    table_put(&loader->grants.own, table_pair_key(subject, to), loader);
}

Object *modules_object(const TaskLoaders *loaders, uint32_t module) {
    const ModuleRecord *record = &loaders->modules.items[module];
    if (record->name || record->loader == loaders->boot)
        return record->object;
    return FIELD(Object *, record->loader->object, ClassLoader_unnamedModule);
}

ModuleRecord class_module(Thread *thread, const Class *class) {
    uint32_t number = class_adopt(thread, class)->module;
    LOCK_LOADERS(thread);
    ModuleRecord record = loaders->modules.items[number];
    record.object = modules_object(loaders, number);
    return record;
}

static uint32_t number_of(TaskLoaders *loaders, Object *module) {
    uint32_t number = FIELD(uint32_t, module, Module_vm_number);
    return number != NO_MODULE
               ? number
               : records_loader(loaders, FIELD(Object *, module, Module_loader))->unnamed_module;
}

/* The mirrors that were made before their module had an object. */
static void give_mirrors_their_module(Thread *thread, uint32_t number, Object *module) {
    vector_each(class, &thread->task->classes) {
        ClassState *state = class_state(thread, *class);
        if (state->mirror && state->module == number)
            SET_REFERENCE(thread, state->mirror, Class_module, module);
    }
}

void modules_set_boot_unnamed(Thread *thread, Object *module) {
    LOCK_LOADERS(thread);
    loaders->modules.items[BOOT_UNNAMED_MODULE].object = module;
    give_mirrors_their_module(thread, BOOT_UNNAMED_MODULE, module);
}

static bool loader_has_module(const LoaderRecord *loader, const Symbol *name, const TaskLoaders *loaders) {
    if (loader->kind != LOADER_CUSTOM) {
        vector_each(module, &loaders->modules) {
            if (module->loader == loader && module->name == name && module->object)
                return true;
        }
        return false;
    }
    Object *module = FIELD(Object *, loader->object, ClassLoader_vm_modules);
    while (module && loaders->modules.items[FIELD(uint32_t, module, Module_vm_number)].name != name)
        module = FIELD(Object *, module, Module_vm_next);
    return module != NULL;
}

static bool has_unnamed_classes_in(Thread *thread, const LoaderRecord *loader, const Symbol *package) {
    table_each(entry, &loader->classes) {
        const Class *class = entry->value;
        if (class->package == package && class_state(thread, class)->module == loader->unnamed_module)
            return true;
    }
    return false;
}

/* What stands against the definition, or NULL. */
static const char *find_conflict(Wording *words, const LoaderRecord *loader,
                                 const ModuleDefinition *definition, const Symbol *name) {
    const TaskLoaders *loaders = words->thread->task->loaders;
    if (loader_has_module(loader, name, loaders))
        return wording_format(words, "Module %s is already defined", name->text);
    vector_each(package, &definition->packages) {
        uint32_t other = modules_find(loader, *package);
        if (other != NO_MODULE)
            return wording_format(
                words,
                "Package %s for module %s is already in another module, %s, defined to the class loader",
                (*package)->text, name->text, loaders->modules.items[other].name->text);
        if (has_unnamed_classes_in(words->thread, loader, *package))
            return wording_format(
                words,
                "Package %s for module %s is already in the unnamed module defined to the class loader",
                (*package)->text, name->text);
    }
    return NULL;
}

static bool is_patched(const Task *task, const Symbol *name) {
    static const char prefix[] = "jdk.module.patch.";
    for (size_t i = 0; task->spec && i < task->spec->module_properties.count; i++) {
        const char *property = task->spec->module_properties.items[i], *value = strchr(property, '=') + 1;
        if (has_prefix(property, prefix) && strncmp(value, name->text, name->length) == 0 &&
            value[name->length] == '=')
            return true;
    }
    return false;
}

static void add_module(Thread *thread, LoaderRecord *loader, const ModuleDefinition *definition,
                       Symbol *name) {
    TaskLoaders *loaders = thread->task->loaders;
    ModuleRecord record = {
        .object = definition->object,
        .loader = loader,
        .name = symbol_retain(name),
        .version = definition->version ? symbol_retain(definition->version) : NULL,
        .location = definition->location ? symbol_retain(definition->location) : NULL,
        .is_open = definition->is_open,
        .is_patched = is_patched(thread->task, name),
    };
    bool is_base = loader == loaders->boot && name == vm.classes->java_base;
    if (is_base)
        records_free_module(loaders, JAVA_BASE_MODULE); /* it stood in until now */
    uint32_t number = records_add_module(loaders, record);
    FIELD(uint32_t, record.object, Module_vm_number) = number;
    vector_each(package, &definition->packages) {
        uint32_t count =
            loader->packages.own.count + (loader->packages.image ? loader->packages.image->count : 0);
        if (modules_find(loader, *package) == NO_MODULE)
            table_put(&loader->packages.own, (uintptr_t)symbol_retain(*package),
                      (void *)table_pair_key(count + 1, number));
    }
    if (is_base)
        give_mirrors_their_module(thread, number, record.object);
    if (loader->kind == LOADER_CUSTOM) { /* the record's own reference is weak */
        SET_REFERENCE(thread, record.object, Module_vm_next,
                      FIELD(Object *, loader->object, ClassLoader_vm_modules));
        SET_REFERENCE(thread, loader->object, ClassLoader_vm_modules, record.object);
    }
}

bool modules_define(Thread *thread, const ModuleDefinition *definition) {
    WORDING(thread);
    Symbol *name = string_to_symbol(FIELD(Object *, definition->object, Module_name));
    const char *conflict;
    {
        LOCK_LOADERS(thread);
        LoaderRecord *loader = records_loader(loaders, FIELD(Object *, definition->object, Module_loader));
        conflict = find_conflict(words, loader, definition, name);
        if (loader == loaders->boot && is_patched(thread->task, name))
            conflict = wording_format(
                words, "mvm does not support --patch-module for %s, whose classes all tasks share",
                name->text);
        if (!conflict)
            add_module(thread, loader, definition, name);
    }
    symbol_release(name);
    if (conflict)
        throw_new(thread, KNOWN_IllegalStateException, "%s", conflict);
    return !conflict;
}

void modules_add_reads(Thread *thread, Object *from, Object *to) {
    LOCK_LOADERS(thread);
    uint32_t reader = number_of(loaders, from), read = to ? number_of(loaders, to) : NO_MODULE;
    ModuleRecord *record = &loaders->modules.items[reader];
    if (!to)
        record->reads_all_unnamed = true;
    else if (record->name)
        grant(record->loader, READER_BIT | reader, read);
}

bool modules_add_exports(Thread *thread, Object *from, Symbol *package, ExportScope scope, Object *to) {
    const Symbol *module_name;
    {
        LOCK_LOADERS(thread);
        uint32_t exporter = number_of(loaders, from);
        uint32_t user = scope == EXPORT_TO_ONE   ? number_of(loaders, to)
                        : scope == EXPORT_TO_ALL ? TO_ALL
                                                 : TO_ALL_UNNAMED;
        const ModuleRecord *record = &loaders->modules.items[exporter];
        if (!record->name || record->is_open)
            return true;
        Package found = find_package(record->loader, package);
        if (found.module == exporter) {
            grant(record->loader, found.number, user);
            return true;
        }
        module_name = record->name;
    }
    throw_new(thread, KNOWN_IllegalArgumentException, "Package %s not found in from_module %s", package->text,
              module_name->text);
    return false;
}

ModuleAccess modules_check_access(Thread *thread, const Class *from, const Class *to) {
    uint32_t user = class_adopt(thread, from)->module, used = class_adopt(thread, to)->module;
    if (user == used)
        return MODULE_ALLOWS;
    LOCK_LOADERS(thread);
    const ModuleRecord *reader = &loaders->modules.items[user], *exporter = &loaders->modules.items[used];
    bool reads = !reader->name || used == JAVA_BASE_MODULE ||
                 (!exporter->name && reader->reads_all_unnamed) ||
                 is_granted(reader->loader, READER_BIT | user, used);
    if (!reads)
        return MODULE_NOT_READ;
    const LoaderRecord *loader = exporter->loader;
    uint32_t package = find_package(loader, to->package).number;
    bool exports = !exporter->name || exporter->is_open || is_granted(loader, package, TO_ALL) ||
                   is_granted(loader, package, user) ||
                   (!reader->name && is_granted(loader, package, TO_ALL_UNNAMED));
    return exports ? MODULE_ALLOWS : MODULE_NOT_EXPORTED;
}

static bool is_to_live_module(TableEntry *entry, void *context) {
    const TaskLoaders *loaders = context;
    uint32_t to = (uint32_t)entry->key;
    return to >= TO_ALL_UNNAMED || loaders->modules.items[to].loader;
}

void modules_purge(TaskLoaders *loaders) {
    vector_each(loader, &loaders->loaders) {
        if (*loader)
            table_filter(&(*loader)->grants.own, is_to_live_module, loaders);
    }
}
