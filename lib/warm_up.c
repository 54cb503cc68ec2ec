#include "lib/warm_up.h"

#include "classloader/boot_classes.h"
#include "lib/boot.h"
#include "lib/library.h"
#include "lib/personalize.h"

#define LOCALE_ADAPTER "sun/util/locale/provider/LocaleProviderAdapter"

enum { LEVEL_BOOTED = 4 };

/* clang-format off */
static const char *const initialized_early[] = {
    /* Every launch. */
    "sun/launcher/LauncherHelper", "sun/net/util/URLUtil", "java/util/Locale", "java/lang/Shutdown",
    "jdk/internal/ref/CleanerFactory", "java/io/FileCleanable", "java/security/SecureClassLoader$DebugHolder",
    "java/security/Permissions", "java/lang/RuntimePermission", "java/lang/Class$Atomic", "java/lang/Void",
    "java/nio/HeapCharBuffer", "java/nio/charset/CoderResult", "jdk/internal/misc/TerminatingThreadLocal",
    /* A launch from a jar. */
    "java/util/jar/Attributes$Name", "java/util/zip/ZipCoder", "java/util/concurrent/TimeUnit",
    "java/nio/file/Files", "java/nio/file/LinkOption", "java/nio/file/attribute/FileTime",
    /* Streams. */
    "java/util/stream/StreamOpFlag", "java/util/stream/StreamShape", "java/util/stream/Collectors",
    "java/util/stream/ReferencePipeline$Head", "java/util/stream/ReferencePipeline$StatelessOp",
    "java/util/stream/IntPipeline$Head", "java/util/stream/IntPipeline$StatelessOp", "java/util/TimSort",
};

static const struct {
    const char *class;
    const char *property; /* the earlier work stands while this is unset; NULL: never */
} provisional[] = {
    {LOCALE_ADAPTER, "java.locale.providers"},
    {"java/nio/file/FileSystems$DefaultFileSystemHolder", NULL},
    {"sun/nio/fs/DefaultFileSystemProvider", NULL}, /* holds the directory */
    {"jdk/internal/loader/NativeLibraries$LibraryPaths", NULL},
};
/* clang-format on */

bool warm_up_keeps_initialization(Thread *thread, const Class *class) {
    size_t row = 0;
    while (!symbol_equals(class->name, provisional[row].class))
        row++;
    return provisional[row].property && !personal_property(thread, provisional[row].property);
}

static void make_provisional(Thread *thread, const char *class_name) {
    Symbol *name = symbol_of(class_name);
    const Class *class = boot_class_if_loaded(name);
    symbol_release(name);
    if (class && class_is_initialized(thread, class)) {
        CHECK(!class->initialized_by_boot);
        class_state(thread, class)->is_provisional = true;
        class_state(thread, class)->status = CLASS_LINKED;
    }
}

/* A program's place among the VM's `formats_numbers`. Two programs may share one, at a small cost. */
static _Atomic bool *habit_of(const TaskSpec *spec) {
    uint32_t hash = 0;
    for (const char *p = spec->program; p && *p; p++)
        hash = hash * 31 + (uint8_t)*p;
    return &vm.library->formats_numbers[hash % COUNT_OF(vm.library->formats_numbers)];
}

bool warm_up_wants_locale(const TaskSpec *spec) {
    return *habit_of(spec);
}

void warm_up_learn(const Task *task) {
    Symbol *name = symbol_of(LOCALE_ADAPTER);
    const Class *class = boot_class_if_loaded(name);
    symbol_release(name);
    if (class && !task->is_image && task_class_state(task, class)->status == CLASS_INITIALIZED)
        *habit_of(task->spec) = true;
}

/* The first number that a program formats costs several times a whole start, in finding the locale's symbols.
 */
static bool format_numbers(Thread *thread) {
    HANDLE_SCOPE(thread);
    Handle values = objects_new(thread, KNOWN_Object, 2);
    if (!values.slot || !objects_set(thread, values, 0, box_value(thread, TYPE_LONG, (Value){.j = 1})) ||
        !objects_set(thread, values, 1, box_value(thread, TYPE_DOUBLE, (Value){.d = 0.1})))
        return false;
    Handle format = handle_new(thread, string_new(thread, "%d %.2f"));
    if (!handle_get(format))
        return false;
    /* Named outright, since the default locale for formats is worked out on first use. */
    Value locale = call_by_name(thread, "java/util/Locale", "getDefault", "()Ljava/util/Locale;", NULL);
    if (locale.ref)
        call_by_name(thread, "java/lang/String", "format",
                     "(Ljava/util/Locale;Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/String;",
                     ARGS(locale, handle_value(format), handle_value(values)));
    return !thread->exception;
}

static bool initialize_early(Thread *thread) {
    for (size_t i = 0; i < COUNT_OF(initialized_early); i++)
        if (!boot_class_initialized(thread, initialized_early[i]))
            return false;
    return true;
}

static bool warm_up(Thread *thread) {
    int32_t *level = static_by_name(thread, "jdk/internal/misc/VM", "initLevel");
    bool *has_read_settings =
        level ? static_by_name(thread, "jdk/internal/reflect/ReflectionFactory", "initted") : NULL;
    if (!has_read_settings)
        return false;
    /* Before the end of the boot the library would look for its own providers on the class path. */
    int32_t reached = *level;
    *level = LEVEL_BOOTED;
    bool is_warm =
        initialize_early(thread) && (!warm_up_wants_locale(thread->task->spec) || format_numbers(thread));
    *level = reached;
    *has_read_settings = false;
    return is_warm;
}

bool boot_warm_up(Thread *thread) {
    /* Such a setting may name a provider on the class path, which is no part of an image. */
    if (!personal_has_deep_settings(thread->task->spec) && !warm_up(thread))
        return false;
    for (size_t row = 0; row < COUNT_OF(provisional); row++)
        make_provisional(thread, provisional[row].class);
    return true;
}
