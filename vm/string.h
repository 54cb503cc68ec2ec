/* java.lang.String from C, and each task's table of interned strings, which holds them weakly. */
#pragma once

#include "vm/base.h"

/* From modified UTF-8; four-byte sequences of standard UTF-8 are understood too. */
Object *string_new(Thread *thread, const char *text);
Object *string_from_utf8(Thread *thread, const char *text, size_t length);
Object *string_from_utf16(Thread *thread, const uint16_t *chars, size_t count);

Object *string_intern(Thread *thread, Object *string);
Object *string_intern_symbol(Thread *thread, const Symbol *symbol);

/* Leaves. */
int32_t string_length(const Object *string);
void string_get_chars(const Object *string, int32_t start, int32_t count, uint16_t *chars);
char *string_to_utf8(const Object *string); /* modified UTF-8, which the caller frees */
