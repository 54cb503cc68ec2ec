#include "isolate/cli/flags.h"

#include "isolate/cli/output.h"

#include <stdlib.h>
#include <string.h>

FlagResult flags_take(const Flag *flags, Words *words, int error_stream) {
    const char *word = *words->next;
    for (const Flag *flag = flags; flag->name; flag++) {
        size_t length = strlen(flag->name);
        if (strncmp(word, flag->name, length) != 0)
            continue;
        const char *rest = word + length;
        bool is_long = flag->name[1] == '-';
        if (*rest && !(flag->value_name && (is_long ? *rest == '=' : strchr("-0123456789", *rest) != NULL)))
            continue;

        words_take(words);
        if (*rest || !flag->value_name) {
            *flag->value = rest + (*rest == '=');
        } else if (words->count > 0) {
            *flag->value = words_take(words);
        } else {
            complain_to(error_stream, "%s needs %s", flag->name, flag->value_name);
            return FLAG_FAILED;
        }
        return FLAG_TAKEN;
    }
    return FLAG_NONE;
}

FlagResult flags_take_option(const Flag *flags, Words *words, const Api *api, MvmOptions *options,
                             int error_stream) {
    FlagResult result = flags_take(flags, words, error_stream);
    const char *word = result == FLAG_NONE ? *words->next : "";
    if ((*word != '-' && *word != '@') || !word[1])
        return result;
    MvmError error;
    int taken = api->options_parse_one(options, words->count, words->next, &error);
    if (taken < 0) {
        complain_to(error_stream, "%s", error.message);
        return FLAG_FAILED;
    }
    words->next += taken;
    words->count -= taken;
    return FLAG_TAKEN;
}

size_t flags_count(const char *name, const char *text) {
    size_t count = text[strspn(text, "0123456789")] ? 0 : strtoul(text, NULL, 10);
    if (count == 0)
        complain("%s needs a number from 1 up, not '%s'", name, text);
    return count;
}

bool flags_ask_for_help(const char *word) {
    return word &&
           (strcmp(word, "--help") == 0 || strcmp(word, "--help-extra") == 0 || strcmp(word, "-h") == 0);
}
