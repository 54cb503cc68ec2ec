/* The task table: all that one task knows about classes and other tasks do not.
 *
 * Each Class is given one range of offsets, the same in every task's table, so shared code reaches a static
 * with one load from the table's base. A range is zero until the task defines the class, and runs:
 *
 *     ClassState | static references, constants, appendices | primitive statics, site targets, links
 *                  ^ references, from the mirror on           ^ `references_end`
 *
 * Each item takes 8 bytes; a narrow static lies at the start of its own. The references are roots, so stores
 * to them need no barrier. Only classes of other loaders than the boot loader have private links. */
#pragma once

#include "vm/class.h"
#include "vm/task.h"
#include "vm/thread.h"

enum { TASK_TABLE_SIZE = 64 << 20 }; /* address space; only the pages in use take memory */

/* Two tables for shared objects follow the classes' ranges. See shared.h. */
enum {
    MAX_SHARED_CLASSES = 4096,
    STATE_BYTES_PER_SHARED_WORD = 16,
    SHARED_CLASSES_OFFSET = TASK_TABLE_SIZE,
    SHARED_WORDS_OFFSET = SHARED_CLASSES_OFFSET + MAX_SHARED_CLASSES * sizeof(MetaRef),
    TASK_TABLE_END = SHARED_WORDS_OFFSET + TASK_TABLE_SIZE / STATE_BYTES_PER_SHARED_WORD * sizeof(uint32_t),
};

typedef enum __attribute__((packed)) ClassStatus {
    CLASS_ABSENT,
    CLASS_DEFINED,
    CLASS_LINKED,
    CLASS_INITIALIZING,
    CLASS_FAILED,
    CLASS_INITIALIZED,
} ClassStatus;

typedef struct ClassState {
    _Atomic ClassStatus status;
    bool is_unloadable;   /* its references are roots only if a major collection reaches the class */
    bool is_reached;      /* the collector's; false between collections */
    bool is_provisional;  /* its initialiser has run in the start image, and may not need to again */
    uint32_t initializer; /* id of the thread that runs <clinit> */
    uint32_t loader;      /* the task's numbers for the defining loader (0: boot) and the module */
    uint32_t module;
    Object *mirror; /* made on demand for a boot class or an array */
} ClassState;

static inline ClassState *class_state(const Thread *thread, const Class *class) {
    return (ClassState *)(thread->table + class->state.start);
}

static inline ClassState *task_class_state(const Task *task, const Class *class) {
    return (ClassState *)(task->table + class->state.start);
}

static inline bool class_is_initialized(const Thread *thread, const Class *class) {
    return atomic_load_explicit(&class_state(thread, class)->status, memory_order_acquire) ==
           CLASS_INITIALIZED;
}

static inline void *static_address(const Thread *thread, const Field *field) {
    return thread->table + field->offset;
}

static inline Link *class_links(const Thread *thread, const Class *class) {
    return class->origin == ORIGIN_BOOT ? class->links : (Link *)(thread->table + class->state.links);
}

/* NULL until resolved. A dynamic constant that resolves to null stays so, and takes the slow path. */
static inline Object **class_constants(const Thread *thread, const Class *class) {
    return (Object **)(thread->table + class->state.constants);
}

/* A linked call site calls its target, a static method of an initialised class. If the target takes one more
 * slot than the site passes, that is the appendix. The appendix is written first. */
static inline _Atomic(Method *) *class_site_targets(const Thread *thread, const Class *class) {
    return (_Atomic(Method *) *)(thread->table + class->state.site_targets);
}

static inline Object **class_appendices(const Thread *thread, const Class *class) {
    return (Object **)(thread->table + class->state.appendices);
}
