/* Loading native libraries.
 *
 * The JDK's core libraries keep nothing of a task in their C globals but tokens and ids, so all tasks share
 * them. Of any other library each task gets a copy: see private_libraries.h. */
#pragma once

#include "vm/base.h"

typedef enum SharedLibraryId {
    LIBRARY_JAVA,
    LIBRARY_NET,
    LIBRARY_NIO,
    LIBRARY_EXTNET,
    LIBRARY_MANAGEMENT,
    LIBRARY_MANAGEMENT_EXT,
    LIBRARY_ZIP,
    LIBRARY_JIMAGE,
    SHARED_LIBRARY_COUNT,
} SharedLibraryId;

typedef struct AddressRange {
    uintptr_t start, end;
} AddressRange;

static inline bool range_contains(AddressRange range, const void *address) {
    return (uintptr_t)address - range.start < range.end - range.start;
}

/* Tasks may race to open one: each then does the same work and stores the same values. */
typedef struct SharedLibrary {
    _Atomic(void *) handle; /* NULL until it is open, and for ever if builtins take its place */
    AddressRange range;
    _Atomic bool has_run_on_load;
} SharedLibrary;

/* Opens libjava. Returns NULL, or a text that says what failed. */
const char *libraries_start(void);

/* Readies libjava for its first native method. */
bool libraries_prepare(Thread *thread);

/* If `name` is the soname of a shared library, opens that and returns true. In any thread state. */
bool libraries_open_if_shared(const char *name);

/* Leaves. The VM's own functions count as shared code. */
void *libraries_find_shared(const char *symbol);
bool libraries_is_shared_code(const void *function);
