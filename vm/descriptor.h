/* Reading field and method descriptors that the class file parser has already checked. */
#pragma once

#include "vm/base.h"

/* The type whose descriptor starts with `letter`. */
static inline BasicType descriptor_type(char letter) {
    switch (letter) {
#define X(name, type_letter, java_name, shift) \
    case type_letter:                          \
        return TYPE_##name;
        BASIC_TYPES(X)
#undef X
    default:
        return TYPE_REFERENCE;
    }
}

/* As Java spells it, such as "int". */
static inline const char *basic_type_name(BasicType type) {
#define X(name, letter, java_name, shift) java_name,
    static const char *const names[] = {BASIC_TYPES(X)};
#undef X
    return names[type];
}

/* Steps over one field descriptor. Parameters are walked as
 *     for (const char *p = descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) */
static inline const char *descriptor_skip(const char *type) {
    while (*type == '[')
        type++;
    if (*type == 'L')
        while (*type != ';')
            type++;
    return type + 1;
}

/* The slots that a method descriptor's parameters take, without a receiver. */
static inline unsigned descriptor_parameter_slots(const char *descriptor) {
    unsigned slots = 0;
    for (const char *p = descriptor + 1; *p != ')'; p = descriptor_skip(p))
        slots += type_slots(descriptor_type(*p));
    return slots;
}

/* The descriptor of the result. A class name may itself hold a ')', so this walks. */
static inline const char *descriptor_result(const char *descriptor) {
    const char *p = descriptor + 1;
    while (*p != ')')
        p = descriptor_skip(p);
    return p + 1;
}
