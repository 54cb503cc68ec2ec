/* The natives that define and find classes: ClassLoader's, BootLoader's, and a few of Class and Unsafe. */
#include "classloader/access.h"
#include "classloader/charge.h"
#include "classloader/loader.h"
#include "classloader/modules.h"
#include "classloader/values.h"
#include "classloader/vm_classes.h"
#include "lib/builtin.h"
#include "lib/library.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/string.h"

#include <string.h>

enum { MAX_NAME_LENGTH = UINT16_MAX, LARGE_CLASS_FILE = 1 * MB };

/* The flags of ClassLoader.defineClass0. */
enum { NESTMATE_CLASS = 1, HIDDEN_CLASS = 2, STRONG_LOADER_LINK = 4, ACCESS_VM_ANNOTATIONS = 8 };

static Class *define_named(Thread *thread, ClassDefinition *definition, Object *name) {
    definition->name = name ? string_to_internal_name(name) : NULL;
    Class *class = NULL;
    if (name && definition->name->length > MAX_NAME_LENGTH)
        throw_new(thread, KNOWN_NoClassDefFoundError, "Class name exceeds maximum length of %d: %s",
                  MAX_NAME_LENGTH, definition->name->text);
    else
        class = loader_define(thread, definition);
    symbol_release(definition->name);
    return class;
}

/* `args` are the name, the array, an offset and a length. */
static Class *define_from_array(Thread *thread, ClassDefinition *definition, const Value *args) {
    int32_t offset = args[2].i, length = args[3].i;
    if (!args[1].array || offset < 0 || length < 0 || length > args[1].array->length - offset) {
        throw_without_message(thread, args[1].array ? KNOWN_ArrayIndexOutOfBoundsException
                                                    : KNOWN_NullPointerException);
        return NULL;
    }
    /* An array may be far larger than the heap that it takes, so one that cannot fit is not even copied. */
    if (length > LARGE_CLASS_FILE && !charge_make_room(thread, length))
        return NULL;
    uint8_t *bytes = malloc((size_t)length + 1);
    if (!bytes) {
        throw_out_of_memory(thread, "Metaspace");
        return NULL;
    }
    array_read(args[1].array, offset, bytes, length);
    definition->bytes = (Bytes){bytes, length};
    Class *class = define_named(thread, definition, args[0].ref);
    free(bytes);
    return class;
}

static Value define_class(Thread *thread, Value *args) {
    ClassDefinition definition = {.loader = {&args[0].ref}, .protection_domain = {&args[5].ref}};
    return mirror_value(thread, define_from_array(thread, &definition, args + 1));
}

static Value define_class_from_buffer(Thread *thread, Value *args) {
    const uint8_t *address = args[2].ref ? FIELD(const uint8_t *, args[2].ref, Buffer_address) : NULL;
    if (!address) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return NO_VALUE;
    }
    ClassDefinition definition = {.bytes = {address + args[3].i, args[4].i},
                                  .loader = {&args[0].ref},
                                  .protection_domain = {&args[5].ref}};
    return mirror_value(thread, define_named(thread, &definition, args[1].ref));
}

static Value define_class_for_lookup(Thread *thread, Value *args) {
    int32_t flags = args[8].i;
    if (!args[1].ref) {
        throw_new(thread, KNOWN_IllegalArgumentException, "Lookup class is null");
        return NO_VALUE;
    }
    ClassDefinition definition = {
        .loader = {&args[0].ref},
        .protection_domain = {&args[6].ref},
        .class_data = {&args[9].ref},
        .host = MIRROR_CLASS(args[1].ref),
        .is_hidden = flags & HIDDEN_CLASS,
        .is_nestmate = flags & NESTMATE_CLASS,
        .is_strong = flags & STRONG_LOADER_LINK,
        .is_trusted = flags & ACCESS_VM_ANNOTATIONS,
    };
    Class *class = define_from_array(thread, &definition, args + 2);
    Handle mirror = handle_new(thread, mirror_value(thread, class).ref);
    bool is_ready = class && (args[7].i ? class_initialize : class_link)(thread, class);
    return (Value){.ref = is_ready ? handle_get(mirror) : NULL};
}

static Value unsafe_define_class(Thread *thread, Value *args) {
    ClassDefinition definition = {.loader = {&args[5].ref}, .protection_domain = {&args[6].ref}};
    return mirror_value(thread, define_from_array(thread, &definition, args + 1));
}

static Value find_bootstrap_class(Thread *thread, Value *args) {
    Symbol *name = args[0].ref ? string_to_internal_name(args[0].ref) : NULL;
    Class *class = name ? loader_find_boot(thread, name) : NULL;
    symbol_release(name);
    return mirror_value(thread, class);
}

static Value find_loaded_class(Thread *thread, Value *args) {
    Symbol *name = args[1].ref ? string_to_internal_name(args[1].ref) : NULL;
    Class *class = name ? loader_find_loaded(thread, args[0].ref, name) : NULL;
    symbol_release(name);
    return mirror_value(thread, class);
}

