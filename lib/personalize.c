/* Turning a copy of a start image into the task that `java` would have booted.
 *
 * The library works out the task's properties again by its own code. Then each value that the boot derived
 * from them is derived anew. A setting that reaches deeper than that selects another image: see
 * `boot_image_key`. */
#include "lib/personalize.h"

#include "lib/boot.h"
#include "lib/library.h"
#include "lib/platform.h"
#include "lib/warm_up.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>

static const char SYSTEM[] = "java/lang/System";
static const char MISC_VM[] = "jdk/internal/misc/VM";

typedef enum Reach {
    PERSONAL, /* an image has not read it, or `boot_personalize` makes up for that */
    SHALLOW,  /* selects an image */
    DEEP,     /* selects an image that is not warmed up */
} Reach;

/* clang-format off */
/* How far a -D option reaches. The first prefix that matches decides. */
static const struct {
    const char *prefix;
    Reach reach;
} reaches[] = {
    {"java.class.path=", PERSONAL}, {"java.library.path=", PERSONAL}, {"java.io.tmpdir=", PERSONAL},
    {"java.awt.", PERSONAL}, {"java.naming.", PERSONAL}, {"java.net.", PERSONAL}, {"java.rmi.", PERSONAL},
    {"java.security.egd=", PERSONAL}, {"java.security.manager", PERSONAL}, {"java.security.policy", PERSONAL},
    {"java.util.logging.", PERSONAL}, {"java.util.prefs.", PERSONAL}, {"jdk.tls.", PERSONAL},
    {"jdk.xml.", PERSONAL}, {"sun.java.command=", PERSONAL}, {"sun.java.launcher=", PERSONAL},
    {"sun.nio.MaxDirectMemorySize=", PERSONAL}, {"sun.stderr.encoding=", PERSONAL},
    {"sun.stdout.encoding=", PERSONAL},

    {"file.encoding=", SHALLOW}, {"line.separator=", SHALLOW}, {"user.country", SHALLOW},
    {"user.extensions", SHALLOW}, {"user.language", SHALLOW}, {"user.region", SHALLOW},
    {"user.script", SHALLOW}, {"user.variant", SHALLOW},

    {"file.", DEEP}, {"java.", DEEP}, {"jdk.", DEEP}, {"locale.", DEEP}, {"native.", DEEP}, {"os.", DEEP},
    {"path.", DEEP}, {"resource.bundle.", DEEP}, {"sun.", DEEP},
};
/* clang-format on */

static Reach reach_of(const char *setting) {
    for (size_t i = 0; i < COUNT_OF(reaches); i++)
        if (has_prefix(setting, reaches[i].prefix))
            return reaches[i].reach;
    return PERSONAL;
}

bool personal_has_deep_settings(const TaskSpec *spec) {
    for (char **setting = spec->properties.items; *setting; setting++)
        if (reach_of(*setting) == DEEP)
            return true;
    return false;
}

char *boot_image_key(const TaskSpec *spec) {
    char *key = NULL;
    size_t size;
    FILE *out = open_memstream(&key, &size);
    CHECK(out);
    fprintf(out, "%p %d%d %s\n", (const void *)platform_of(spec), warm_up_wants_locale(spec),
            spec->system_assertions, spec->boot_class_path ? spec->boot_class_path : "");
    for (char **setting = spec->properties.items; *setting; setting++)
        if (reach_of(*setting) != PERSONAL)
            fprintf(out, "%zu:%s", strlen(*setting), *setting);
    for (char **setting = spec->module_properties.items; *setting; setting++)
        fprintf(out, "%zu:%s", strlen(*setting), *setting);
    for (size_t i = 0; i < spec->assertion_rule_count; i++) {
        const AssertionRule *rule = &spec->assertion_rules[i];
        fprintf(out, "%d%d%s\n", rule->is_package, rule->enabled, rule->name);
    }
    fclose(out);
    return key;
}

static Object *load_static(Thread *thread, const char *class_name, const char *name) {
    Object **address = static_by_name(thread, class_name, name);
    return address ? *address : NULL;
}

Object *personal_property(Thread *thread, const char *key) {
    Object **properties = static_by_name(thread, SYSTEM, "props");
    Object *name = properties ? string_new(thread, key) : NULL;
    if (!name)
        return NULL;
    return call_by_name(thread, "java/util/Properties", "getProperty",
                        "(Ljava/lang/String;)Ljava/lang/String;", ARGS({.ref = *properties}, {.ref = name}))
        .ref;
}

static bool store_static(Thread *thread, const char *class_name, const char *name, Object *value) {
    if (thread->exception)
        return false;
    Handle held = handle_new(thread, value);
    Object **address = static_by_name(thread, class_name, name);
    if (address)
        *address = handle_get(held);
    return address != NULL;
}

/* VM.saveProperties works only at the very start of a boot. */
static bool save_properties(Thread *thread, Handle map) {
    int32_t *level = static_by_name(thread, MISC_VM, "initLevel");
    if (!level || !store_static(thread, MISC_VM, "savedProps", NULL))
        return false;
    int32_t reached = *level;
    *level = 0;
    call_by_name(thread, MISC_VM, "saveProperties", "(Ljava/util/Map;)V", ARGS(handle_value(map)));
    *level = reached;
    return !thread->exception;
}

