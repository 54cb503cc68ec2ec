/* Resolving a class's symbolic references in the calling task, with all of the specification's checks.
 * A failure is remembered, and thrown again at the next attempt. Nothing here initialises the target. */
#pragma once

#include "vm/class_state.h"

/* Returns the Class, Field or Method for pool entry `index`, and records `use` in its Link. */
void *resolve_link(Thread *thread, Class *referrer, unsigned index, LinkUse use);

/* The same, if it can be done with no Java code run, nothing thrown and no safepoint; otherwise NULL. Leaf.
 */
void *resolve_link_quietly(Thread *thread, Class *referrer, unsigned index, LinkUse use);

/* Members by name, with inherited ones, as resolution finds them but with no check. NULL if absent. Leaves.
 */
Field *lookup_field(Class *class, const Symbol *name, const Symbol *descriptor);
Method *lookup_method(Class *class, const Symbol *name, const Symbol *descriptor);

/* Resolves a member by name, for method handles, with the checks of an instruction that makes this `use` of
 * it. `caller` may be NULL, for no check of access or loader constraints. */
Field *resolve_field(Thread *thread, Class *caller, Class *owner, Symbol *name, Symbol *descriptor,
                     LinkUse use);
Method *resolve_method(Thread *thread, Class *caller, Class *owner, Symbol *name, Symbol *descriptor,
                       LinkUse use);

/* What invokespecial in `caller` runs for a method that was named through `owner`; as below. Leaf. */
Method *lookup_special(const Class *caller, Class *owner, Method *resolved);

/* What invokespecial in `caller` runs for the method that entry `index` resolved to. It may be abstract, or
 * NULL if the call must throw. Leaf. */
Method *resolve_select_special(Thread *thread, Class *caller, unsigned index, Method *resolved);

/* For a call that `class_select_method` has refused: the method that is not public, which the running
 * instruction may call all the same if it is an invokevirtual. Otherwise NULL. Leaf. */
Method *resolve_select_narrow(const Thread *thread, const Class *receiver, const Method *resolved);

/* Throws the error for a call of `resolved` on `receiver` for which nothing, or an abstract method, is
 * selected. */
void resolve_throw_selection_error(Thread *thread, Class *receiver, Method *resolved);

void resolve_throw_class_cast(Thread *thread, Class *from, Class *to);
