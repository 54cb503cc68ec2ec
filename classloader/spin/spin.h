/* Linking the call sites that javac emits, without running their bootstrap methods.
 *
 * For a lambda, a string concatenation or a record's equals, hashCode and toString, the VM writes a hidden
 * class that does what the library's method handles would. The site's target is then a plain static method.
 * The bytes depend only on the site and the classes that it names, so a later task finds the class parsed,
 * verified and compiled, and merely defines it.
 *
 * Only a site that is plainly valid is linked this way. Any other goes to its real bootstrap method, which
 * alone decides how it fails. */
#pragma once

#include "vm/class.h"
#include "vm/handle.h"

/* The target for invokedynamic entry `index`, with its class's mirror in `*mirror`, which the caller must
 * keep alive. NULL with nothing thrown if the site is not one of these. */
Method *spin_link(Thread *thread, Class *caller, unsigned index, uint32_t site, Handle *mirror);

/* Whether a member serves only to link a site. The library's classes have none, so reflection hides it. */
bool spin_is_plumbing(const Class *holder, const Symbol *name, uint16_t access);
