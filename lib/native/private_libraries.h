/* A task's own copies of native libraries.
 *
 * A library keeps references, descriptors and locks in its C globals, so tasks cannot share one. Each loads a
 * copy from a memory file, with copies of the libraries that it needs in turn; only the C and C++ runtimes
 * and what the process has already loaded are shared. A copy's soname is made unique, and the copies that
 * need it are edited to ask for that name, so the dynamic linker never joins two tasks' libraries.
 *
 * These functions block, so a Java thread calls them in THREAD_NATIVE. The class library lets only one thread
 * of a task load or unload at a time. */
#pragma once

#include "lib/native/libraries.h"
#include "lib/native/private_memory.h"
#include "lib/native/resources.h"
#include "vm/vector.h"

#include <pthread.h>
#include <stdio.h>

typedef struct PrivateLibrary {
    char *path;
    char *soname, *alias; /* as in the file and as in the copy; NULL if it has none */
    void *handle;         /* NULL while it is being loaded */
    AddressRange range;
    bool is_needed; /* by another of the task's libraries */
    bool is_global; /* one of them has asked that its symbols serve all that the task loads later */
} PrivateLibrary;

typedef struct ThreadKey {
    pthread_key_t key;
    void (*destructor)(void *);
} ThreadKey;

typedef struct PrivateLibraries {
    pthread_mutex_t lock; /* guards the vectors */
    VECTOR(PrivateLibrary *) loaded;
    VECTOR(ThreadKey) keys;
    VECTOR(char *) set_variables; /* names that they have set in the environment of the process */
    /* One for the task, one for each running thread that they started, and one for ever if their threads
     * cannot be counted. */
    _Atomic uint32_t users;
    PrivateMemory memory;
    Resources bequest; /* the ended task's native memory, which such a thread may still use */
    struct TaskJavaVm *java_vm;
    FILE *output; /* their `stdout`, if the task has descriptors of its own */
} PrivateLibraries;

/* Returns the dynamic linker's handle, or NULL and a message for the caller to free. */
void *private_libraries_open(Task *task, const char *path, char **error);

/* Unbinds the library's native methods, and unloads it if nothing else uses it. */
void private_libraries_close(Task *task, void *handle);

/* Writes what they have left in the buffer of their `stdout`. On a thread that has the task's descriptors.
 * Accepts NULL. */
void private_libraries_flush(PrivateLibraries *libraries);

/* For a task that is being released. The libraries take over its JavaVM and `resources`, and go with their
 * last user. */
void private_libraries_release(PrivateLibraries *libraries, const Resources *resources);
void private_libraries_drop(PrivateLibraries *libraries);

/* By real path or by soname. NULL if the task has no such library. */
PrivateLibrary *private_libraries_find(PrivateLibraries *libraries, const char *name);
