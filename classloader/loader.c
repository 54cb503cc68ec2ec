/* Finding a class by name: in a dictionary, in the JDK's image, or by asking the loader. */
#include "classloader/loader.h"

#include "classloader/access.h"
#include "classloader/boot_classes.h"
#include "classloader/boot_path.h"
#include "classloader/dictionary.h"
#include "classloader/modules.h"
#include "classloader/shortcut.h"
#include "classloader/vm_classes.h"
#include "classloader/wording.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/monitor.h"
#include "vm/object.h"
#include "vm/string.h"

#include <string.h>

static bool is_boot_package(const TaskLoaders *loaders, const Symbol *name) {
    if (!loaders->modules.items[JAVA_BASE_MODULE].object)
        return boot_class_is_in_base(name);
    Symbol *package = package_of_name(name);
    bool is_defined = modules_find(loaders->boot, package) != NO_MODULE;
    symbol_release(package);
    return is_defined;
}

Class *loader_jimage_class(Task *task, Symbol *name, bool *is_memory_short) {
    *is_memory_short = false;
    Class *class = boot_class_if_loaded(name);
    if (class && (task_class_state(task, class)->status != CLASS_ABSENT ||
                  modules_find(task->loaders->boot, class->package) != NO_MODULE))
        return class;
    return is_boot_package(task->loaders, name) ? boot_class_load(task, name, is_memory_short) : NULL;
}

static Class *find_boot(Thread *thread, Symbol *name, bool *is_memory_short, bool *may_be_appended) {
    LOCK_LOADERS(thread);
    Class *class = loader_jimage_class(thread->task, name, is_memory_short);
    if (!class)
        class = table_get(&loaders->boot->classes, (uintptr_t)name);
    *may_be_appended = !class && !is_boot_package(loaders, name);
    return class;
}

Class *loader_find_boot(Thread *thread, Symbol *name) {
    bool is_memory_short, may_be_appended;
    Class *class = find_boot(thread, name, &is_memory_short, &may_be_appended);
    if (is_memory_short) {
        cache_trim(true);
        class = find_boot(thread, name, &is_memory_short, &may_be_appended);
    }
    if (is_memory_short)
        throw_out_of_memory(thread, "Metaspace");
    return may_be_appended ? boot_path_load(thread, name) : class;
}

/* The loader of reflection's stubs holds one hidden away, and leaves all names to its parent. */
static Object *skip_stub_loader(Object *loader) {
    bool is_for_stubs = loader && object_class(loader) == vm.known.classes[KNOWN_DelegatingClassLoader];
    return is_for_stubs ? FIELD(Object *, loader, ClassLoader_parent) : loader;
}

/* Whether the JDK's own loaders may be passed over where their answer is plain. A SecurityManager must see
 * each request. */
static bool is_predictable(Thread *thread, const LoaderRecord *loader) {
    return loader->kind != LOADER_CUSTOM && !access_has_security_manager(thread);
}

Class *loader_find_loaded(Thread *thread, Object *loader, Symbol *name) {
    LOCK_LOADERS(thread);
    return table_get(&records_loader(loaders, loader)->classes, (uintptr_t)name);
}

static Class *find_element_quietly(Thread *thread, Object *loader, Symbol *name) {
    LOCK_LOADERS(thread);
    LoaderRecord *record = records_loader(loaders, skip_stub_loader(loader));
    Class *class = table_get(&record->classes, (uintptr_t)name);
    if (class || (record != loaders->boot && !is_predictable(thread, record)))
        return class;
    class = boot_class_if_loaded(name);
    return class && modules_find(loaders->boot, class->package) != NO_MODULE ? class : NULL;
}

static Class *ask_loader(Thread *thread, Handle loader, const Symbol *name) {
    WORDING(thread);
    Handle java_name = handle_new(thread, string_new(thread, wording_name(words, name)));
    if (!handle_get(java_name))
        return NULL;
    bool is_serial = !FIELD(Object *, handle_get(loader), ClassLoader_parallelLockMap);
    if (is_serial && !monitor_enter(thread, handle_get(loader)))
        return NULL;
    Object *mirror = call_known(thread, METHOD_ClassLoader_loadClass,
                                ARGS({.ref = handle_get(loader)}, {.ref = handle_get(java_name)}))
                         .ref;
    if (is_serial)
        monitor_exit(thread, handle_get(loader));
    if (thread->exception || !mirror)
        return NULL;
    Class *class = MIRROR_CLASS(mirror);
    return class->name == name && class->kind == CLASS_INSTANCE && !class->is_hidden ? class : NULL;
}

