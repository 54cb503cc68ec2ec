#include "isolate/options/command_line.h"

#include "isolate/options/words.h"
#include "vm/base.h"

#include <stdlib.h>
#include <string.h>

/* The words to parse: those of the last @argfile come before the rest of the caller's. */
typedef struct WordSource {
    MvmOptions *options;
    const char *const *words;
    int count;
    int taken;
    StringList expanded;
    size_t expanded_taken;
} WordSource;

const char *mvm_version(void) {
    return MVM_VERSION;
}

const char *path_from(Arena *arena, const char *directory, const char *path) {
    return !directory || *path == '/' ? path : arena_format(arena, "%s/%s", directory, path);
}

/* `stream_count` if there is no such stream. */
static int stream_index(const MvmOptions *options, int number) {
    int index = 0;
    while (index < options->stream_count && options->streams[index].number != number)
        index++;
    return index;
}

bool options_find_stream(const MvmOptions *options, const char *path, int *descriptor) {
    static const char *const standard_paths[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    int number = -1;
    for (int i = 0; i < STANDARD_STREAMS; i++)
        if (strcmp(path, standard_paths[i]) == 0)
            number = i;
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        const char *name = has_prefix(path, folders[i]) ? path + strlen(folders[i]) : "";
        if (*name && !name[strspn(name, "0123456789")])
            number = (int)strtol(name, NULL, 10);
    }
    int index = stream_index(options, number);
    if (index < options->stream_count)
        *descriptor = options->streams[index].descriptor;
    return index < options->stream_count;
}

MvmOptions *mvm_options_new(void) {
    MvmOptions *options = malloc(sizeof *options);
    if (options)
        *options =
            (MvmOptions){.streams = {{0, 0}, {1, 1}, {2, 2}}, .stream_count = STANDARD_STREAMS, .umask = -1};
    return options;
}

void mvm_options_free(MvmOptions *options) {
    if (options)
        arena_free(&options->arena);
    free(options);
}

static void add_setting(MvmOptions *options, Setting setting) {
    Setting *settings =
        arena_grow(&options->arena, options->settings, options->setting_count, sizeof setting);
    if (!settings)
        return;
    setting.text = arena_copy(&options->arena, setting.text);
    settings[options->setting_count++] = setting;
    options->settings = settings;
}

static StringList copy_list(Arena *arena, const char *const *items) {
    StringList copy = {0};
    for (; items && *items; items++)
        arena_append(arena, &copy, arena_copy(arena, *items));
    return copy;
}

MvmOptions *mvm_options_copy(const MvmOptions *options) {
    MvmOptions *copy = malloc(sizeof *copy);
    if (!copy)
        return NULL;
    *copy = *options;
    copy->arena = (Arena){0};
    copy->settings = NULL;
    copy->setting_count = 0;
    for (size_t i = 0; i < options->setting_count; i++)
        add_setting(copy, options->settings[i]);
    copy->program = options->program ? arena_copy(&copy->arena, options->program) : NULL;
    copy->directory = options->directory ? arena_copy(&copy->arena, options->directory) : NULL;
    copy->arguments = copy_list(&copy->arena, (const char *const *)options->arguments.items);
    copy->environment = copy_list(&copy->arena, (const char *const *)options->environment.items);
    if (arena_check(&copy->arena, NULL))
        return copy;
    mvm_options_free(copy);
    return NULL;
}

static bool has_expanded_word(const WordSource *source) {
    return source->expanded_taken < source->expanded.count;
}

static const char *argfile_path(MvmOptions *options, const char *name) {
    int descriptor;
    if (!options_find_stream(options, name, &descriptor))
        return path_from(&options->arena, options->directory, name);
    return descriptor < 0 ? "/dev/null"
                          : arena_format(&options->arena, "/proc/thread-self/fd/%d", descriptor);
}

/* Sets `*word` to the next word, or to NULL at the end. As with `java`, an @argfile is read wherever it
 * stands before the program, "@@" stands for "@", and one file cannot name another. */
