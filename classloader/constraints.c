/* The loaders that must agree on a name form a Group. `constraints` maps a name to a table of its own, from
 * each bound loader's number, plus one, to its group. */
#include "classloader/constraints.h"

#include "classloader/boot_classes.h"
#include "classloader/loader.h"
#include "classloader/modules.h"
#include "classloader/wording.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/task_spec.h"
#include "vm/vm.h"

#include <string.h>

typedef struct Group {
    Class *class; /* NULL until one of them has loaded it */
    VECTOR(uint32_t) loaders;
} Group;

static Group *find_group(const TaskLoaders *loaders, const Symbol *name, uint32_t loader) {
    const Table *groups = table_get(&loaders->constraints, (uintptr_t)name);
    return groups ? table_get(groups, loader + 1) : NULL;
}

static void join(TaskLoaders *loaders, Symbol *name, Group *group, uint32_t loader) {
    Table *groups = table_get(&loaders->constraints, (uintptr_t)name);
    if (!groups)
        table_put(&loaders->constraints, (uintptr_t)symbol_retain(name),
                  groups = memory_allocate(sizeof(Table)));
    table_put(groups, loader + 1, group);
    vector_push(&group->loaders, loader);
}

static void free_group(Group *group) {
    vector_free(&group->loaders);
    free(group);
}

/* The boot loader's classes come into a task unannounced, so it counts as having loaded all that it can. */
static Class *class_meant(Task *task, const LoaderRecord *loader, Symbol *name, const Group *group) {
    if (group)
        return group->class;
    Class *class = table_get(&loader->classes, (uintptr_t)name);
    bool is_memory_short;
    return class || loader->kind != LOADER_BOOT ? class : loader_jimage_class(task, name, &is_memory_short);
}

static bool bind(Task *task, Symbol *name, const LoaderRecord *a, const LoaderRecord *b) {
    TaskLoaders *loaders = task->loaders;
    Group *first = find_group(loaders, name, a->number), *second = find_group(loaders, name, b->number);
    if (first && first == second)
        return true;
    Class *meant = class_meant(task, a, name, first), *other = class_meant(task, b, name, second);
    /* Two loaders that hold the class need no group. A group alone does not keep it loaded, so it is not
     * enough. */
    if (meant && other && (meant != other || (!first && !second)))
        return meant == other;
    if (second && (!first || first->loaders.count < second->loaders.count))
        return bind(task, name, b, a);
    if (!first)
        join(loaders, name, first = memory_allocate(sizeof(Group)), a->number);
    first->class = meant ? meant : other;
    if (!second) {
        join(loaders, name, first, b->number);
        return true;
    }
    vector_each(loader, &second->loaders) {
        join(loaders, name, first, *loader);
    }
    free_group(second);
    return true;
}

static bool belongs_to(const LoaderRecord *owner, const LoaderRecord *loader, const Symbol *package) {
    return owner != loader && modules_find(owner, package) != NO_MODULE;
}

bool constraints_reserve_name(Thread *thread, const LoaderRecord *loader, const Symbol *name,
                              const Symbol *package) {
    if (loader->kind == LOADER_BOOT || loader->kind == LOADER_CUSTOM)
        return false;
    if (vm.hooks.find_own_class && vm.hooks.find_own_class(name).data)
        return true;
    LOCK_LOADERS(thread);
    return belongs_to(loaders->boot, loader, package) ||
           (loaders->platform && belongs_to(loaders->platform, loader, package));
}

/* Whether its loader is sure to agree with each other one of which this is true. */
static bool is_in_accord(const Thread *thread, const Class *class) {
    return class->origin != ORIGIN_CUSTOM && !(thread->task->spec && thread->task->spec->boot_class_path);
}

Symbol *constraints_add(Thread *thread, const Symbol *descriptor, const Class *a, const Class *b) {
    uint32_t first = class_loader_number(thread, a), second = class_loader_number(thread, b);
    if (first == second || (is_in_accord(thread, a) && is_in_accord(thread, b)))
        return NULL;
    LOCK_LOADERS(thread);
    for (const char *type = descriptor->text; (type = strchr(type, 'L')); type = descriptor_skip(type)) {
        if (has_prefix(type + 1, "java/"))
            continue; /* no custom loader can define it */
        Symbol *name = symbol_intern(type + 1, descriptor_skip(type) - type - 2);
        if (!bind(thread->task, name, loaders->loaders.items[first], loaders->loaders.items[second]))
            return name;
        symbol_release(name);
    }
    return NULL;
}

Class *constraints_note_class(TaskLoaders *loaders, const LoaderRecord *loader, Class *class) {
    Group *group = find_group(loaders, class->name, loader->number);
    if (group && !group->class)
        group->class = class;
    return group && group->class != class ? group->class : NULL;
}

