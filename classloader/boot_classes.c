#include "classloader/boot_classes.h"

#include "classloader/builder.h"
#include "classloader/parser.h"
#include "classloader/vm_classes.h"
#include "vm/task.h"

#include <string.h>

Class *boot_class_if_loaded(const Symbol *name) {
    pthread_mutex_lock(&vm.classes->boot_lock);
    Class *class = table_get(&vm.classes->boot_classes, (uintptr_t)name);
    pthread_mutex_unlock(&vm.classes->boot_lock);
    return class;
}

static const char *module_of(const char *name, size_t length) {
    const char *slash = memrchr(name, '/', length);
    return slash ? jimage_package_module(vm.classes->jimage, name, slash - name) : NULL;
}

bool boot_class_is_in_base(const Symbol *name) {
    size_t dimensions = strspn(name->text, "[");
    if (dimensions && name->text[dimensions] != 'L')
        return true;
    size_t start = dimensions ? dimensions + 1 : 0;
    const char *module = module_of(name->text + start, name->length - start);
    return module && symbol_equals(vm.classes->java_base, module);
}

bool boot_class_is_in_jimage(const Symbol *name) {
    size_t dimensions = strspn(name->text, "[");
    if (dimensions && name->text[dimensions] != 'L')
        return true;
    char *element = dimensions ? strndup(name->text + dimensions + 1, name->length - dimensions - 2) : NULL;
    bool found =
        jimage_find_class(vm.classes->jimage, "java.base", element ? element : name->text).data != NULL;
    free(element);
    return found;
}

/* KNOWN_CLASS_COUNT for any other. */
static KnownClass known_by_name(const Symbol *name) {
    uintptr_t number = (uintptr_t)table_get(&vm.classes->known_names, (uintptr_t)name);
    return number ? (KnownClass)(number - 1) : KNOWN_CLASS_COUNT;
}

static InstanceKind instance_kind(KnownClass known) {
    static const InstanceKind kinds[KNOWN_CLASS_COUNT + 1] = {
        [KNOWN_Class] = INSTANCE_MIRROR,
        [KNOWN_ClassLoader] = INSTANCE_LOADER,
        [KNOWN_SoftReference] = INSTANCE_SOFT_REFERENCE,
        [KNOWN_WeakReference] = INSTANCE_WEAK_REFERENCE,
        [KNOWN_FinalReference] = INSTANCE_FINAL_REFERENCE,
        [KNOWN_PhantomReference] = INSTANCE_PHANTOM_REFERENCE,
    };
    return kinds[known];
}

static const char *module_of_class(const Class *class) {
    return module_of(class->name->text, class->name->length);
}

static bool load_lineage(Task *task, const Class *draft, Lineage *lineage, bool *is_memory_short) {
    for (uint32_t i = 0; i < draft->interface_count; i++)
        if (!(lineage->interfaces[i] =
                  meta_ref(boot_class_load(task, parser_interface_name(draft, i), is_memory_short))))
            return false;
    Symbol *super_name = parser_super_name(draft);
    if (!super_name)
        return true;
    Class *super = boot_class_load(task, super_name, is_memory_short), *peer = super;
    if (!super)
        return false;
    Symbol *package = package_of_name(draft->name);
    while (peer && peer->package != package)
        peer = peer->super;
    symbol_release(package);
    lineage->super = meta_ref(super);
    lineage->package_peer = meta_ref(peer);
    lineage->super_has_same_loader =
        peer == super || strcmp(module_of_class(super), module_of_class(draft)) == 0;
    return true;
}

static Class *build(Task *task, Bytes bytes, KnownClass known, bool *is_memory_short) {
    ParseOptions options = {.is_well_formed = true, .is_privileged = true};
    if (known != KNOWN_CLASS_COUNT)
        options.injected_fields = known_injected_count(known);
    Class draft, *class = NULL;
    ParseError error;
    if (!parser_parse(&draft, bytes, &options, &error)) {
        *is_memory_short = true;
        return NULL;
    }
    if (options.injected_fields)
        known_inject_fields(known, &draft);
    draft.origin = ORIGIN_BOOT;
    draft.is_trusted = true;
    draft.instance_kind = instance_kind(known);
    draft.is_reflection_stub = known == KNOWN_MagicAccessorImpl;
    draft.parsed_by = task ? task->id : 0;
    Lineage *lineage = lineage_new(draft.interface_count);
    if (load_lineage(task, &draft, lineage, is_memory_short)) {
        const Method *final_method;
        class = class_build(&draft, lineage, &final_method);
        *is_memory_short = !class;
    } else {
        parser_release(&draft);
    }
    free(lineage);
    return class;
}

/* Threads build without the lock. If two have built one class, the first to come here wins. */
static Class *publish(Class *class, KnownClass known) {
    pthread_mutex_lock(&vm.classes->boot_lock);
    Class *winner = table_get(&vm.classes->boot_classes, (uintptr_t) class->name);
    if (!winner) {
        table_put(&vm.classes->boot_classes, (uintptr_t) class->name, class);
        if (known != KNOWN_CLASS_COUNT)
            known_bind(known, class);
    }
    pthread_mutex_unlock(&vm.classes->boot_lock);
    if (winner)
        class_destroy(class);
    return winner ? winner : class;
}

Class *boot_class_load(Task *task, Symbol *name, bool *is_memory_short) {
    Class *class = boot_class_if_loaded(name);
    if (class)
        return class;
    const char *module = module_of(name->text, name->length);
    Bytes bytes = module ? jimage_find_class(vm.classes->jimage, module, name->text) : (Bytes){0};
    if (!bytes.data)
        return NULL;
    KnownClass known = known_by_name(name);
    class = build(task, bytes, known, is_memory_short);
    if (class && task)
        task->counters.classes_parsed++;
    return class ? publish(class, known) : NULL;
}

static bool make_primitives(void) {
    for (int type = 0; type < TYPE_COUNT; type++) {
        if (type == TYPE_REFERENCE)
            continue;
        Class *class = vm.primitive_classes[type] = class_build_primitive(type);
        if (!class || (type != TYPE_VOID && !(vm.primitive_array_classes[type] = class_build_array(class))))
            return false;
    }
    return true;
}

const char *boot_classes_start(void) {
    Symbol *names[KNOWN_CLASS_COUNT];
    for (uintptr_t known = 0; known < KNOWN_CLASS_COUNT; known++) {
        names[known] = symbol_of(known_class_name(known));
        table_put(&vm.classes->known_names, (uintptr_t)names[known], (void *)(known + 1));
    }
    /* The class loader itself reads their fields, or tests for them. */
    static const KnownClass first[] = {KNOWN_Object, KNOWN_Cloneable,   KNOWN_Serializable, KNOWN_Class,
                                       KNOWN_String, KNOWN_ClassLoader, KNOWN_Module,       KNOWN_System};
    bool is_memory_short = false;
    for (size_t i = 0; i < COUNT_OF(first) && !is_memory_short; i++)
        if (!boot_class_load(NULL, names[first[i]], &is_memory_short) && !is_memory_short)
            return "the JDK's image lacks the core classes";
    return !is_memory_short && make_primitives() ? NULL : "there is no memory for classes in the lowest 2 GB";
}