static bool next_word(WordSource *source, const char **word, MvmError *error) {
    MvmOptions *options = source->options;
    while (!has_expanded_word(source)) {
        *word = source->taken < source->count ? source->words[source->taken++] : NULL;
        if (!*word || **word != '@' || !(*word)[1] || options->program || options->ignores_at_files)
            return true;
        if (*++*word == '@')
            return true;
        if (!words_read_argfile(&options->arena, argfile_path(options, *word), &source->expanded, error))
            return false;
    }
    *word = source->expanded.items[source->expanded_taken++];
    return true;
}

/* What an option means for the words after it. */
static void steer_parser(MvmOptions *options, const Setting *setting) {
    const Option *option = setting->option;
    Arena *arena = &options->arena;
    if (option->traits & TRAIT_PROGRAM)
        options->program = arena_copy(arena, option->type == OPTION_FLAG ? option->names[0] : setting->text);
    if (option->traits & TRAIT_NO_AT_FILES)
        options->ignores_at_files = true;
    if (strcmp(option->names[0], "--cwd") == 0)
        options->directory = arena_copy(arena, path_from(arena, options->directory, setting->text));
}

static bool parse_option(WordSource *source, const char *word, MvmError *error) {
    Setting setting;
    if (!option_find(word, &setting))
        return error_set(error, MVM_ERROR_OPTION, "unrecognized option: %s", word);
    if (!setting.text && (setting.option->type == OPTION_FLAG || setting.option->type == OPTION_REFUSED))
        setting.text = "";
    if (!setting.text && !next_word(source, &setting.text, error))
        return false;
    if (!setting.text)
        return error_set(error, MVM_ERROR_OPTION, "%s needs %s", setting.name, setting.option->value_name);
    if (!option_convert(&setting, error))
        return false;
    add_setting(source->options, setting);
    steer_parser(source->options, &setting);
    return true;
}

int mvm_options_parse_one(MvmOptions *options, int count, const char *const *words, MvmError *error) {
    WordSource source = {.options = options, .words = words, .count = count};
    do {
        const char *word;
        if (!next_word(&source, &word, error))
            return -1;
        if (!word)
            break;
        if (options->program)
            arena_append(&options->arena, &options->arguments, arena_copy(&options->arena, word));
        else if (*word != '-')
            options->program = arena_copy(&options->arena, word);
        else if (!parse_option(&source, word, error))
            return -1;
    } while (has_expanded_word(&source));
    return arena_check(&options->arena, error) ? source.taken : -1;
}

bool mvm_options_parse(MvmOptions *options, int count, const char *const *words, MvmError *error) {
    for (int next = 0, taken; next < count; next += taken) {
        taken = mvm_options_parse_one(options, count - next, words + next, error);
        if (taken < 0)
            return false;
    }
    return true;
}

const char *mvm_options_value(const MvmOptions *options, const char *option) {
    Setting wanted;
    if (!option_find(option, &wanted))
        return NULL;
    for (size_t i = options->setting_count; i-- > 0;)
        if (options->settings[i].option == wanted.option)
            return options->settings[i].text;
    return NULL;
}

const char *mvm_options_program(const MvmOptions *options) {
    return options->program;
}

bool mvm_options_set_stream(MvmOptions *options, int number, int descriptor) {
    _Static_assert(MVM_MAX_STREAMS == MAX_STREAMS, "the header states the limit");
    int index = stream_index(options, number);
    if (number < 0 || index == MAX_STREAMS)
        return false;
    options->stream_count += index == options->stream_count;
    options->streams[index].number = number;
    options->streams[index].descriptor = descriptor < 0 ? -1 : descriptor;
    return true;
}

void mvm_options_set_shared_descriptors(MvmOptions *options, bool enabled) {
    options->shares_descriptors = enabled;
}

bool mvm_options_set_environment(MvmOptions *options, const char *const *variables, MvmError *error) {
    options->environment = copy_list(&options->arena, variables);
    options->has_environment = true;
    return arena_check(&options->arena, error);
}

void mvm_options_set_umask(MvmOptions *options, unsigned mask) {
    options->umask = (int)(mask & 0777);
}

void mvm_options_set_host_links(MvmOptions *options, bool enabled) {
    options->host_links = enabled;
}
