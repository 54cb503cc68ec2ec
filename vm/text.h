/* Text that lies in a class file: modified UTF-8 with a length and no NUL at its end.
 * Reading it in place spares interning what is only looked at once. */
#pragma once

#include "vm/class.h"

#include <string.h>

typedef struct Text {
    const char *chars;
    uint32_t length;
} Text;

#define TEXT(literal) ((Text){literal, sizeof(literal) - 1})

/* The arguments for "%.*s". */
#define TEXT_ARGUMENTS(text) (int)(text).length, (text).chars

static inline Text text_of(const char *string) {
    return (Text){string, (uint32_t)strlen(string)};
}

static inline Text text_of_symbol(const Symbol *symbol) {
    return (Text){symbol->text, symbol->length};
}

static inline bool text_equals(Text a, Text b) {
    return a.length == b.length && memcmp(a.chars, b.chars, a.length) == 0;
}

static inline bool text_starts_with(Text text, char first) {
    return text.length > 0 && text.chars[0] == first;
}

/* Of a UTF8 entry. Its operands are the two halves of its offset in the class file. */
static inline Text constant_text(const Class *class, unsigned index) {
    const Constant *constant = &class->constants[index];
    const uint8_t *at = class->bytes.data + ((uint32_t)constant->first << 16 | constant->second);
    return (Text){(const char *)at + 2, read_u16(at)};
}

static inline Text constant_class_text(const Class *class, unsigned index) {
    return constant_text(class, class->constants[index].first);
}

/* These two take an entry that `constant_member` takes. */
static inline Text constant_name_text(const Class *class, unsigned index) {
    return constant_text(class, class->constants[class->constants[index].second].first);
}

static inline Text constant_descriptor_text(const Class *class, unsigned index) {
    return constant_text(class, class->constants[class->constants[index].second].second);
}
