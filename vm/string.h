/* java.lang.String from C, and each task's table of interned strings, which holds them weakly.
 *
 * A string whose characters all fit in a byte is stored as Latin-1, as String.equals requires. */
#pragma once

#include "vm/base.h"

enum { CODER_LATIN1 = 0, CODER_UTF16 = 1 };

/* From modified UTF-8; four-byte sequences of standard UTF-8 are understood too. */
Object *string_new(Thread *thread, const char *text);
Object *string_from_utf8(Thread *thread, const char *text, size_t length);
Object *string_from_utf16(Thread *thread, const uint16_t *chars, size_t count);

Object *string_intern(Thread *thread, Object *string);
Object *string_intern_symbol(Thread *thread, const Symbol *symbol);

/* Leaves. */
int32_t string_length(const Object *string);
void string_get_chars(const Object *string, int32_t start, int32_t count, uint16_t *chars);
char *string_to_utf8(const Object *string);            /* modified UTF-8, which the caller frees */
Symbol *string_to_symbol(const Object *string);        /* a new reference */
Symbol *string_to_internal_name(const Object *string); /* the same, with slashes for dots */

/* Decodes into `chars`, which has room for `length`, and returns the count. A stray byte gives U+FFFD. */
size_t utf8_decode(const char *text, size_t length, uint16_t *chars);

/* The table behind `task->strings`. A copy still holds the image's addresses. All its roots are weak. */
void strings_create(Task *task);
void strings_copy(Task *task, const Task *image);
void strings_release(Task *task);
void strings_visit_roots(Task *task, RootVisitor *visitor);
