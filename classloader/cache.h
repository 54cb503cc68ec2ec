/* The class cache: how tasks come to share every class that is not the boot loader's own from the jimage.
 *
 *     Source   one class file, found by a hash of its bytes
 *     Mould    a Source with one Lineage
 *     Class    one of a Mould's variants. They are all alike, but a task can define each only once
 *
 * A Class that no task uses stays until the idle ones outgrow `class_cache_size`. Then the longest unused go,
 * many at a time. A task that uses a class also uses its supertypes, and lets go of them no earlier, so no
 * class outlives a supertype. All functions are thread-safe leaves. */
#pragma once

#include "classloader/builder.h"
#include "classloader/parser.h"
#include "vm/table.h"

#include <pthread.h>

/* What, beside the bytes, decides how a class file is read and how far it is trusted. */
typedef struct SourceTraits {
    ClassOrigin origin; /* of its loader */
    bool is_hidden;
    bool is_trusted, is_privileged;
    bool allows_preview;
} SourceTraits;

/* All that a task must know of a class file before it can pick a Class for it. Immutable. */
typedef struct Source {
    struct Source *next; /* with the same hash */
    uint64_t hash;
    uint32_t references; /* its moulds, and threads that are defining it */
    SourceTraits traits;
    bool owns_bytes;
    Bytes bytes;
    Symbol *name, *package, *super_name;
    uint32_t interface_count;
    Symbol *interface_names[];
} Source;

typedef struct ClassCache {
    pthread_mutex_t lock;
    Table sources, moulds; /* by hash */
    uint64_t clock;
    size_t class_count, idle_count;
    _Atomic size_t idle_bytes, busy_bytes; /* footprints */
    uint64_t evicted_count;
    pthread_mutex_t sweep_lock; /* taken before `lock` */
} ClassCache;

/* One attempt to define a class. It keeps what a miss had to parse until that can be built. */
typedef struct CacheRequest {
    Source *source;
    bool has_draft;
    Class draft;
} CacheRequest;

/* `name` is for messages, and renames a hidden class; it may be NULL. Close a request that has opened. */
bool cache_open(CacheRequest *request, Bytes bytes, SourceTraits traits, Symbol *name, ParseError *error);
void cache_close(CacheRequest *request);

/* A Class of this lineage that `task` has not defined, with one more user. It is marked CLASS_DEFINED in the
 * task's table, so that no other thread gets it. `cursors` is the task's, and guarded by the caller: it
 * remembers where each search ended, and must be emptied when classes are unloaded. Fails as `class_build`.
 */
Class *cache_claim(CacheRequest *request, const Lineage *lineage, Task *task, Table *cursors,
                   const Method **final_method);

/* Takes one user from each of the classes that belongs to the cache. Supertypes come first. */
void cache_release(Class *const *classes, size_t count);

/* Evicts classes if too many are idle, or all idle ones if `is_urgent`. The caller holds no lock. */
void cache_trim(bool is_urgent);

/* Passes each class that is made from a class file, the boot loader's too, to `visit`. Locks are held. */
void classes_each(void (*visit)(Class *class, void *context), void *context);

typedef struct CacheUsage {
    size_t boot_classes, cached_classes, idle_classes, idle_bytes;
    uint64_t evicted_classes;
} CacheUsage;

CacheUsage cache_usage(void);
