/* The command's own flags, as opposed to the options of the VM and of tasks, which the library parses. */
#pragma once

#include "isolate/cli/api.h"

/* The words of a command line that are still to be taken. */
typedef struct Words {
    const char *const *next;
    int count;
} Words;

static inline const char *words_take(Words *words) {
    words->count--;
    return *words->next++;
}

/* A list of flags ends with one that has no name. */
typedef struct Flag {
    const char *name;
    const char *value_name; /* NULL if it takes no value; `*value` is then set to "" */
    const char **value;
} Flag;

typedef enum FlagResult { FLAG_NONE, FLAG_TAKEN, FLAG_FAILED } FlagResult;

/* Takes the next word if it is one of `flags`: as "--flag VALUE", "--flag=VALUE", "-f VALUE" or "-fVALUE". */
FlagResult flags_take(const Flag *flags, Words *words, int error_stream);

/* The same, but any other option goes to the library. FLAG_NONE: the next word is no option. */
FlagResult flags_take_option(const Flag *flags, Words *words, const Api *api, MvmOptions *options,
                             int error_stream);

/* Reads a positive number, or complains and returns 0. */
size_t flags_count(const char *name, const char *text);

bool flags_ask_for_help(const char *word);
