/* From a command line to the description of a task: the launcher's half of `java`. */
#include "isolate/options/environment.h"
#include "isolate/options/task_builder.h"
#include "vm/base.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SOURCE_LAUNCHER_MODULE "jdk.compiler"
#define SOURCE_LAUNCHER SOURCE_LAUNCHER_MODULE "/com.sun.tools.javac.launcher.Main"

/* How RuntimeMXBean.getInputArguments shows a setting. */
static char *spell(Arena *arena, const Setting *setting) {
    const Option *option = setting->option;
    if ((option->traits & TRAIT_JOINED) || option->type == OPTION_FLAG)
        return arena_format(arena, "%s%s", setting->name, setting->text);
    return arena_format(arena, "%s=%s", option->names[0], setting->text);
}

/* Not what a launcher keeps to itself, nor the properties in which it passes that on. */
static bool is_vm_argument(const Setting *setting) {
    static const char *const prefixes[] = {"java.class.path=", "sun.java.command=", "sun.java.launcher"};
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes && strcmp(setting->name, "-D") == 0; i++)
        if (has_prefix(setting->text, prefixes[i]))
            return false;
    return !(setting->option->traits & TRAIT_LAUNCHER);
}

static void apply_setting(TaskBuilder *builder, const Setting *setting) {
    Setting kept = *setting;
    kept.text = arena_copy(&builder->arena, setting->text);
    option_store(&kept, builder);
    if (kept.option->apply)
        kept.option->apply(builder, &kept);
}

static void visit_setting(void *context, const Setting *setting) {
    TaskBuilder *builder = context;
    if (is_vm_argument(setting))
        arena_append(&builder->arena, &builder->spec.vm_arguments, spell(&builder->arena, setting));
    if (!setting->is_vm_wide && !(setting->option->traits & TRAIT_SURROUNDING))
        apply_setting(builder, setting);
}

static bool resolve_directory(TaskBuilder *builder, const char *directory, MvmError *error) {
    char path[PATH_MAX];
    if (!directory && !getcwd(path, sizeof path))
        return error_set(error, MVM_ERROR_SYSTEM, "cannot tell the current directory: %s", strerror(errno));
    /* Reaching "." inside it shows that it is a directory, and one that may be entered. */
    if (directory &&
        (access(path_from(&builder->arena, directory, "."), X_OK) != 0 || !realpath(directory, path)))
        return error_set(error, MVM_ERROR_SYSTEM, "cannot use the directory %s: %s", directory,
                         strerror(errno));
    builder->spec.directory = arena_copy(&builder->arena, path);
    builder->spec.changes_directory = directory != NULL;
    return true;
}

static bool resolve_surroundings(TaskBuilder *builder, const MvmOptions *options, MvmError *error) {
    TaskSpec *spec = &builder->spec;
    spec->umask = options->umask;
    spec->host_links = options->host_links;
    spec->environment = environment_inherit(&builder->arena, options);
    for (size_t i = 0; i < options->setting_count; i++)
        if (options->settings[i].option->traits & TRAIT_SURROUNDING)
            apply_setting(builder, &options->settings[i]);
    spec->notices = environment_notices(&builder->arena, &spec->environment, options);
    builder->class_path = environment_get(&spec->environment, "CLASSPATH");
    return resolve_directory(builder, options->directory, error);
}

static void resolve_streams(TaskBuilder *builder, const MvmOptions *options) {
    TaskSpec *spec = &builder->spec;
    spec->stream_count = options->stream_count;
    spec->shares_descriptors = options->shares_descriptors;
    for (int i = 0; i < spec->stream_count; i++) {
        StreamSpec *stream = &spec->streams[i];
        stream->number = options->streams[i].number;
        stream->descriptor = stream->path ? -1 : options->streams[i].descriptor;
        if (stream->path && options_find_stream(options, stream->path, &stream->descriptor))
            stream->path = NULL;
        if (stream->path)
            stream->path = (char *)path_from(&builder->arena, spec->directory, stream->path);
        spec->shares_descriptors &= stream->descriptor == stream->number;
    }
}

static void resolve_reports(TaskBuilder *builder) {
    char **paths[] = {&builder->spec.heap_report, &builder->spec.cache_report};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (*paths[i])
            *paths[i] = (char *)path_from(&builder->arena, builder->spec.directory, *paths[i]);
}

static bool is_source_file(TaskBuilder *builder, const char *program) {
    const char *extension = strrchr(program, '.');
    return extension && strcmp(extension, ".java") == 0 &&
           access(path_from(&builder->arena, builder->spec.directory, program), F_OK) == 0;
}

static void run_source_launcher(TaskBuilder *builder) {
    TaskSpec *spec = &builder->spec;
    spec->kind = PROGRAM_SOURCE;
    arena_append(&builder->arena, &spec->arguments, spec->program);
    spec->program = SOURCE_LAUNCHER;
    builder_add_module_property(builder, "jdk.module.addmods.", "ALL-DEFAULT");
    if (builder->source_version)
        builder_add_property(builder, "jdk.internal.javac.source", builder->source_version);
}

