/* What Unsafe's offsets mean.
 *
 *     base null          the offset is an address
 *     an instance        Field.offset
 *     an array           ARRAY_BASE_OFFSET + index * element size, as if the array were contiguous
 *     a static field     UNSAFE_STATIC + Field.offset, with the mirror as base */
#pragma once

#include "vm/class.h"

#define UNSAFE_STATIC ((int64_t)1 << 40)

static inline int64_t unsafe_field_offset(const Field *field) {
    return field->access & ACC_STATIC ? UNSAFE_STATIC + field->offset : field->offset;
}

/* An instance on which no constructor has run. Initialises the class, or throws InstantiationException. */
Object *unsafe_allocate_instance(Thread *thread, Class *class);
