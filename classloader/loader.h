/* Finding, defining and initialising classes in a task.
 *
 * A loader is passed as its ClassLoader object, or NULL for the boot loader. These functions keep the
 * references that they are passed alive by themselves. Names have slashes. */
#pragma once

#include "vm/class_state.h"

/* Opens the JDK's image, makes the primitive classes and sets the hooks. Returns NULL, or what failed. */
const char *classloader_start(void);

void loaders_create(Task *task);
void loaders_release(Task *task);

/* The last step of a boot, before its thread may run compiled code. The first boot decides which classes are
 * `initialized_by_boot`, and a later one initialises those that it has not. */
bool loaders_finish_boot(Thread *thread);

/* Makes that decision now, if no boot has yet. Leaf. */
void loaders_settle_initialized(Thread *thread);

/* In place of `loaders_create`, for a task whose table and `classes` are copies of the image's. The copy
 * holds the image's addresses until its roots are relocated, and borrows from the image, which must outlive
 * it. */
void loaders_copy(Task *task, const Task *image);

/* Asks the loader as the VM does for a symbolic reference; array names too. Throws NoClassDefFoundError. */
Class *loader_resolve(Thread *thread, Object *loader, Symbol *name);

/* The same, but passes on a ClassNotFoundException, as Class.forName does. */
Class *loader_load(Thread *thread, Object *loader, Symbol *name);

/* The class that a field descriptor names, primitives and void too. Throws NoClassDefFoundError. */
Class *loader_resolve_descriptor(Thread *thread, Object *loader, const char *descriptor);

/* NULL, with nothing thrown, if the boot loader has no such class. */
Class *loader_find_boot(Thread *thread, Symbol *name);

/* The class that the loader has already given for this name, or NULL. Leaf. */
Class *loader_find_loaded(Thread *thread, Object *loader, Symbol *name);

/* What `loader_resolve` would give, if that is known without loading anything; otherwise NULL. Leaf. */
Class *loader_find_quietly(Thread *thread, Object *loader, Symbol *name);

typedef struct ClassDefinition {
    Symbol *name;                                 /* NULL: whatever the bytes say */
    Bytes bytes;                                  /* copied if they are kept */
    Handle loader, protection_domain, class_data; /* a NULL slot means null */
    Class *host;                                  /* the lookup class, if any */
    bool is_hidden, is_nestmate, is_strong;
    bool may_be_present; /* if another thread defines the name first, its class is the result */
    bool is_trusted;     /* the JDK's method annotations count */
} ClassDefinition;

/* Only its mirror keeps a hidden class loaded that is not strong: take that before the next safepoint. */
Class *loader_define(Thread *thread, const ClassDefinition *definition);

/* The class's defining loader. Leaf. */
Object *class_loader(Thread *thread, const Class *class);

/* A leaf for a class that `loader_define` made. A mirror names the class's Module. */
Object *class_mirror(Thread *thread, Class *class);
Class *class_array_of(Thread *thread, Class *component);

/* Verifies it and its supertypes, if that has not been done in this task. */
bool class_link(Thread *thread, Class *class);

/* True also while this thread is itself initialising the class. */
bool class_initialize(Thread *thread, Class *class);
