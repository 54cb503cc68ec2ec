/* Building and taking apart Java values in C: boxes, arrays, and objects of well-known classes.
 *
 * The `_set` functions take a value that has just been made, and fail if making it threw. Since they look at
 * the handle only afterwards, stores can be chained with && and nothing goes stale. */
#pragma once

#include "classloader/loader.h"
#include "vm/array.h"

/* A zeroed instance, with no constructor run. The slot is NULL on failure. */
Handle known_new(Thread *thread, KnownClass class);
bool known_set(Thread *thread, Handle object, KnownField field, void *value);

/* An array of `element`. The slot is NULL on failure. */
Handle objects_new(Thread *thread, KnownClass element, uint32_t length);
bool objects_set(Thread *thread, Handle array, uint32_t index, void *value);

/* An array of a primitive type that holds a copy of `size` bytes. */
Array *primitives_new(Thread *thread, BasicType type, const void *content, size_t size);

/* A byte[]. Absent bytes give null, with nothing thrown. */
Array *bytes_new(Thread *thread, Bytes bytes);

/* A copy of a byte[] with a NUL after it, or NULL for null. The caller frees it. Leaf. */
char *bytes_to_text(const Array *array);

/* A new Integer, Long and so on. A reference stands for itself, and void gives null. */
Object *box_value(Thread *thread, BasicType type, Value value);

/* The primitive type that `box` holds, or TYPE_REFERENCE if it is null or no box. Leaf. */
BasicType unbox_value(const Object *box, Value *value);

/* Applies a widening primitive conversion. False if there is none from `from` to `to`. Leaf. */
bool widen_value(Value *value, BasicType from, BasicType to);

/* The mirror of the class that a field descriptor names, as `context`'s loader resolves it. */
Object *descriptor_mirror(Thread *thread, const Class *context, const char *descriptor);

/* The same for each parameter of a method descriptor, as a Class[]. */
Array *descriptor_parameter_mirrors(Thread *thread, const Class *context, const char *descriptor);
