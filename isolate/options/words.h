/* Splitting text into the words of a command line.
 *
 * In every dialect, blanks separate words, and single or double quotes protect what stands between them. */
#pragma once

#include "isolate/options/arena.h"

typedef enum Dialect {
    /* Also comments, and escapes and continued lines inside quotes. The end of a line closes a quote. */
    DIALECT_ARGFILE,
    /* The same, but what looks like a slip of the keyboard or of a word processor is an error. */
    DIALECT_TASK_LINE,
    /* Quotes only, as in JDK_JAVA_OPTIONS. */
    DIALECT_VARIABLE,
} Dialect;

/* Both append to `words`. */
bool words_split(Arena *arena, const char *text, size_t length, Dialect dialect, StringList *words,
                 MvmError *error);
bool words_read_argfile(Arena *arena, const char *path, StringList *words, MvmError *error);
