#include "isolate/options/words.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_ARGFILE_MIB = 16 };

typedef struct Scanner {
    const char *next;
    const char *end;
    char *output; /* words are never longer than their text, so one buffer holds them all */
    Dialect dialect;
    MvmError *error;
} Scanner;

/* Characters that pass for syntax on a screen. Unquoted in a task line, they could mean either. */
static const struct {
    const char *bytes;
    bool only_at_word_start;
    const char *description;
} lookalikes[] = {
    {"\u00A0", false, "a no-break space (U+00A0): type a plain space"},
    {"\u202F", false, "a narrow no-break space (U+202F): type a plain space"},
    {"\u3000", false, "an ideographic space (U+3000): type a plain space"},
    {"\u200B", false, "a zero-width space (U+200B): delete it"},
    {"\uFEFF", false, "a byte-order mark (U+FEFF): delete it"},
    {"\u201C", false, "a curly quote (U+201C): type a plain \""},
    {"\u201D", false, "a curly quote (U+201D): type a plain \""},
    {"\u201E", false, "a curly quote (U+201E): type a plain \""},
    {"\u2018", true, "a curly quote (U+2018): type a plain '"},
    {"\u2013", true, "an en dash (U+2013): type a plain -"},
    {"\u2014", true, "an em dash (U+2014): type a plain --"},
};

static bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

static bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || is_line_end(c);
}

static bool at_comment(const Scanner *scanner) {
    return *scanner->next == '#' && scanner->dialect != DIALECT_VARIABLE;
}

static void skip_blanks(Scanner *scanner) {
    while (scanner->next < scanner->end && is_blank(*scanner->next))
        scanner->next++;
}

static void skip_blanks_and_comments(Scanner *scanner) {
    for (skip_blanks(scanner); scanner->next < scanner->end && at_comment(scanner); skip_blanks(scanner))
        while (scanner->next < scanner->end && !is_line_end(*scanner->next))
            scanner->next++;
}

static void scan_escape(Scanner *scanner) {
    static const char letters[] = "nrtf";
    static const char meanings[] = "\n\r\t\f";
    char c = *scanner->next++;
    const char *letter = strchr(letters, c);
    if (is_line_end(c))
        skip_blanks(scanner);
    else if (letter)
        *scanner->output++ = meanings[letter - letters];
    else
        *scanner->output++ = c;
}

static bool scan_quoted(Scanner *scanner) {
    bool has_escapes = scanner->dialect != DIALECT_VARIABLE;
    char quote = *scanner->next++;
    while (scanner->next < scanner->end && !(has_escapes && is_line_end(*scanner->next))) {
        char c = *scanner->next++;
        if (c == quote)
            return true;
        if (c != '\\' || !has_escapes)
            *scanner->output++ = c;
        else if (scanner->next < scanner->end)
            scan_escape(scanner);
    }
    return scanner->dialect == DIALECT_ARGFILE ||
           error_set(scanner->error, MVM_ERROR_OPTION, "unclosed quote (%c)", quote);
}

static bool check_unambiguous(const Scanner *scanner, bool at_word_start) {
    unsigned char c = (unsigned char)*scanner->next;
    size_t left = (size_t)(scanner->end - scanner->next);
    if (c < ' ')
        return error_set(scanner->error, MVM_ERROR_OPTION, "a control character (0x%02X) outside quotes", c);
    if (c == '\\' && at_word_start && (left == 1 || is_line_end(scanner->next[1])))
        return error_set(scanner->error, MVM_ERROR_OPTION,
                         "a backslash continues a line only inside quotes: put the task on one line");
    for (size_t i = 0; c >= 0x80 && i < sizeof lookalikes / sizeof *lookalikes; i++) {
        size_t length = strlen(lookalikes[i].bytes);
        if (length <= left && memcmp(scanner->next, lookalikes[i].bytes, length) == 0 &&
            (at_word_start || !lookalikes[i].only_at_word_start))
            return error_set(scanner->error, MVM_ERROR_OPTION, "%s, or put it in quotes to keep it",
                             lookalikes[i].description);
    }
    return true;
}

