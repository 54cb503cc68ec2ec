/* Task files, as editors save them.
 *
 * A file is UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with any kind of line end.
 * This is the one place that knows so: a TaskLine is UTF-8, except perhaps in its comment. */
#pragma once

#include "isolate/cli/api.h"

enum { MAX_TASK_FILE_MIB = 256, MAX_TASK_LINE_MIB = 1, MAX_BATCH_TASKS = 1000000 };

typedef struct TaskLine {
    const char *file; /* NULL for --task */
    size_t number;    /* of the line, or of the --task */
    const char *text;
    size_t length;
} TaskLine;

typedef struct TaskFile {
    const char *name;
    char *text;
    const char *next;
    const char *end;
    size_t lines_read;
} TaskFile;

/* Reads and decodes `path`, or standard input for "-". Complains if it cannot. */
bool task_file_read(TaskFile *file, const char *path);

/* The same for bytes from malloc, which it takes over. */
bool task_file_decode(TaskFile *file, const char *name, char *bytes, size_t length);

/* The next line, with those that continue it. Returns false at the end. */
bool task_file_next(TaskFile *file, const Api *api, TaskLine *line);

/* The line's words, to be released with free(), or NULL after a complaint. */
char **task_line_split(const TaskLine *line, const Api *api, int *count);

/* Complains with the line's place before the message, and returns false. */
__attribute__((format(printf, 2, 3))) bool task_line_complain(const TaskLine *line, const char *format, ...);
