/* Each loader's dictionary: the classes that it has defined or been asked for, by name. It never changes its
 * answer for a name. */
#pragma once

#include "classloader/records.h"

/* Enters the class that `loader` gave. Returns the one that stands, which another thread may have entered.
 * For a class that it has just defined, that is a LinkageError, as is a broken loader constraint. */
Class *dictionary_add(Thread *thread, LoaderRecord *loader, Class *class, bool is_definition);
