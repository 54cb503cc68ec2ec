/* Changing what a loaded library's calls to other libraries reach, by rewriting its table of imports. */
#pragma once

#include "lib/native/libraries.h"

/* The function to call in place of the import `name`, or NULL to leave it. */
typedef void *(*ImportChooser)(const char *name);

typedef struct Import {
    const char *name;
    void *replacement;
} Import;

/* For a chooser that is only a table. */
void *imports_choose(const Import *imports, size_t count, const char *name);

/* `handle` is from `dlopen`. Thread-safe. */
void imports_rebind(void *handle, ImportChooser choose);
AddressRange imports_mapped_range(void *handle);
