/* java.lang.invoke.MemberName, once resolved: `vm_target` holds the Method or Field, and `clazz` is its
 * holder or a subclass, which keeps it loaded. */
#pragma once

#include "vm/handle.h"

/* Resolves `member` to `method` as found from the class `found_in`. With `dispatch`, a method that can be
 * overridden is selected by the receiver. */
bool member_name_set_method(Thread *thread, Handle member, Method *method, Class *found_in, bool dispatch);