static bool resolve_program(TaskBuilder *builder, const MvmOptions *options, MvmError *error) {
    TaskSpec *spec = &builder->spec;
    if (builder->wants_help)
        return error_set(error, MVM_ERROR_OPTION, "%s is no program to run", options->program);
    if (builder->source_version && (spec->kind == PROGRAM_JAR || spec->kind == PROGRAM_MODULE))
        return error_set(error, MVM_ERROR_OPTION, "--source cannot be used with -jar or --module");
    if (!options->program)
        return spec->kind == PROGRAM_NONE || error_set(error, MVM_ERROR_OPTION, "-jar needs FILE");

    spec->program = arena_copy(&builder->arena, options->program);
    if (!spec->name)
        spec->name = spec->program;
    if (spec->kind == PROGRAM_JAR) {
        builder->class_path = spec->program;
    } else if (spec->kind == PROGRAM_NONE) {
        spec->kind = PROGRAM_CLASS;
        if (!builder->class_path && !builder->source_version)
            builder->class_path = ".";
        if (builder->source_version || is_source_file(builder, spec->program))
            run_source_launcher(builder);
    }
    for (size_t i = 0; i < options->arguments.count; i++)
        arena_append(&builder->arena, &spec->arguments,
                     arena_copy(&builder->arena, options->arguments.items[i]));
    return true;
}

static void add_launcher_properties(TaskBuilder *builder) {
    TaskSpec *spec = &builder->spec;
    Arena *arena = &builder->arena;
    const char *class_path = builder->class_path ? builder->class_path : "";
    if (spec->kind != PROGRAM_JAR)
        class_path = class_path_expand(arena, spec->directory, class_path);
    builder_add_property(builder, "java.class.path", class_path);
    if (spec->kind == PROGRAM_NONE)
        return;
    builder_add_property(builder, "sun.java.launcher", "SUN_STANDARD");
    if (spec->kind <= PROGRAM_SOURCE) {
        const char *arguments = arena_join(arena, &spec->arguments, ' ');
        builder_add_property(
            builder, "sun.java.command",
            arena_format(arena, "%s%s%s", spec->program, spec->arguments.count ? " " : "", arguments));
    }
}

static bool check_heap_sizes(const TaskSpec *spec, MvmError *error) {
    return !spec->max_heap_bytes || spec->initial_heap_bytes <= spec->max_heap_bytes ||
           error_set(error, MVM_ERROR_OPTION,
                     "the initial heap size (-Xms) is larger than the maximum (-Xmx)");
}

static void fill_in_blanks(TaskSpec *spec) {
    static char *const no_items[] = {NULL};
    StringList *lists[] = {&spec->arguments, &spec->module_properties, &spec->vm_arguments,
                           &spec->environment};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        if (!lists[i]->items)
            lists[i]->items = (char **)no_items;
    if (!spec->name)
        spec->name = "task";
}

static bool build(TaskBuilder *builder, const MvmOptions *options, MvmError *error) {
    if (!resolve_surroundings(builder, options, error) ||
        !environment_visit_settings(&builder->spec.environment, options, visit_setting, builder, error) ||
        !check_heap_sizes(&builder->spec, error) || !resolve_program(builder, options, error))
        return false;
    resolve_streams(builder, options);
    resolve_reports(builder);
    add_launcher_properties(builder);
    fill_in_blanks(&builder->spec);
    return arena_check(&builder->arena, error);
}

TaskSpec *options_resolve_task(const MvmOptions *options, MvmError *error) {
    TaskBuilder *builder = calloc(1, sizeof *builder);
    if (!builder) {
        error_set(error, MVM_ERROR_SYSTEM, "out of memory for a task");
        return NULL;
    }
    if (build(builder, options, error))
        return &builder->spec;
    task_spec_free(&builder->spec);
    return NULL;
}

void task_spec_free(TaskSpec *spec) {
    TaskBuilder *builder = (TaskBuilder *)spec;
    if (builder)
        arena_free(&builder->arena);
    free(builder);
}

const char *task_spec_stream_name(int index) {
    static const char *const names[] = {"standard input", "standard output", "standard error"};
    return index < STANDARD_STREAMS ? names[index] : "further descriptors";
}

/* Output files are opened to append, so that two streams or tasks that share one lose nothing. */
bool task_spec_open_streams(const TaskSpec *spec, int descriptors[MAX_STREAMS], MvmError *error) {
    for (int i = 0; i < spec->stream_count; i++) {
        descriptors[i] = spec->streams[i].descriptor;
        if (descriptors[i] >= 0)
            continue;
        const char *path = spec->streams[i].path ? spec->streams[i].path : "/dev/null";
        int access_mode = i == STDIN_FILENO ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC | O_APPEND;
        mode_t permissions = spec->umask < 0 ? DEFFILEMODE : DEFFILEMODE & ~(mode_t)spec->umask;
        descriptors[i] = (int)TEMP_FAILURE_RETRY(open(path, access_mode | O_CLOEXEC | O_NOCTTY, permissions));
        if (descriptors[i] >= 0)
            continue;
        error_set(error, MVM_ERROR_SYSTEM, "cannot open %s for %s: %s", path, task_spec_stream_name(i),
                  strerror(errno));
        while (i-- > 0)
            if (spec->streams[i].descriptor < 0)
                close(descriptors[i]);
        return false;
    }
    return true;
}
