/* What the command itself prints.
 *
 * Tasks write to the same files, so each message goes out in one write. Names and paths come from users:
 * they pass through output_plain or output_json, and can neither steer a terminal nor break a report. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

enum { EXIT_USAGE = 2, EXIT_BY_SIGNAL = 128 };

/* Text that is printed into `file`, then written out at once. */
typedef struct Draft {
    FILE *file;
    char *text;
    size_t length;
} Draft;

FILE *draft_begin(Draft *draft);

/* Writes the text and ends the draft. Returns false with errno set. */
bool draft_send(Draft *draft, int descriptor);

/* Returns false with errno set. Waits even if someone has made the descriptor non-blocking. */
bool output_write(int descriptor, const void *bytes, size_t length);

/* Prints "mvm: " and a message as one line, and returns false. */
__attribute__((format(printf, 2, 3))) bool complain_to(int descriptor, const char *format, ...);
#define complain(...) complain_to(2, __VA_ARGS__)

/* Control characters and bytes that are not UTF-8 appear as \xNN. */
void output_plain(FILE *out, const char *text);

/* A JSON string, with its quotes. Bytes that are not UTF-8 appear as U+FFFD. */
void output_json(FILE *out, const char *text);

/* The length of the UTF-8 character at the start of `text`, or 0 if it is malformed. */
size_t utf8_length(const char *text);
