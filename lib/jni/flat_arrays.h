/* Large arrays that native code takes again and again, as Java 2D takes an image for each stroke.
 *
 * A copy for each critical section would cost the whole array each time. So at the second, the array's
 * arraylets move for good into one block of C memory, where Java and native code both work on them. The block
 * has room in front for the spine's elements, and only those are copied to and fro. It is freed with its
 * array.
 */
#pragma once

#include "vm/handle.h"
#include "vm/vector.h"

enum { RECENT_CRITICAL_ARRAYS = 4 };

/* Guarded by the lock of the task's natives. All its references are weak. */
typedef struct FlatArrays {
    VECTOR(struct FlatBlock *) blocks;
    size_t bytes, bytes_after_collection;
    Object *recent[RECENT_CRITICAL_ARRAYS];
    uint32_t next_recent;
} FlatArrays;

/* The address of all elements of a primitive array, or NULL if the caller should make a copy. */
void *flat_arrays_acquire(Thread *thread, Handle handle);

/* False if `elements` is a copy. Leaf. */
bool flat_arrays_release(Thread *thread, Array *array, void *elements);

void flat_arrays_visit(Task *task, RootVisitor *visitor);
