/* The constants and call sites that only Java code can resolve, through MethodHandleNatives. */
#pragma once

#include "vm/class_state.h"

/* Resolves any loadable pool entry as `ldc` pushes it, so a primitive dynamic constant comes unboxed.
 * Strings, method types, method handles and dynamic constants are kept in `class_constants`. */
Value dynamic_resolve_constant(Thread *thread, Class *referrer, unsigned index);

/* Links call site `site` of the caller's class (see class_state.h) and returns its target. `index` is the
 * pool entry: an invokedynamic, or a method marked `is_call_site`. */
Method *dynamic_link_call_site(Thread *thread, Method *caller, uint32_t bci, unsigned index, uint32_t site);

/* The shared method for invokeBasic or linkTo* with this descriptor, erased to its basic types. NULL if
 * `name` is none of these. Its holder is MethodHandle, and it is native and has no vtable index. Leaf. */
Method *dynamic_primitive_method(const Symbol *name, const Symbol *descriptor);

/* The MethodType for a method descriptor, as `context`'s loader resolves its classes. */
Object *dynamic_method_type(Thread *thread, const Class *context, const Symbol *descriptor);

/* Once for the VM. */
void dynamic_start(void);
