#include "lib/platform.h"

#include "lib/library.h"
#include "vm/machine.h"

#include <langinfo.h>
#include <locale.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

/* If any of these names a locale that is not installed, a process stays in the C locale for all of them. */
enum { FORMAT_CATEGORY, DISPLAY_CATEGORY };
static const struct {
    const char *variable;
    int mask;
} categories[] = {
    {"LC_CTYPE", LC_CTYPE_MASK},
    {"LC_MESSAGES", LC_MESSAGES_MASK},
    {"LC_NUMERIC", LC_NUMERIC_MASK},
    {"LC_TIME", LC_TIME_MASK},
    {"LC_COLLATE", LC_COLLATE_MASK},
    {"LC_MONETARY", LC_MONETARY_MASK},
    {"LC_PAPER", LC_PAPER_MASK},
    {"LC_NAME", LC_NAME_MASK},
    {"LC_ADDRESS", LC_ADDRESS_MASK},
    {"LC_TELEPHONE", LC_TELEPHONE_MASK},
    {"LC_MEASUREMENT", LC_MEASUREMENT_MASK},
    {"LC_IDENTIFICATION", LC_IDENTIFICATION_MASK},
};

/* What the part of a locale's name after its @ means to Java. */
static const struct {
    const char *modifier, *script, *variant;
} modifiers[] = {
    {"arabic", "Arab", NULL},       {"cyrillic", "Cyrl", NULL}, {"devanagari", "Deva", NULL},
    {"iqtelif", "Latn", NULL},      {"latin", "Latn", NULL},    {"nynorsk", NULL, "NY"},
    {"valencia", NULL, "valencia"},
};

static char *copy_part(const char *text, size_t length) {
    return memcpy(memory_allocate(length + 1), text, length);
}

static char *copy_text(const char *text) {
    return text ? copy_part(text, strlen(text)) : NULL;
}

const char *platform_variable(const TaskSpec *spec, const char *name) {
    size_t length = strlen(name);
    for (char **entry = spec->environment.items; *entry; entry++)
        if (**entry == *name && strncmp(*entry, name, length) == 0 && (*entry)[length] == '=')
            return *entry + length + 1;
    return NULL;
}

static const char *variable_or(const TaskSpec *spec, const char *name, const char *otherwise) {
    const char *value = platform_variable(spec, name);
    return value && *value ? value : otherwise;
}

/* language[_COUNTRY][.encoding][@modifier] */
static LocaleName parse_locale(const char *text) {
    if (strcmp(text, "C") == 0 || strcmp(text, "POSIX") == 0)
        text = "en_US";
    LocaleName name = {.language = copy_part(text, strcspn(text, "_.@"))};
    const char *rest = text + strlen(name.language), *modifier = strchr(text, '@');
    if (*rest == '_')
        name.country = copy_part(rest + 1, strcspn(rest + 1, ".@"));
    if (strcmp(name.language, "C") == 0) {
        free(name.language);
        name.language = copy_text("en");
    }
    for (size_t i = 0; modifier && i < COUNT_OF(modifiers); i++) {
        if (strcmp(modifier + 1, modifiers[i].modifier) == 0) {
            name.script = copy_text(modifiers[i].script);
            name.variant = copy_text(modifiers[i].variant);
        }
    }
    return name;
}

static void read_locale(Platform *platform, const char *const *names) {
    locale_t locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    for (size_t i = 0; locale && i < COUNT_OF(categories); i++) {
        /* One installed name is good for every category, and each look costs several system calls. */
        if (i > 0 && strcmp(names[i], names[0]) == 0)
            continue;
        locale_t changed = newlocale(categories[i].mask, names[i], locale);
        if (!changed)
            freelocale(locale);
        locale = changed;
    }
    const char *encoding = locale ? nl_langinfo_l(CODESET, locale) : "ANSI_X3.4-1968";
    platform->encoding = copy_text(strcmp(encoding, "EUC-JP") == 0 ? "EUC-JP-LINUX" : encoding);
    platform->format = parse_locale(locale ? names[FORMAT_CATEGORY] : "C");
    platform->display = parse_locale(locale ? names[DISPLAY_CATEGORY] : "C");
    if (locale)
        freelocale(locale);
}

static void read_user(Platform *platform) {
    struct passwd entry, *found = NULL;
    char buffer[4096];
    getpwuid_r(getuid(), &entry, buffer, sizeof buffer, &found);
    platform->user_name = copy_text(found ? found->pw_name : "?");
    platform->user_home = copy_text(found ? found->pw_dir : "?");
}

const Platform *platform_of(const TaskSpec *spec) {
    const char *names[COUNT_OF(categories)];
    const char *all = variable_or(spec, "LC_ALL", NULL), *language = variable_or(spec, "LANG", "C");
    size_t size = 1;
    for (size_t i = 0; i < COUNT_OF(categories); i++) {
        names[i] = all ? all : variable_or(spec, categories[i].variable, language);
        size += strlen(names[i]) + 1;
    }
    char *settings = memory_allocate(size), *end = settings;
    for (size_t i = 0; i < COUNT_OF(categories); i++)
        end = stpcpy(stpcpy(end, names[i]), "\n");

    pthread_mutex_lock(&vm.library->platform_lock);
    Platform *platform = vm.library->platforms;
    while (platform && strcmp(platform->settings, settings) != 0)
        platform = platform->next;
    if (!platform) {
        platform = memory_allocate(sizeof *platform);
        *platform = (Platform){.next = vm.library->platforms, .settings = copy_text(settings)};
        read_locale(platform, names);
        read_user(platform);
        vm.library->platforms = platform;
    }
    pthread_mutex_unlock(&vm.library->platform_lock);
    free(settings);
    return platform;
}

int platform_processor_count(void) {
    if (vm.library->processor_count == 0)
        vm.library->processor_count = (int)machine_processors();
    return vm.library->processor_count;
}

static bool is_ascii(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++)
        if ((uint8_t)text[i] >= 0x80)
            return false;
    return true;
}

Object *platform_string(Thread *thread, const char *text, size_t length) {
    if (is_ascii(text, length))
        return string_from_utf8(thread, text, length);
    HANDLE_SCOPE(thread);
    Handle encoding = handle_new(thread, string_new(thread, platform_of(thread->task->spec)->encoding));
    Array *bytes =
        handle_get(encoding) ? bytes_new(thread, (Bytes){(const uint8_t *)text, (uint32_t)length}) : NULL;
    if (!bytes)
        return NULL;
    Object *string = construct(thread, vm.known.classes[KNOWN_String], "([BLjava/lang/String;)V",
                               ARGS({.array = bytes}, handle_value(encoding)));
    /* An encoding that the library lacks, or has only in a module that is not yet there. */
    if (!string && exception_is(thread, KNOWN_IOException) && exception_catch(thread))
        return string_from_utf8(thread, text, length);
    return string;
}

Array *platform_strings(Thread *thread, const StringList *texts) {
    HANDLE_SCOPE(thread);
    Handle strings = objects_new(thread, KNOWN_String, (uint32_t)texts->count);
    for (uint32_t i = 0; i < texts->count && !thread->exception; i++)
        objects_set(thread, strings, i, platform_string(thread, texts->items[i], strlen(texts->items[i])));
    return thread->exception ? NULL : handle_array(strings);
}
