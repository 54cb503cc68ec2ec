/* Loader constraints (JVMS 5.3.4): where a member is used across loaders, both must mean one class by each
 * name in its descriptor. The JDK's three loaders are kept from defining each other's names, so
 * they always do, and constraints arise only with a custom loader or an appended boot class path. */
#pragma once

#include "classloader/records.h"

/* Whether `loader` is the platform or application loader, and the name another built-in loader's. Leaf. */
bool constraints_reserve_name(Thread *thread, const LoaderRecord *loader, const Symbol *name,
                              const Symbol *package);

/* Binds the loaders of two classes on each name in a field or method descriptor. Returns NULL, or a new
 * reference to a name on which they already differ. Leaf. */
Symbol *constraints_add(Thread *thread, const Symbol *descriptor, const Class *a, const Class *b);

/* Adds those that follow from a class's overriding methods. Throws LinkageError. */
bool constraints_add_overrides(Thread *thread, Class *class);

/* With the lock held. */

/* Notes that `loader` is about to give `class` for its name. Returns NULL, or the class that it is bound to
 * give instead. */
Class *constraints_note_class(TaskLoaders *loaders, const LoaderRecord *loader, Class *class);

/* Forgets loaders whose numbers are now free, and classes that `is_dead`. */
void constraints_purge(Task *task, bool (*is_dead)(const Task *task, const Class *class));

void constraints_release(TaskLoaders *loaders);