/* Like the functions that call it, gives NULL with nothing thrown if there is simply no such class. */
static Class *load_element(Thread *thread, Object *object, Symbol *name) {
    object = skip_stub_loader(object);
    if (!object)
        return loader_find_boot(thread, name);
    LoaderRecord *loader;
    Class *class;
    {
        LOCK_LOADERS(thread);
        loader = records_loader(loaders, object);
        class = table_get(&loader->classes, (uintptr_t)name);
        if (class)
            return class;
        bool is_memory_short;
        if (is_predictable(thread, loader))
            class = loader_jimage_class(thread->task, name, &is_memory_short);
    }
    HANDLE_SCOPE(thread);
    Handle kept = handle_new(thread, object);
    if (!class && is_predictable(thread, loader))
        class = shortcut_load(thread, name);
    if (!class && !thread->exception)
        class = ask_loader(thread, kept, name);
    return class ? dictionary_add(thread, loader, class, ENTRY_GIVEN) : NULL;
}

typedef Class *(*ElementFinder)(Thread *thread, Object *loader, Symbol *name);

/* The elements' class for what follows the brackets of a descriptor that has not been checked. */
static Class *find_by_descriptor(Thread *thread, Object *loader, const char *type, size_t length,
                                 ElementFinder find) {
    if (length == 1)
        return vm.primitive_classes[descriptor_type(*type)];
    if (length < strlen("LC;") || type[0] != 'L' || type[1] == '[' || type[length - 1] != ';')
        return NULL;
    Symbol *name = symbol_intern(type + 1, length - 2);
    Class *class = find(thread, loader, name);
    symbol_release(name);
    return class;
}

static Class *load_descriptor(Thread *thread, Object *loader, const char *descriptor, size_t length) {
    size_t dimensions = strspn(descriptor, "[");
    if (dimensions > MAX_DIMENSIONS || (dimensions && descriptor[dimensions] == 'V'))
        return NULL;
    Class *class =
        find_by_descriptor(thread, loader, descriptor + dimensions, length - dimensions, load_element);
    while (class && dimensions--)
        class = class_array_of(thread, class);
    return class;
}

static Class *load(Thread *thread, Object *loader, Symbol *name) {
    return name->text[0] == '[' ? load_descriptor(thread, loader, name->text, name->length)
                                : load_element(thread, loader, name);
}

Class *loader_find_quietly(Thread *thread, Object *loader, Symbol *name) {
    size_t dimensions = strspn(name->text, "[");
    if (!dimensions)
        return find_element_quietly(thread, loader, name);
    Class *class = find_by_descriptor(thread, loader, name->text + dimensions, name->length - dimensions,
                                      find_element_quietly);
    while (class && dimensions--)
        class = class_build_array(class);
    if (class)
        class_adopt(thread, class);
    return class;
}

Class *loader_load(Thread *thread, Object *loader, Symbol *name) {
    Class *class = load(thread, loader, name);
    if (!class && !thread->exception)
        throw_new(thread, KNOWN_ClassNotFoundException, "%s", name->text);
    return class;
}

static void throw_not_found(Thread *thread, const char *name) {
    if (!thread->exception)
        throw_new(thread, KNOWN_NoClassDefFoundError, "%s", name);
    else if (exception_is(thread, KNOWN_ClassNotFoundException))
        throw_with_cause(thread, KNOWN_NoClassDefFoundError, name, exception_catch(thread));
}

Class *loader_resolve(Thread *thread, Object *loader, Symbol *name) {
    Class *class = load(thread, loader, name);
    if (!class)
        throw_not_found(thread, name->text);
    return class;
}

Class *loader_resolve_descriptor(Thread *thread, Object *loader, const char *descriptor) {
    size_t length = descriptor_skip(descriptor) - descriptor;
    Class *class = load_descriptor(thread, loader, descriptor, length);
    if (!class) {
        WORDING(thread);
        bool is_plain = descriptor[0] == 'L';
        throw_not_found(thread,
                        wording_format(words, "%.*s", (int)length - 2 * is_plain, descriptor + is_plain));
    }
    return class;
}
