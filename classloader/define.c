/* Defining a class in a task (JVMS 5.3.5). A class that fails a check stays unloadable, and is dropped by the
 * next major collection. */
#include "classloader/access.h"
#include "classloader/charge.h"
#include "classloader/constraints.h"
#include "classloader/dictionary.h"
#include "classloader/loader.h"
#include "classloader/log.h"
#include "classloader/mirror.h"
#include "classloader/modules.h"
#include "classloader/shortcut.h"
#include "classloader/vm_classes.h"
#include "classloader/wording.h"
#include "vm/attributes.h"
#include "vm/exception.h"
#include "vm/object.h"
#include "vm/task_spec.h"

/* A definition that is loading its supertypes. */
typedef struct Definition {
    struct Definition *next;
    Thread *thread;
    LoaderRecord *loader;
    Symbol *name;
} Definition;

static Object *handle_or_null(Handle handle) {
    return handle.slot ? handle_get(handle) : NULL;
}

static bool is_stub_loader(const LoaderRecord *loader) {
    return loader->object && object_class(loader->object) == vm.known.classes[KNOWN_DelegatingClassLoader];
}

static SourceTraits traits_of(Thread *thread, const LoaderRecord *loader, const ClassDefinition *definition) {
    Bytes bytes = definition->bytes;
    bool is_boot = loader->kind == LOADER_BOOT, is_builtin = loader->kind != LOADER_CUSTOM;
    /* Older code may hold subroutines, which the verifier must remove. */
    bool is_modern = bytes.length >= 8 && read_u16(bytes.data + 6) >= JAVA_7;
    bool is_preview = bytes.length >= 8 && read_u16(bytes.data + 4) == UINT16_MAX;
    return (SourceTraits){
        .origin = is_boot      ? ORIGIN_BOOT
                  : is_builtin ? ORIGIN_BUILTIN
                               : ORIGIN_CUSTOM,
        .is_hidden = definition->is_hidden,
        .is_trusted = (is_boot && definition->is_hidden && is_modern) ||
                      (is_builtin && lies_in_jimage(bytes)) || (is_stub_loader(loader) && !definition->host),
        .is_privileged = is_boot || loader->kind == LOADER_PLATFORM || definition->is_trusted,
        .allows_preview = is_preview && thread->task->spec && thread->task->spec->enable_preview,
    };
}

static bool check_name(Thread *thread, const LoaderRecord *loader, const Source *source,
                       const Symbol *expected) {
    WORDING(thread);
    if (expected && expected != source->name)
        throw_new(thread, KNOWN_NoClassDefFoundError, "%s (wrong name: %s)", expected->text,
                  source->name->text);
    else if (loader->kind > LOADER_PLATFORM && symbol_starts_with(source->name, "java/"))
        throw_new(thread, KNOWN_SecurityException, "Prohibited package name: %s",
                  wording_name(words, source->package));
    else if (!source->traits.is_hidden &&
             constraints_reserve_name(thread, loader, source->name, source->package))
        throw_new(thread, KNOWN_LinkageError,
                  "loader constraint violation: loader %s cannot define %s, which belongs to another "
                  "built-in loader",
                  wording_loader(words, loader->object), wording_name(words, source->name));
    else if (!source->super_name)
        throw_new(thread, KNOWN_LinkageError, "attempted duplicate class definition for java.lang.Object");
    return !thread->exception;
}

/* False if this thread is already at work on the same class. */
static bool begin(Definition *definition) {
    LOCK_LOADERS(definition->thread);
    for (const Definition *other = loaders->definitions; other; other = other->next)
        if (other->thread == definition->thread && other->loader == definition->loader &&
            other->name == definition->name)
            return false;
    definition->next = loaders->definitions;
    loaders->definitions = definition;
    return true;
}

static void end(Definition *definition) {
    LOCK_LOADERS(definition->thread);
    Definition **place = &loaders->definitions;
    while (*place != definition)
        place = &(*place)->next;
    *place = definition->next;
}

static bool load_interfaces(Thread *thread, const LoaderRecord *loader, const Source *source,
                            Lineage *lineage) {
    WORDING(thread);
    for (uint32_t i = 0; i < source->interface_count && !thread->exception; i++) {
        Class *interface = loader_resolve(thread, loader->object, source->interface_names[i]);
        lineage->interfaces[i] = meta_ref(interface);
        if (interface && !class_is_interface(interface))
            throw_new(thread, KNOWN_IncompatibleClassChangeError,
                      "class %s can not implement %s, because it is not an interface (%s)",
                      wording_name(words, source->name), wording_class(words, interface),
                      wording_place(words, interface, false));
    }
    return !thread->exception;
}