/* The module system takes most of its options out of the properties, and may put in the main class. */
static bool carry_module_properties(Thread *thread, Handle from, Handle to) {
    const char *class = "java/util/Properties", *lookup = "(Ljava/lang/Object;)Ljava/lang/Object;";
    for (char **setting = thread->task->spec->module_properties.items; *setting && !thread->exception;
         setting++) {
        Handle key = handle_new(thread, string_from_utf8(thread, *setting, strcspn(*setting, "=")));
        if (handle_get(key) &&
            !call_by_name(thread, class, "get", lookup, ARGS(handle_value(from), handle_value(key))).ref &&
            !thread->exception)
            call_by_name(thread, class, "remove", lookup, ARGS(handle_value(to), handle_value(key)));
    }
    return !thread->exception;
}

static bool renew_properties(Thread *thread) {
    Handle old = handle_new(thread, load_static(thread, SYSTEM, "props"));
    Handle map = handle_new(thread, call_by_name(thread, "jdk/internal/util/SystemProps", "initProperties",
                                                 "()Ljava/util/Map;", NULL)
                                        .ref);
    if (thread->exception)
        return false;
    call_by_name(thread, "java/lang/VersionProps", "init", "(Ljava/util/Map;)V", ARGS(handle_value(map)));
    if (thread->exception || !save_properties(thread, map))
        return false;
    Handle fresh =
        handle_new(thread, call_by_name(thread, SYSTEM, "createProperties",
                                        "(Ljava/util/Map;)Ljava/util/Properties;", ARGS(handle_value(map)))
                               .ref);
    if (!store_static(thread, SYSTEM, "props", handle_get(fresh)) ||
        !carry_module_properties(thread, old, fresh))
        return false;
    call_by_name(thread, "jdk/internal/util/StaticProperty", "<clinit>", "()V", NULL);
    return !thread->exception;
}

static bool renew_directory(Thread *thread) {
    Handle directory = handle_new(thread, personal_property(thread, "user.dir"));
    Object *file_system = thread->exception ? NULL : load_static(thread, "java/io/File", "fs");
    if (file_system)
        heap_store(thread, field_by_name(file_system, "userDir"), handle_get(directory));
    return file_system != NULL;
}

static bool renew_class_path(Thread *thread) {
    Handle path = handle_new(thread, personal_property(thread, "java.class.path"));
    /* An empty class path means the current directory, unless the program is a module. */
    if (!thread->exception && string_length(handle_get(path)) == 0 &&
        personal_property(thread, "jdk.module.main"))
        *path.slot = NULL;
    if (thread->exception)
        return false;
    Handle search = handle_new(thread, construct_by_name(thread, "jdk/internal/loader/URLClassPath",
                                                         "(Ljava/lang/String;Z)V",
                                                         ARGS(handle_value(path), {.i = false})));
    Object *loader =
        thread->exception ? NULL : load_static(thread, "jdk/internal/loader/ClassLoaders", "APP_LOADER");
    if (loader)
        heap_store(thread, field_by_name(loader, "ucp"), handle_get(search));
    return loader != NULL;
}

/* `name` is "out" or "err". The image's stream serves unless it or the task has an encoding of its own. */
static bool renew_stream(Thread *thread, const char *name, int number, const char *key,
                         bool image_has_encoding) {
    Handle encoding = handle_new(thread, personal_property(thread, key));
    Object *descriptor = thread->exception ? NULL : load_static(thread, "java/io/FileDescriptor", name);
    if (!descriptor)
        return false;
    int flags = fcntl(number, F_GETFL);
    *(bool *)field_by_name(descriptor, "append") = flags != -1 && (flags & O_APPEND);
    if (!handle_get(encoding) && !image_has_encoding)
        return true;
    Object *file = construct_by_name(thread, "java/io/FileOutputStream", "(Ljava/io/FileDescriptor;)V",
                                     ARGS({.ref = descriptor}));
    return file &&
           store_static(thread, SYSTEM, name,
                        call_by_name(thread, SYSTEM, "newPrintStream",
                                     "(Ljava/io/FileOutputStream;Ljava/lang/String;)Ljava/io/PrintStream;",
                                     ARGS({.ref = file}, handle_value(encoding)))
                            .ref);
}

bool boot_personalize(Thread *thread) {
    HANDLE_SCOPE(thread);
    const char *out_key = "sun.stdout.encoding", *err_key = "sun.stderr.encoding";
    bool out_has_encoding = personal_property(thread, out_key) != NULL;
    bool err_has_encoding = !thread->exception && personal_property(thread, err_key) != NULL;
    return !thread->exception && renew_properties(thread) && renew_directory(thread) &&
           renew_class_path(thread) && renew_stream(thread, "out", 1, out_key, out_has_encoding) &&
           renew_stream(thread, "err", 2, err_key, err_has_encoding);
}
