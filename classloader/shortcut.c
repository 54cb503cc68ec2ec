#include "classloader/shortcut.h"

#include "classloader/loader.h"
#include "classloader/modules.h"
#include "classloader/vm_classes.h"

void shortcut_note_precedent(Thread *thread, Class *class) {
    LOCK_LOADERS(thread);
    const ModuleRecord *module = &loaders->modules.items[class_state(thread, class)->module];
    if (module->name && !module->is_patched)
        table_put(&loaders->precedents, (uintptr_t) class->package, class);
}

static const Class *find_precedent(Thread *thread, const Symbol *name) {
    Symbol *package = package_of_name(name);
    LOCK_LOADERS(thread);
    const Class *precedent = table_get(&loaders->precedents, (uintptr_t)package);
    symbol_release(package);
    return precedent;
}

Class *shortcut_load(Thread *thread, Symbol *name) {
    const Class *precedent = find_precedent(thread, name);
    if (!precedent)
        return NULL;
    Object *loader = class_loader(thread, precedent), *mirror = class_state(thread, precedent)->mirror;
    Class *class = loader_find_loaded(thread, loader, name);
    if (class)
        return class;
    HANDLE_SCOPE(thread);
    ClassDefinition definition = {
        .name = name,
        .bytes =
            jimage_find_class(vm.classes->jimage, class_module(thread, precedent).name->text, name->text),
        .loader = handle_new(thread, loader),
        .protection_domain = handle_new(thread, FIELD(Object *, mirror, Class_vm_protection_domain)),
    };
    return definition.bytes.data ? loader_define(thread, &definition) : NULL;
}