/* A class name with no empty part and none of the JVM's punctuation, or a descriptor of an array of one. */
static bool is_class_name(const Symbol *name) {
    size_t dimensions = strspn(name->text, "["), length = name->length - dimensions;
    const char *text = name->text + dimensions;
    if (dimensions && length == 1)
        return strchr("ZBCSIFJD", *text);
    if (dimensions && (length < 3 || text[0] != 'L' || text[length - 1] != ';'))
        return false;
    text += dimensions > 0;
    length -= dimensions ? 2 : 0;
    return length > 0 && strcspn(text, "[;") == length && text[0] != '/' && !strstr(text, "//");
}

static Class *load_for_name(Thread *thread, const Value *args) {
    char *given = string_to_utf8(args[0].ref);
    Symbol *name = string_to_internal_name(args[0].ref);
    Class *class = NULL;
    if (strchr(given, '/'))
        throw_new(thread, KNOWN_ClassNotFoundException, "%s", given);
    else if (!is_class_name(name) || name->length > MAX_NAME_LENGTH)
        throw_new(thread, KNOWN_ClassNotFoundException, "%s", name->text);
    else
        class = loader_load(thread, args[2].ref, name);
    symbol_release(name);
    free(given);
    return class;
}

static Value for_name(Thread *thread, Value *args) {
    if (!args[0].ref) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return NO_VALUE;
    }
    Class *class = load_for_name(thread, args);
    if (!class ||
        (args[2].ref && args[3].ref && !access_check_package(thread, MIRROR_CLASS(args[3].ref), class)))
        return NO_VALUE;
    return mirror_value(thread, !args[1].i || class_initialize(thread, class) ? class : NULL);
}

/* The boot loader's packages from which the task has met a class, or just the `wanted` one: name -> such a
 * class. */
static Table boot_packages(Thread *thread, const Symbol *wanted) {
    Table packages = {0};
    pthread_mutex_lock(&thread->task->classes_lock);
    vector_each(class, &thread->task->classes) {
        if ((!wanted || (*class)->package == wanted) && (*class)->kind == CLASS_INSTANCE &&
            (*class)->package->length && class_state(thread, *class)->loader == BOOT_LOADER &&
            !(*class)->is_hidden)
            table_put(&packages, (uintptr_t)(*class)->package, *class);
    }
    pthread_mutex_unlock(&thread->task->classes_lock);
    return packages;
}

static Value system_package_names(Thread *thread, UNUSED Value *args) {
    Table packages = boot_packages(thread, NULL);
    Handle names = objects_new(thread, KNOWN_String, packages.count);
    uint32_t count = 0;
    table_each(package, &packages) {
        if (!thread->exception)
            objects_set(thread, names, count++, string_new(thread, ((const Symbol *)package->key)->text));
    }
    table_free(&packages);
    return (Value){.ref = thread->exception ? NULL : handle_get(names)};
}

static Value system_package_location(Thread *thread, Value *args) {
    Symbol *name = string_to_internal_name(args[0].ref);
    Table packages = boot_packages(thread, name);
    const Class *class = table_get(&packages, (uintptr_t)name);
    table_free(&packages);
    symbol_release(name);
    const Symbol *location = class ? class_module(thread, class).location : NULL;
    return (Value){.ref = class ? string_new(thread, location ? location->text : "") : NULL};
}

static Value set_boot_unnamed_module(Thread *thread, Value *args) {
    modules_set_boot_unnamed(thread, args[0].ref);
    return NO_VALUE;
}

/* The library reads the JDK's image through the VM's own mapping. Any other image it maps for itself. */
static Value jimage_map(Thread *thread, Value *args) {
    char *path = string_to_utf8(args[0].ref);
    size_t home_length = strlen(vm.options.java_home);
    bool is_ours = strncmp(path, vm.options.java_home, home_length) == 0 &&
                   strcmp(path + home_length, "/lib/modules") == 0;
    free(path);
    const Jimage *image = vm.classes->jimage;
    const Value buffer[] = {
        {.bits = (uintptr_t)jimage_base(image)}, NO_VALUE, {.i = (int32_t)jimage_size(image)}};
    return (Value){.ref = is_ours ? construct_by_name(thread, "java/nio/DirectByteBuffer", "(JI)V", buffer)
                                  : NULL};
}

BUILTINS(class_loader, "java/lang/ClassLoader", {"registerNatives", NULL, builtin_do_nothing},
         {"defineClass0", NULL, define_class_for_lookup}, {"defineClass1", NULL, define_class},
         {"defineClass2", NULL, define_class_from_buffer}, {"findBootstrapClass", NULL, find_bootstrap_class},
         {"findLoadedClass0", NULL, find_loaded_class});
BUILTINS(class_by_name, "java/lang/Class", {"forName0", NULL, for_name});
BUILTINS(unsafe_definition, "jdk/internal/misc/Unsafe", {"defineClass0", NULL, unsafe_define_class});
BUILTINS(boot_loader, "jdk/internal/loader/BootLoader", {"getSystemPackageNames", NULL, system_package_names},
         {"getSystemPackageLocation", NULL, system_package_location},
         {"setBootLoaderUnnamedModule0", NULL, set_boot_unnamed_module});
BUILTINS(image_buffer, "jdk/internal/jimage/NativeImageBuffer", {"getNativeMap", NULL, jimage_map},
         {"<clinit>", NULL, builtin_do_nothing}); /* it would load libjimage */
