/* The memory of classes, methods and fields. It lies below 2 GB, so that a MetaRef can name any of them.
 * Thread-safe leaves. */
#pragma once

#include "vm/base.h"

#define METASPACE_SIZE GB /* the second, which the kernel keeps for MAP_32BIT */

/* Once for the VM, before any other. */
void metaspace_start(void);

/* Zeroed and 16-byte aligned. NULL when the space is full. */
void *metaspace_allocate(size_t bytes);
void metaspace_free(void *memory, size_t bytes);

/* After many blocks have been freed: makes their room available to blocks of other sizes, and to the kernel.
 * Returns the bytes given back. */
size_t metaspace_trim(void);