static bool scan_word(Scanner *scanner) {
    const char *start = scanner->next;
    while (scanner->next < scanner->end && !is_blank(*scanner->next) && !at_comment(scanner)) {
        if (*scanner->next == '"' || *scanner->next == '\'') {
            if (!scan_quoted(scanner))
                return false;
            continue;
        }
        if (scanner->dialect == DIALECT_TASK_LINE && !check_unambiguous(scanner, scanner->next == start))
            return false;
        *scanner->output++ = *scanner->next++;
    }
    *scanner->output++ = '\0';
    return true;
}

bool words_split(Arena *arena, const char *text, size_t length, Dialect dialect, StringList *words,
                 MvmError *error) {
    if (memchr(text, '\0', length))
        return error_set(error, MVM_ERROR_OPTION, "a NUL byte: this is not UTF-8 text");
    Scanner scanner = {text, text + length, arena_allocate(arena, length + 1), dialect, error};
    if (!scanner.output)
        return arena_check(arena, error);
    for (skip_blanks_and_comments(&scanner); scanner.next < scanner.end; skip_blanks_and_comments(&scanner)) {
        arena_append(arena, words, scanner.output);
        if (!scan_word(&scanner))
            return false;
    }
    return arena_check(arena, error);
}

/* Reads until the end of the file or of the buffer. Returns the length, or -1 with errno set. */
static ssize_t read_file(const char *path, char *buffer, size_t capacity) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0)
        return -1;
    size_t length = 0;
    ssize_t got;
    while ((got = TEMP_FAILURE_RETRY(read(descriptor, buffer + length, capacity - length))) > 0)
        length += (size_t)got;
    int cause = errno;
    close(descriptor);
    errno = cause;
    return got < 0 ? -1 : (ssize_t)length;
}

bool words_read_argfile(Arena *arena, const char *path, StringList *words, MvmError *error) {
    static const char mark[] = "\uFEFF";
    const size_t limit = (size_t)MAX_ARGFILE_MIB << 20;
    char *text = malloc(limit + 1); /* only the pages that are read into become real */
    ssize_t length = text ? read_file(path, text, limit + 1) : -1;
    bool ok = false;
    MvmError cause;
    if (length < 0) {
        error_set(&cause, MVM_ERROR_OPTION, "%s", strerror(errno));
    } else if ((size_t)length > limit) {
        error_set(&cause, MVM_ERROR_OPTION, "it is larger than %d MiB", MAX_ARGFILE_MIB);
    } else {
        size_t skipped =
            (size_t)length >= strlen(mark) && memcmp(text, mark, strlen(mark)) == 0 ? strlen(mark) : 0;
        ok = words_split(arena, text + skipped, (size_t)length - skipped, DIALECT_ARGFILE, words, &cause);
    }
    free(text);
    return ok || error_set(error, cause.code, "cannot read the argument file %s: %s", path, cause.message);
}

/* Lays the words out behind their array, so that one free() releases both. */
static char **pack(const StringList *words, size_t text_length) {
    size_t array_bytes = (words->count + 1) * sizeof(char *);
    char **packed = malloc(array_bytes + text_length + 1);
    if (!packed)
        return NULL;
    char *next = (char *)packed + array_bytes;
    for (size_t i = 0; i < words->count; i++) {
        packed[i] = next;
        next = stpcpy(next, words->items[i]) + 1;
    }
    packed[words->count] = NULL;
    return packed;
}

char **mvm_split_words(const char *text, size_t length, int *count, MvmError *error) {
    Arena arena = {0};
    StringList words = {0};
    char **packed = NULL;
    if (words_split(&arena, text, length, DIALECT_TASK_LINE, &words, error)) {
        packed = pack(&words, length);
        arena.exhausted = !packed;
        arena_check(&arena, error);
        *count = (int)words.count;
    }
    arena_free(&arena);
    return packed;
}