static bool load_super(Thread *thread, const LoaderRecord *loader, const Source *source, Lineage *lineage) {
    WORDING(thread);
    Class *super = loader_resolve(thread, loader->object, source->super_name);
    lineage->super = meta_ref(super);
    if (super && (super->access & (ACC_INTERFACE | ACC_FINAL)))
        throw_new(thread, KNOWN_IncompatibleClassChangeError,
                  class_is_interface(super) ? "class %s has interface %s as super class"
                                            : "class %s cannot inherit from final class %s",
                  wording_name(words, source->name), wording_class(words, super));
    else if (super && super->is_reflection_stub && !source->traits.is_trusted)
        throw_new(thread, KNOWN_IllegalAccessError,
                  "class %s loaded by %s cannot access jdk/internal/reflect superclass %s",
                  wording_name(words, source->name), wording_loader(words, loader->object),
                  wording_class(words, super));
    return !thread->exception;
}

static bool load_supertypes(Thread *thread, LoaderRecord *loader, const Source *source, Lineage *lineage) {
    Definition definition = {.thread = thread, .loader = loader, .name = source->name};
    bool may_recur = !source->traits.is_hidden;
    if (may_recur && !begin(&definition)) {
        throw_new(thread, KNOWN_ClassCircularityError, "%s", source->name->text);
        return false;
    }
    bool is_loaded =
        load_interfaces(thread, loader, source, lineage) && load_super(thread, loader, source, lineage);
    if (may_recur)
        end(&definition);
    return is_loaded;
}

/* Gives the task a Class with its state and mirror, known to no dictionary yet. Leaf. */
static Class *claim(Thread *thread, LoaderRecord *loader, CacheRequest *request, Lineage *lineage,
                    Object *mirror, const Method **final_method) {
    const Symbol *package = request->source->package;
    Class *super = meta_pointer(lineage->super), *peer = super;
    while (peer && (peer->package != package || class_loader_number(thread, peer) != loader->number))
        peer = peer->super;
    uint32_t super_module = class_adopt(thread, super)->module;

    LOCK_LOADERS(thread);
    uint32_t module = modules_find(loader, package);
    if (module == NO_MODULE)
        module = loader == loaders->boot && !loaders->modules.items[JAVA_BASE_MODULE].object
                     ? JAVA_BASE_MODULE
                     : loader->unnamed_module;
    lineage->package_peer = meta_ref(peer);
    lineage->super_has_same_loader = super_module == module;
    Class *class = cache_claim(request, lineage, thread->task, &loaders->variant_cursors, final_method);
    if (!class)
        return NULL;
    ClassState *state = class_state(thread, class);
    state->loader = loader->number;
    state->module = module;
    state->is_unloadable = true;
    mirror_bind(thread, mirror, class);
    records_add_class(thread->task, class);
    loaders->charge += class->footprint;
    return class;
}

static Class *claim_or_throw(Thread *thread, LoaderRecord *loader, CacheRequest *request, Lineage *lineage,
                             Handle mirror) {
    const Method *final_method;
    Class *class = claim(thread, loader, request, lineage, handle_get(mirror), &final_method);
    if (!class && !final_method) {
        cache_trim(true);
        class = claim(thread, loader, request, lineage, handle_get(mirror), &final_method);
    }
    WORDING(thread);
    if (final_method)
        throw_new(thread, KNOWN_IncompatibleClassChangeError, "class %s overrides final method %s.%s%s",
                  wording_name(words, request->source->name), wording_class(words, final_method->holder),
                  final_method->name->text, final_method->descriptor->text);
    else if (!class)
        throw_out_of_memory(thread, "Metaspace");
    return class;
}

static bool is_permitted(Thread *thread, const Class *class, const Class *super) {
    return class_adopt(thread, super)->module == class_state(thread, class)->module &&
           ((class->access & ACC_PUBLIC) || class_same_package(thread, class, super)) &&
           class_attribute_lists(super, "PermittedSubclasses", class->name);
}

