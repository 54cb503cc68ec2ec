/* Access control (JVMS 5.4.4) and nests, for resolution, reflection and method handles. */
#pragma once

#include "classloader/resolve.h"
#include "classloader/wording.h"

/* The same loader and package. An array counts as its elements' class. Leaf. */
bool class_same_package(Thread *thread, const Class *a, const Class *b);

/* Whether a list of classes, such as NestMembers, has this name in it. Leaf. */
bool class_attribute_lists(const Class *class, const char *attribute, const Symbol *name);

/* The class itself if it names no host, or one that fails to load or does not list it. NULL only after a
 * VirtualMachineError or a kill. */
Class *class_nest_host(Thread *thread, Class *class);

/* With the checks between modules. Leaf. */
bool access_allows_class(Thread *thread, const Class *from, const Class *to);

/* For a member of `holder` that was named through `owner`. False with nothing thrown if access is denied; it
 * throws only as `class_nest_host` does. */
bool access_allows_member(Thread *thread, Class *from, Class *owner, Class *holder, uint16_t access);

/* The same, but gives false where it would have to load a nest host. Leaf. */
bool access_allows_member_quietly(Thread *thread, Class *from, Class *owner, Class *holder, uint16_t access);

/* Throws IllegalAccessError unless `access_allows_class`. */
bool access_check_class(Thread *thread, const Class *from, const Class *to);

/* Why a class that is not allowed is not, if the reason lies with the modules; otherwise NULL. Leaf. */
const char *access_module_objection(Wording *words, const Class *from, const Class *to);

/* What to add to the message when access to a member is denied because a nest is broken; otherwise "". Leaf.
 */
const char *access_nest_objection(Wording *words, const Class *from, const Class *holder, uint16_t access);

bool access_has_security_manager(const Thread *thread); /* leaf */

/* If there is a SecurityManager, asks it whether `from`'s protection domain may use the package of `to`. */
bool access_check_package(Thread *thread, const Class *from, Class *to);
