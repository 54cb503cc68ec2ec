/* A task's modules, as far as the VM must know them: which packages each holds, reads and exports.
 * Packages are named with slashes. All functions are leaves, unless they throw. */
#pragma once

#include "classloader/records.h"

typedef struct ModuleDefinition {
    Object *object;
    Symbol *version, *location; /* may be NULL */
    bool is_open;
    VECTOR(Symbol *) packages;
} ModuleDefinition;

/* Throws IllegalArgumentException or IllegalStateException, as Module's natives are to. */
bool modules_define(Thread *thread, const ModuleDefinition *definition);
void modules_set_boot_unnamed(Thread *thread, Object *module);

/* A NULL `to` means all unnamed modules. */
void modules_add_reads(Thread *thread, Object *from, Object *to);

typedef enum ExportScope { EXPORT_TO_ONE, EXPORT_TO_UNNAMED, EXPORT_TO_ALL } ExportScope;

/* Throws IllegalArgumentException if the package is not the module's. */
bool modules_add_exports(Thread *thread, Object *from, Symbol *package, ExportScope scope, Object *to);

typedef enum ModuleAccess { MODULE_ALLOWS, MODULE_NOT_READ, MODULE_NOT_EXPORTED } ModuleAccess;

ModuleAccess modules_check_access(Thread *thread, const Class *from, const Class *to);

/* A copy of the record of a class's module, with `object` set for an unnamed one too. */
ModuleRecord class_module(Thread *thread, const Class *class);

/* With the lock held. */

/* The loader's named module that holds a package, or NO_MODULE. */
uint32_t modules_find(const LoaderRecord *loader, const Symbol *package);

/* NULL early in the boot. */
Object *modules_object(const TaskLoaders *loaders, uint32_t module);

/* Forgets what was granted to modules whose numbers are now free. */
void modules_purge(TaskLoaders *loaders);
