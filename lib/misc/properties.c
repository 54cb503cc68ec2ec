/* The system properties of a task: jdk.internal.util.SystemProps.Raw. */
#include "lib/library.h"

#include "lib/natives.h"
#include "lib/platform.h"

#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

static const char RAW[] = "jdk/internal/util/SystemProps$Raw";

static const char DEFAULT_LIBRARY_PATH[] =
    "/usr/java/packages/lib:/usr/lib/x86_64-linux-gnu/jni:/lib/x86_64-linux-gnu:"
    "/usr/lib/x86_64-linux-gnu:/usr/lib/jni:/lib:/usr/lib";

typedef struct Property {
    const char *key, *value; /* a NULL value leaves it out */
} Property;

/* A String[] of keys and values in turn, as far as it is filled. */
typedef struct Pairs {
    Handle array;
    uint32_t count;
} Pairs;

static void add_text(Thread *thread, Pairs *pairs, const char *text, size_t length) {
    if (!thread->exception)
        objects_set(thread, pairs->array, pairs->count++, platform_string(thread, text, length));
}

static void add_settings(Thread *thread, Pairs *pairs, const StringList *settings) {
    for (size_t i = 0; i < settings->count; i++) {
        const char *key = settings->items[i], *end = strchrnul(key, '='), *value = *end ? end + 1 : end;
        add_text(thread, pairs, key, end - key);
        add_text(thread, pairs, value, strlen(value));
    }
}

static char *join(const char *first, const char *separator, const char *second) {
    char *text = memory_allocate(strlen(first) + strlen(separator) + strlen(second) + 1);
    stpcpy(stpcpy(stpcpy(text, first), separator), second);
    return text;
}

/* Programs read the library's version out of java.vm.version, so that is what it holds. */
static const char *jdk_version(Thread *thread) {
    const Class *class = boot_class_initialized(thread, "java/lang/VersionProps");
    const Field *field = class ? field_named(class, "java_runtime_version") : NULL;
    if (!field || !field->constant_value)
        return "17";
    return constant_utf8(class, class->constants[field->constant_value].first)->text;
}

static Value vm_properties(Thread *thread, Value *args UNUSED) {
    static const char *const modes[] = {
        [MODE_MIXED] = "mixed mode", [MODE_INTERPRET] = "interpreted mode", [MODE_COMPILE] = "compiled mode"};
    const TaskSpec *spec = thread->task->spec;
    const char *user_path = platform_variable(spec, "LD_LIBRARY_PATH");
    char *library_path = join(user_path ? user_path : "", user_path ? ":" : "", DEFAULT_LIBRARY_PATH);
    char *boot_library_path = join(vm.options.java_home, "/", "lib");
    const Property defaults[] = {
        {"java.home", vm.options.java_home},
        {"java.class.path", ""},
        {"java.library.path", library_path},
        {"sun.boot.library.path", boot_library_path},
        {"jdk.boot.class.path.append", spec->boot_class_path},
        {"jdk.debug", "release"},
        {"java.vm.specification.name", "Java Virtual Machine Specification"},
        {"java.vm.specification.vendor", "Oracle Corporation"},
        {"java.vm.specification.version", "17"},
        {"java.vm.name", "mvm 64-Bit VM"},
        {"java.vm.vendor", "mvm"},
        {"java.vm.version", jdk_version(thread)},
        {"java.vm.info", modes[vm.options.mode]},
        {"sun.management.compiler", vm.options.mode == MODE_INTERPRET ? NULL : "mvm template compiler"},
    };
    size_t room = COUNT_OF(defaults) + spec->properties.count + spec->module_properties.count;
    Pairs pairs = {.array = objects_new(thread, KNOWN_String, 2 * (uint32_t)room)};
    for (const Property *property = defaults; property < defaults + COUNT_OF(defaults); property++) {
        if (property->value) {
            add_text(thread, &pairs, property->key, strlen(property->key));
            add_text(thread, &pairs, property->value, strlen(property->value));
        }
    }
    add_settings(thread, &pairs, &spec->properties);
    add_settings(thread, &pairs, &spec->module_properties);
    free(library_path);
    free(boot_library_path);
    return handle_value(pairs.array);
}

/* The library numbers the platform's properties with constants, which may differ between updates. */
static int32_t constant_named(const Class *raw, const char *name) {
    const Field *field = field_named(raw, name);
    return field && field->constant_value ? raw->constants[field->constant_value].number.i : -1;
}

static Value platform_properties(Thread *thread, Value *args UNUSED) {
    const TaskSpec *spec = thread->task->spec;
    const Platform *platform = platform_of(spec);
    natives_set_encoding(thread->task, platform->encoding);
    struct utsname system;
    uname(&system);
    const Property properties[] = {
        {"_display_language_NDX", platform->display.language},
        {"_display_script_NDX", platform->display.script},
        {"_display_country_NDX", platform->display.country},
        {"_display_variant_NDX", platform->display.variant},
        {"_format_language_NDX", platform->format.language},
        {"_format_script_NDX", platform->format.script},
        {"_format_country_NDX", platform->format.country},
        {"_format_variant_NDX", platform->format.variant},
        {"_file_encoding_NDX", platform->encoding},
        {"_sun_jnu_encoding_NDX", platform->encoding},
        {"_sun_stdout_encoding_NDX", isatty(STDOUT_FILENO) ? platform->encoding : NULL},
        {"_sun_stderr_encoding_NDX", isatty(STDERR_FILENO) ? platform->encoding : NULL},
        {"_sun_io_unicode_encoding_NDX", "UnicodeLittle"},
        {"_file_separator_NDX", "/"},
        {"_path_separator_NDX", ":"},
        {"_line_separator_NDX", "\n"},
        {"_java_io_tmpdir_NDX", "/tmp"},
        {"_os_name_NDX", system.sysname},
        {"_os_version_NDX", system.release},
        {"_os_arch_NDX", "amd64"},
        {"_sun_arch_data_model_NDX", "64"},
        {"_sun_cpu_endian_NDX", "little"},
        {"_user_dir_NDX", spec->directory},
        {"_user_home_NDX", platform->user_home},
        {"_user_name_NDX", platform->user_name},
    };
    const Class *raw = boot_class_initialized(thread, RAW);
    Handle values =
        raw ? objects_new(thread, KNOWN_String, constant_named(raw, "FIXED_LENGTH")) : (Handle){0};
    for (const Property *property = properties; property < properties + COUNT_OF(properties); property++) {
        int32_t index = property->value && !thread->exception ? constant_named(raw, property->key) : -1;
        if (index >= 0)
            objects_set(thread, values, index,
                        platform_string(thread, property->value, strlen(property->value)));
    }
    return handle_value(values);
}

/* clang-format off */
BUILTINS(raw_properties, RAW,
    {"vmProperties", NULL, vm_properties},
    {"platformProperties", NULL, platform_properties});
