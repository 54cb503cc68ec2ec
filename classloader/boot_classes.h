/* The classes that the boot loader takes from the JDK's image. They are the same in every task, so each is
 * made once and never freed. Thread-safe leaves. */
#pragma once

#include "vm/class.h"

/* NULL unless some task has loaded it. */
Class *boot_class_if_loaded(const Symbol *name);

/* Makes the class and its supertypes if need be, on behalf of `task`, which may be NULL. NULL if the jimage
 * has no such class, or else if memory is short, which sets `*is_memory_short`. */
Class *boot_class_load(Task *task, Symbol *name, bool *is_memory_short);

/* Whether the name belongs to java.base in the jimage. An array stands for its elements. */
bool boot_class_is_in_base(const Symbol *name);

/* The same, but false for a class that the library adds to one of java.base's packages as it runs. Leaf. */
bool boot_class_is_in_jimage(const Symbol *name);

/* Makes the classes that all others need. Returns NULL, or what failed. */
const char *boot_classes_start(void);
