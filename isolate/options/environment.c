#include "isolate/options/environment.h"

#include "isolate/options/words.h"

#include <string.h>
#include <unistd.h>

StringList environment_inherit(Arena *arena, const MvmOptions *options) {
    StringList copy = {0};
    char **variables = options->has_environment ? options->environment.items : environ;
    for (; variables && *variables; variables++)
        arena_append(arena, &copy, arena_copy(arena, *variables));
    return copy;
}

static char **find_variable(const StringList *environment, const char *name, size_t length) {
    for (size_t i = 0; i < environment->count; i++)
        if (strncmp(environment->items[i], name, length) == 0 && environment->items[i][length] == '=')
            return &environment->items[i];
    return NULL;
}

const char *environment_get(const StringList *environment, const char *name) {
    char **variable = find_variable(environment, name, strlen(name));
    return variable ? *variable + strlen(name) + 1 : NULL;
}

void environment_put(Arena *arena, StringList *environment, const char *assignment) {
    char **variable = find_variable(environment, assignment, strcspn(assignment, "="));
    if (variable)
        *variable = (char *)assignment;
    else
        arena_append(arena, environment, assignment);
}

static bool parse_variable(MvmOptions *parsed, const char *text, MvmError *error) {
    StringList words = {0};
    if (!words_split(&parsed->arena, text, strlen(text), DIALECT_VARIABLE, &words, error) ||
        !mvm_options_parse(parsed, (int)words.count, (const char *const *)words.items, error))
        return false;
    const char *misplaced = mvm_options_value(parsed, "-jar") ? "-jar" : parsed->program;
    for (size_t i = 0; i < parsed->setting_count; i++)
        if (parsed->settings[i].option->traits & TRAIT_SURROUNDING)
            misplaced = parsed->settings[i].name;
    return !misplaced || error_set(error, MVM_ERROR_OPTION, "%s belongs on the command line", misplaced);
}

static void visit_all(const MvmOptions *options, SettingVisitor *visit, void *context) {
    for (size_t i = 0; i < options->setting_count; i++)
        visit(context, &options->settings[i]);
}

static const char *variable_text(const StringList *environment, const MvmOptions *options, const char *name) {
    return options->is_past_launcher && strcmp(name, "JDK_JAVA_OPTIONS") == 0
               ? NULL
               : environment_get(environment, name);
}

static bool visit_variable(const StringList *environment, const MvmOptions *options, const char *name,
                           SettingVisitor *visit, void *context, MvmError *error) {
    const char *text = variable_text(environment, options, name);
    if (!text)
        return true;
    MvmOptions parsed = {.directory = options->directory};
    MvmError cause;
    bool ok = parse_variable(&parsed, text, &cause);
    if (ok)
        visit_all(&parsed, visit, context);
    arena_free(&parsed.arena);
    return ok || error_set(error, cause.code, "%s: %s", name, cause.message);
}

bool environment_visit_settings(const StringList *environment, const MvmOptions *options,
                                SettingVisitor *visit, void *context, MvmError *error) {
    if (!visit_variable(environment, options, "JAVA_TOOL_OPTIONS", visit, context, error) ||
        !visit_variable(environment, options, "JDK_JAVA_OPTIONS", visit, context, error))
        return false;
    visit_all(options, visit, context);
    return visit_variable(environment, options, "_JAVA_OPTIONS", visit, context, error);
}

char *environment_notices(Arena *arena, const StringList *environment, const MvmOptions *options) {
    static const struct {
        const char *prefix;
        const char *name;
    } variables[] = {{"NOTE: ", "JDK_JAVA_OPTIONS"}, {"", "JAVA_TOOL_OPTIONS"}, {"", "_JAVA_OPTIONS"}};

    char *notices = NULL;
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *text = variable_text(environment, options, variables[i].name);
        if (text && *text)
            notices = arena_format(arena, "%s%sPicked up %s: %s\n", notices ? notices : "",
                                   variables[i].prefix, variables[i].name, text);
    }
    return notices;
}