static const char *describe_override(Wording *words, const Class *class, const Method *selected,
                                     const Method *overridden) {
    const Class *below = selected->holder, *above = overridden->holder;
    if (class_is_interface(above))
        return wording_format(words,
                              "in interface itable initialization for class %s: when selecting method '%s' "
                              "the class loader %s for "
                              "super interface %s, and the class loader %s of the selected method's %s, %s",
                              wording_class(words, class), wording_method(words, overridden),
                              wording_loader_of(words, above), wording_class(words, above),
                              wording_loader_of(words, below), wording_kind(below),
                              wording_class(words, below));
    return wording_format(words,
                          "for class %s: when selecting overriding method '%s' the class loader %s of the "
                          "selected method's type %s, "
                          "and the class loader %s for its super type %s",
                          wording_class(words, class), wording_method(words, selected),
                          wording_loader_of(words, below), wording_class(words, below),
                          wording_loader_of(words, above), wording_class(words, above));
}

static bool add_override(Thread *thread, const Class *class, const Method *selected,
                         const Method *overridden) {
    Symbol *name = constraints_add(thread, selected->descriptor, selected->holder, overridden->holder);
    if (!name)
        return true;
    WORDING(thread);
    bool is_interface = class_is_interface(overridden->holder);
    throw_new(thread, KNOWN_LinkageError,
              "loader constraint violation %s have different Class objects for the type %s used in the "
              "signature (%s; %s)",
              describe_override(words, class, selected, overridden), wording_name(words, name),
              wording_place(words, (is_interface ? overridden : selected)->holder, true),
              wording_place(words, (is_interface ? selected : overridden)->holder, true));
    symbol_release(name);
    return false;
}

static bool add_implementations(Thread *thread, const Class *class, const Class *interface) {
    for (const Method *method = interface->methods; method != interface->methods + interface->method_count;
         method++) {
        if ((method->access & (ACC_STATIC | ACC_PRIVATE)) || !strchr(method->descriptor->text, 'L'))
            continue;
        const Method *selected = class_find_overrider(class, method);
        if (!selected)
            selected = class_inherited_methods(class, method->name, method->descriptor).concrete;
        if (selected && !add_override(thread, class, selected, method))
            return false;
    }
    return true;
}

bool constraints_add_overrides(Thread *thread, Class *class) {
    if (is_in_accord(thread, class) || class_is_interface(class))
        return true;
    for (uint32_t i = 0; i < class->super->vtable_length; i++)
        if (class->vtable[i] != class->super->vtable[i] &&
            !add_override(thread, class, meta_pointer(class->vtable[i]),
                          meta_pointer(class->super->vtable[i])))
            return false;
    for (uint32_t i = 0; i < class->all_interface_count; i++)
        if (!add_implementations(thread, class, class->all_interfaces[i]))
            return false;
    return true;
}

/* Each group of a name, once: by way of its first loader. The caller frees the vector. */
typedef VECTOR(Group *) GroupList;

static GroupList list_groups(const Table *groups) {
    GroupList list = {0};
    table_each(entry, groups) {
        Group *group = entry->value;
        if (group->loaders.items[0] + 1 == entry->key)
            vector_push(&list, group);
    }
    return list;
}

typedef struct Purge {
    const Task *task; /* NULL: all is dead */
    bool (*is_dead)(const Task *task, const Class *class);
} Purge;

static void purge_group(const Purge *purge, Table *groups, Group *group) {
    uint32_t kept = 0;
    vector_each(loader, &group->loaders) {
        if (purge->task && purge->task->loaders->loaders.items[*loader])
            group->loaders.items[kept++] = *loader;
        else
            table_remove(groups, *loader + 1);
    }
    group->loaders.count = kept;
    if (!kept)
        free_group(group);
    else if (group->class && purge->is_dead(purge->task, group->class))
        group->class = NULL;
}

static bool purge_name(TableEntry *entry, void *purge) {
    Table *groups = entry->value;
    GroupList list = list_groups(groups);
    vector_each(group, &list) {
        purge_group(purge, groups, *group);
    }
    vector_free(&list);
    if (groups->count)
        return true;
    symbol_release((Symbol *)entry->key);
    table_free(groups);
    free(groups);
    return false;
}

void constraints_purge(Task *task, bool (*is_dead)(const Task *task, const Class *class)) {
    table_filter(&task->loaders->constraints, purge_name, &(Purge){task, is_dead});
}

void constraints_release(TaskLoaders *loaders) {
    table_filter(&loaders->constraints, purge_name, &(Purge){0});
    table_free(&loaders->constraints);
}
