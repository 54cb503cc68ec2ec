/* Reading a class's BootstrapMethods attribute and its method handle constants. Leaves. */
#pragma once

#include "vm/class.h"

/* The instruction that a handle of this kind stands for, or 0 if that is no call. */
static inline LinkUse reference_call_use(ReferenceKind kind) {
    static const LinkUse uses[] = {
        [REF_INVOKE_VIRTUAL] = USE_INVOKE_VIRTUAL,     [REF_INVOKE_STATIC] = USE_INVOKE_STATIC,
        [REF_INVOKE_SPECIAL] = USE_INVOKE_SPECIAL,     [REF_NEW_INVOKE_SPECIAL] = USE_INVOKE_SPECIAL,
        [REF_INVOKE_INTERFACE] = USE_INVOKE_INTERFACE,
    };
    return kind < COUNT_OF(uses) ? uses[kind] : 0;
}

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
