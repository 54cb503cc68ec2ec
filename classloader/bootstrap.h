/* Reading a class's BootstrapMethods attribute and its method handle constants. Leaves. */
#pragma once

#include "vm/class.h"

typedef enum ReferenceKind {
    REF_GET_FIELD = 1,
    REF_GET_STATIC,
    REF_PUT_FIELD,
    REF_PUT_STATIC,
    REF_INVOKE_VIRTUAL,
    REF_INVOKE_STATIC,
    REF_INVOKE_SPECIAL,
    REF_NEW_INVOKE_SPECIAL,
    REF_INVOKE_INTERFACE,
} ReferenceKind;

typedef struct Bootstrap {
    uint16_t method; /* pool index of a method handle */
    uint16_t argument_count;
    const uint8_t *arguments;
} Bootstrap;

/* `index` is a dynamic constant or an invokedynamic entry. */
static inline Bootstrap bootstrap_of(const Class *class, unsigned index) {
    const uint8_t *entry = class_find_attribute(class, class->attributes, "BootstrapMethods").data + 2;
    for (unsigned i = 0; i < class->constants[index].first; i++)
        entry += 4 + 2 * read_u16(entry + 2);
    return (Bootstrap){read_u16(entry), read_u16(entry + 2), entry + 4};
}

/* A pool index. */
static inline unsigned bootstrap_argument(const Bootstrap *bootstrap, unsigned position) {
    return read_u16(bootstrap->arguments + 2 * position);
}
