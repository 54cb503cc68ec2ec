/* Limits that a task shares with the tasks that it starts, and they with theirs.
 *
 * Each task reports what it uses, and that is added to its own account and to each ancestor's. An account
 * outlives its task for as long as a descendant runs. Only a limit that was asked for is shared. Reports are
 * not synchronised with one another, so a family can pass a limit by what its members take at one instant.
 * Thread-safe leaves. */
#pragma once

#include "vm/base.h"

typedef enum FamilyResource {
    FAMILY_HEAP,
    FAMILY_NATIVE_MEMORY,
    FAMILY_METADATA,
    FAMILY_THREADS,
    FAMILY_CPU_NANOS, /* the only one that an ended task does not give back */
    FAMILY_RESOURCE_COUNT,
} FamilyResource;

typedef struct Account {
    struct Account *parent;
    uint64_t limits[FAMILY_RESOURCE_COUNT]; /* 0: none */
    _Atomic int64_t own[FAMILY_RESOURCE_COUNT];
    _Atomic int64_t of_descendants[FAMILY_RESOURCE_COUNT];
    _Atomic bool has_descendants;
} Account;

/* A task that has neither parent nor child has only its own limits to mind. */
static inline bool family_exists(const Account *account) {
    return account->parent || atomic_load_explicit(&account->has_descendants, memory_order_relaxed);
}

/* Says how much the task itself uses now. */
void family_report(Account *account, FamilyResource resource, uint64_t use);

/* How much more the task may take before it, or an ancestor, is at its limit. Negative if that is passed, and
 * INT64_MAX if there is no limit or no family. */
int64_t family_room(const Account *account, FamilyResource resource);

/* Whether two tasks descend from the same one. */
bool family_includes(const Account *account, const Account *other);
