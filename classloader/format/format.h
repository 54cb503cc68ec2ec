/* The format checks of the JVM specification, section 4.8: one pass over a class file that builds nothing.
 *
 * Where the specification leaves room, or old compilers broke it, they accept what HotSpot accepts. They take
 * time in proportion to the size of the file, whatever it holds. Thread-safe leaves. */
#pragma once

#include "classloader/parser.h"
#include "vm/attributes.h"

bool format_check(Bytes bytes, const ParseOptions *options, ParseError *error);

/* The rest is what the checks and the parser must read alike. */

/* The bytes after the tag of a pool entry, without the text of a UTF8 entry. 0 for no tag. */
static inline unsigned format_constant_size(unsigned tag) {
    static const uint8_t sizes[] = {
        [CONSTANT_UTF8] = 2,           [CONSTANT_INTEGER] = 4,
        [CONSTANT_FLOAT] = 4,          [CONSTANT_LONG] = 8,
        [CONSTANT_DOUBLE] = 8,         [CONSTANT_CLASS] = 2,
        [CONSTANT_STRING] = 2,         [CONSTANT_FIELD] = 4,
        [CONSTANT_METHOD] = 4,         [CONSTANT_INTERFACE_METHOD] = 4,
        [CONSTANT_NAME_AND_TYPE] = 4,  [CONSTANT_METHOD_HANDLE] = 3,
        [CONSTANT_METHOD_TYPE] = 2,    [CONSTANT_DYNAMIC] = 4,
        [CONSTANT_INVOKE_DYNAMIC] = 4, [CONSTANT_MODULE] = 2,
        [CONSTANT_PACKAGE] = 2,
    };
    return tag < COUNT_OF(sizes) ? sizes[tag] : 0;
}

/* Old compilers did not mark interfaces abstract. */
static inline uint16_t format_class_access(uint16_t flags, unsigned major_version) {
    return (flags & CLASS_MODIFIERS) | ((flags & ACC_INTERFACE) && major_version < JAVA_6 ? ACC_ABSTRACT : 0);
}

/* A class initialiser's flags are ignored, and in old files it need not even say that it is static. */
static inline uint16_t format_method_access(uint16_t flags, Text name, unsigned major_version) {
    if (!text_equals(name, TEXT("<clinit>")))
        return flags & METHOD_MODIFIERS;
    return major_version < JAVA_7 ? ACC_STATIC : flags & ACC_STATIC;
}
