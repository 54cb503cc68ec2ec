/* Each loader's dictionary: the classes that it has defined or been asked for, by name. It never changes its
 * answer for a name. */
#pragma once

#include "classloader/records.h"

typedef enum EntryKind {
    ENTRY_GIVEN,                  /* the loader was asked, and gave this */
    ENTRY_DEFINED,                /* an earlier class of that name makes it a LinkageError */
    ENTRY_DEFINED_UNLESS_PRESENT, /* an earlier class of that name is as good */
} EntryKind;

/* Returns the class that stands, which another thread may have entered. Throws LinkageError if that would
 * break a loader constraint. */
Class *dictionary_add(Thread *thread, LoaderRecord *loader, Class *class, EntryKind kind);
