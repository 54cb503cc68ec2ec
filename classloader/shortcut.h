/* Loading the JDK's classes of the platform and application loaders without running their Java code.
 *
 * Once such a loader has defined one class of a package from the jimage, it has done all that it does for the
 * package, and that class is a precedent: the others get its loader and protection domain. */
#pragma once

#include "vm/class_state.h"

/* For a class that a built-in loader has defined from the jimage. Leaf. */
void shortcut_note_precedent(Thread *thread, Class *class);

/* The class that either loader would give. NULL with nothing thrown if it must be asked. */
Class *shortcut_load(Thread *thread, Symbol *name);
