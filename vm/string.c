#include "vm/string.h"

#include "vm/array.h"

#include <stdlib.h>
#include <string.h>

enum { REPLACEMENT_CHARACTER = 0xFFFD, CHUNK_CHARS = 256 };

static Object *wrap_bytes(Thread *thread, const void *bytes, size_t size, int8_t coder) {
    HANDLE_SCOPE(thread);
    Class *class = known_class(thread, KNOWN_String);
    if (!class)
        return NULL;
    Handle value =
        handle_new(thread, array_new_primitive(thread, TYPE_BYTE, (int32_t)MIN_OF(size, INT32_MAX)));
    if (!handle_get(value) || !array_write(thread, handle_array(value), 0, bytes, size))
        return NULL;
    Object *string = object_new(thread, class);
    if (!string)
        return NULL;
    SET_REFERENCE(thread, string, String_value, handle_get(value));
    FIELD(int8_t, string, String_coder) = coder;
    return string;
}

Object *string_from_utf16(Thread *thread, const uint16_t *chars, size_t count) {
    unsigned bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= chars[i];
    if (bits > UINT8_MAX)
        return wrap_bytes(thread, chars, count * sizeof *chars, CODER_UTF16);

    uint8_t small[CHUNK_CHARS];
    uint8_t *latin1 = count <= CHUNK_CHARS ? small : memory_allocate(count);
    for (size_t i = 0; i < count; i++)
        latin1[i] = (uint8_t)chars[i];
    Object *string = wrap_bytes(thread, count ? (const void *)latin1 : "", count, CODER_LATIN1);
    if (latin1 != small)
        free(latin1);
    return string;
}

/* Decodes the sequence at `*cursor`, which starts with a byte above ASCII, and steps over it. */
static uint32_t decode_sequence(const uint8_t **cursor, const uint8_t *end) {
    const uint8_t *bytes = (*cursor)++;
    unsigned length = (unsigned)__builtin_clz((uint8_t)~bytes[0] | 1U) - 24;
    if (length < 2 || length > 4 || length > (size_t)(end - bytes))
        return REPLACEMENT_CHARACTER;
    uint32_t code = bytes[0] & (0x7F >> length);
    for (unsigned i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return REPLACEMENT_CHARACTER;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    *cursor = bytes + length;
    return code <= 0x10FFFF ? code : REPLACEMENT_CHARACTER;
}

size_t utf8_decode(const char *text, size_t length, uint16_t *chars) {
    size_t count = 0;
    const uint8_t *cursor = (const uint8_t *)text, *end = cursor + length;
    while (cursor < end) {
        uint32_t code = *cursor < 0x80 ? *cursor++ : decode_sequence(&cursor, end);
        if (code > UINT16_MAX) {
            chars[count++] = (uint16_t)(0xD800 + ((code - 0x10000) >> 10));
            code = 0xDC00 + (code & 0x3FF);
        }
        chars[count++] = (uint16_t)code;
    }
    return count;
}

Object *string_from_utf8(Thread *thread, const char *text, size_t length) {
    unsigned bits = 0;
    for (size_t i = 0; i < length; i++)
        bits |= (uint8_t)text[i];
    if (bits < 0x80)
        return wrap_bytes(thread, text, length, CODER_LATIN1);

    uint16_t *chars = memory_allocate(length * sizeof *chars);
    Object *string = string_from_utf16(thread, chars, utf8_decode(text, length, chars));
    free(chars);
    return string;
}

Object *string_new(Thread *thread, const char *text) {
    return string_from_utf8(thread, text, strlen(text));
}

int32_t string_length(const Object *string) {
    return FIELD(Array *, string, String_value)->length >> FIELD(int8_t, string, String_coder);
}

void string_get_chars(const Object *string, int32_t start, int32_t count, uint16_t *chars) {
    const Array *value = FIELD(Array *, string, String_value);
    if (FIELD(int8_t, string, String_coder) == CODER_UTF16) {
        array_read(value, (size_t)start * sizeof *chars, chars, (size_t)count * sizeof *chars);
        return;
    }
    for (size_t done = 0; done < (size_t)count;) {
        ArrayRun run = array_run(value, start + done, count - done);
        for (size_t i = 0; i < run.size; i++)
            chars[done + i] = run.data[i];
        done += run.size;
    }
}

static char *encode_char(char *out, uint16_t unit) {
    if (unit != 0 && unit < 0x80) {
        *out++ = (char)unit;
        return out;
    }
    if (unit < 0x800) {
        *out++ = (char)(0xC0 | unit >> 6);
    } else {
        *out++ = (char)(0xE0 | unit >> 12);
        *out++ = (char)(0x80 | (unit >> 6 & 0x3F));
    }
    *out++ = (char)(0x80 | (unit & 0x3F));
    return out;
}

char *string_to_utf8(const Object *string) {
    int32_t length = string_length(string);
    size_t widest = FIELD(int8_t, string, String_coder) == CODER_UTF16 ? 3 : 2;
    char *text = memory_resize(NULL, (size_t)length * widest + 1), *out = text;
    for (int32_t start = 0, count; start < length; start += count) {
        uint16_t chars[CHUNK_CHARS];
        count = MIN_OF(length - start, CHUNK_CHARS);
        string_get_chars(string, start, count, chars);
        for (int32_t i = 0; i < count; i++)
            out = encode_char(out, chars[i]);
    }
    *out = '\0';
    return text;
}

Symbol *string_to_internal_name(const Object *string) {
    char *text = string_to_utf8(string);
    for (char *dot = text; (dot = strchr(dot, '.'));)
        *dot = '/';
    Symbol *symbol = symbol_of(text);
    free(text);
    return symbol;
}

Symbol *string_to_symbol(const Object *string) {
    char *text = string_to_utf8(string);
    Symbol *symbol = symbol_of(text);
    free(text);
    return symbol;
}