static bool check_supertype(Thread *thread, const Class *class, const Class *super) {
    WORDING(thread);
    bool is_interface = class_is_interface(super);
    if (super->is_sealed && !is_permitted(thread, class, super)) {
        const char *relation = !is_interface               ? "inherit from sealed class"
                               : class_is_interface(class) ? "extend sealed interface"
                                                           : "implement sealed interface";
        throw_new(thread, KNOWN_IncompatibleClassChangeError, "class %s cannot %s %s",
                  wording_class(words, class), relation, wording_class(words, super));
    } else if (!access_allows_class(thread, class, super)) {
        const char *reason = access_module_objection(words, class, super);
        const char *role = is_interface                   ? "superinterface"
                           : super->access & ACC_ABSTRACT ? "abstract superclass"
                                                          : "superclass";
        if (reason)
            throw_new(thread, KNOWN_IllegalAccessError, "%s check failed: %s",
                      is_interface ? "superinterface" : "superclass access", reason);
        else
            throw_new(thread, KNOWN_IllegalAccessError, "class %s cannot access its %s %s (%s)",
                      wording_class(words, class), role, wording_class(words, super),
                      wording_places(words, class, super));
    }
    return !thread->exception;
}

static bool check_supertypes(Thread *thread, const Class *class) {
    bool is_sound = check_supertype(thread, class, class->super);
    for (uint32_t i = class->interface_count; i > 0 && is_sound; i--)
        is_sound = check_supertype(thread, class, class->interfaces[i - 1]);
    return is_sound;
}

static Object *nest_host_mirror(Thread *thread, const ClassDefinition *definition, Class *class) {
    Class *host = definition->is_nestmate ? class_nest_host(thread, definition->host) : class;
    return host ? class_mirror(thread, host) : NULL;
}

static bool publish_hidden(Thread *thread, LoaderRecord *loader, const ClassDefinition *definition,
                           Class *class) {
    Object *host = nest_host_mirror(thread, definition, class);
    if (!host)
        return false;
    ClassState *state = class_state(thread, class);
    SET_REFERENCE(thread, state->mirror, Class_vm_nest_host, host);
    if (definition->is_strong && loader->kind == LOADER_CUSTOM) {
        LOCK_LOADERS(thread);
        vector_push(&loader->strong_hidden, class);
    } else if (definition->is_strong) {
        state->is_unloadable = false;
    }
    return true;
}

static Class *define(Thread *thread, LoaderRecord *loader, const ClassDefinition *definition,
                     CacheRequest *request, Lineage *lineage) {
    if (!check_name(thread, loader, request->source, definition->name) ||
        !load_supertypes(thread, loader, request->source, lineage) ||
        !charge_make_room(thread, definition->bytes.length))
        return NULL;
    Handle mirror = handle_new(thread, mirror_new(thread));
    if (!handle_get(mirror))
        return NULL;
    SET_REFERENCE(thread, handle_get(mirror), Class_vm_protection_domain,
                  handle_or_null(definition->protection_domain));
    SET_REFERENCE(thread, handle_get(mirror), Class_classData, handle_or_null(definition->class_data));
    Class *class = claim_or_throw(thread, loader, request, lineage, mirror);
    if (!class || !check_supertypes(thread, class))
        return NULL;
    if (definition->is_hidden)
        return publish_hidden(thread, loader, definition, class) ? class : NULL;
    if (!lies_in_jimage(definition->bytes) || loader->kind == LOADER_CUSTOM)
        return dictionary_add(thread, loader, class,
                              definition->may_be_present ? ENTRY_DEFINED_UNLESS_PRESENT : ENTRY_DEFINED);
    class = dictionary_add(thread, loader, class, ENTRY_DEFINED_UNLESS_PRESENT);
    if (class)
        shortcut_note_precedent(thread, class);
    return class;
}

Class *loader_define(Thread *thread, const ClassDefinition *definition) {
    HANDLE_SCOPE(thread);
    LoaderRecord *loader = loader_record(thread, handle_or_null(definition->loader));
    CacheRequest request;
    ParseError error;
    if (!cache_open(&request, definition->bytes, traits_of(thread, loader, definition), definition->name,
                    &error)) {
        if (error.class == KNOWN_OutOfMemoryError)
            throw_out_of_memory(thread, "Metaspace");
        else
            throw_new(thread, error.class, "%s", error.message);
        return NULL;
    }
    Lineage *lineage = lineage_new(request.source->interface_count);
    Class *class = define(thread, loader, definition, &request, lineage);
    free(lineage);
    cache_close(&request);
    if (class)
        log_class(thread, class);
    return class;
}
