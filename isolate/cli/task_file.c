#include "isolate/cli/task_file.h"

#include "isolate/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define UTF8_MARK "\uFEFF"
enum { FIRST_CAPACITY = 64 << 10, DOS_END_OF_FILE = 0x1A };

/* A wide encoding shows in its byte-order mark, or else in the zeros around a first character of ASCII,
 * which '?' stands for. The longer patterns come first. */
static const struct {
    const char *name;
    size_t length;
    const char *mark;
    const char *ascii;
} wide_encodings[] = {
    {"UTF-32LE", 4, "\xFF\xFE\0\0", "?\0\0\0"},
    {"UTF-32BE", 4, "\0\0\xFE\xFF", "\0\0\0?"},
    {"UTF-16LE", 2, "\xFF\xFE", "?\0"},
    {"UTF-16BE", 2, "\xFE\xFF", "\0?"},
};

static bool starts_like(const char *bytes, const char *pattern, size_t length) {
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)bytes[i];
        if (pattern[i] == '?' ? byte < '\t' || byte > '~' : bytes[i] != pattern[i])
            return false;
    }
    return true;
}

static const char *wide_encoding(const char *bytes, size_t length) {
    for (size_t i = 0; i < sizeof wide_encodings / sizeof *wide_encodings; i++) {
        size_t needed = wide_encodings[i].length;
        if (length >= needed && (starts_like(bytes, wide_encodings[i].mark, needed) ||
                                 starts_like(bytes, wide_encodings[i].ascii, needed)))
            return wide_encodings[i].name;
    }
    return NULL;
}

static const char *line_end(const char *next, const char *end) {
    while (next < end && *next != '\n' && *next != '\r')
        next++;
    return next;
}

/* Takes one physical line, and returns where its text ends. */
static const char *take_line(TaskFile *file) {
    const char *text_end = line_end(file->next, file->end);
    file->next = text_end;
    if (file->next < file->end && *file->next == '\r')
        file->next++;
    if (file->next < file->end && *file->next == '\n')
        file->next++;
    file->lines_read++;
    return text_end;
}

/* The text of `file` has been decoded up to the damage. */
static bool complain_of_damage(TaskFile *file, const char *encoding) {
    TaskLine line = {.file = file->name, .number = 1};
    while (take_line(file) < file->end)
        line.number++;
    return task_line_complain(&line, "the file starts as %s, but here it is not: save it as UTF-8", encoding);
}

static bool convert(TaskFile *file, const char *encoding, char *bytes, size_t length) {
    size_t room = length / 2 * 3 + 1;
    char *output = file->text = malloc(room);
    iconv_t converter = output ? iconv_open("UTF-8", encoding) : (iconv_t)-1;
    if (converter == (iconv_t)-1)
        return complain("cannot read %s as %s: %s", file->name, encoding, strerror(errno));
    bool converted = iconv(converter, &bytes, &length, &output, &room) != (size_t)-1;
    iconv_close(converter);
    file->next = file->text;
    file->end = output;
    return converted || complain_of_damage(file, encoding);
}

bool task_file_decode(TaskFile *file, const char *name, char *bytes, size_t length) {
    *file = (TaskFile){.name = name, .text = bytes, .next = bytes, .end = bytes + length};
    const char *encoding = wide_encoding(bytes, length);
    if (encoding) {
        bool converted = convert(file, encoding, bytes, length);
        free(bytes);
        if (!converted)
            return false;
    }
    if (file->next < file->end && file->end[-1] == DOS_END_OF_FILE)
        file->end--;
    return true;
}

/* Stops as soon as there is more than `limit`. Returns NULL with errno set. */
static char *read_all(int descriptor, size_t limit, size_t *length) {
    char *bytes = NULL;
    size_t capacity = 0;
    ssize_t got = 1;
    for (*length = 0; got > 0 && *length <= limit; *length += got > 0 ? (size_t)got : 0) {
        if (*length == capacity) {
            capacity = capacity == limit ? limit + 1 : capacity ? 2 * capacity : FIRST_CAPACITY;
            char *grown = realloc(bytes, capacity);
            if (!grown) {
                got = -1;
                break;
            }
            bytes = grown;
        }
        got = TEMP_FAILURE_RETRY(read(descriptor, bytes + *length, capacity - *length));
    }
    if (got >= 0)
        return bytes;
    free(bytes);
    return NULL;
}

bool task_file_read(TaskFile *file, const char *path) {
    const size_t limit = (size_t)MAX_TASK_FILE_MIB << 20;
    bool is_standard_input = strcmp(path, "-") == 0;
    const char *name = is_standard_input ? "<stdin>" : path;
    int descriptor = is_standard_input ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    size_t length;
    char *bytes = descriptor >= 0 ? read_all(descriptor, limit, &length) : NULL;
    if (!bytes)
        return complain("cannot read the task file %s: %s", name, strerror(errno));
    if (!is_standard_input)
        close(descriptor);
    if (length <= limit)
        return task_file_decode(file, name, bytes, length);
    free(bytes);
    return complain("the task file %s is larger than %d MiB", name, MAX_TASK_FILE_MIB);
}

static bool is_too_long(size_t length) {
    return length > (size_t)MAX_TASK_LINE_MIB << 20;
}

/* A final backslash continues the line if it stands inside quotes, and then the line does not split. */
static bool is_continued(const Api *api, const char *text, size_t length) {
    if (length == 0 || text[length - 1] != '\\' || is_too_long(length))
        return false;
    int count;
    char **words = api->split_words(text, length, &count, NULL);
    free(words);
    return !words;
}

bool task_file_next(TaskFile *file, const Api *api, TaskLine *line) {
    /* On any line, because files that were joined with `cat` bring their marks along. */
    size_t mark_length = strlen(UTF8_MARK);
    while ((size_t)(file->end - file->next) >= mark_length && memcmp(file->next, UTF8_MARK, mark_length) == 0)
        file->next += mark_length;
    if (file->next == file->end)
        return false;

    *line = (TaskLine){.file = file->name, .number = file->lines_read + 1, .text = file->next};
    const char *end = take_line(file);
    if (is_continued(api, line->text, (size_t)(end - line->text)))
        while (end[-1] == '\\' && file->next < file->end)
            end = take_line(file);
    line->length = (size_t)(end - line->text);
    return true;
}

static bool check_encoding(const TaskLine *line, const char *word) {
    for (size_t i = 0, length; word[i]; i += length) {
        length = utf8_length(word + i);
        if (length == 0)
            return task_line_complain(line, "byte 0x%02X in '%.200s' is not UTF-8: save the file as UTF-8",
                                      (unsigned char)word[i], word);
    }
    return true;
}

char **task_line_split(const TaskLine *line, const Api *api, int *count) {
    if (is_too_long(line->length)) {
        task_line_complain(line, "the line is longer than %d MiB", MAX_TASK_LINE_MIB);
        return NULL;
    }
    MvmError error;
    char **words = api->split_words(line->text, line->length, count, &error);
    bool ok = words || task_line_complain(line, "%s", error.message);
    /* A --task is bytes that the user's shell passed on, like any other argument. */
    for (int i = 0; ok && line->file && i < *count; i++)
        ok = check_encoding(line, words[i]);
    if (ok)
        return words;
    free(words);
    return NULL;
}

bool task_line_complain(const TaskLine *line, const char *format, ...) {
    char message[2 * sizeof(MvmError)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (line->file)
        return complain("%s:%zu: %s", line->file, line->number, message);
    return complain("--task %zu: %s", line->number, message);
}
