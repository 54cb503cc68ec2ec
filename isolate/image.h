/* Start images: tasks that booted the class library and were then frozen, so that others can start as copies.
 *
 * Tasks whose options would give the same boot share an image. The first of them boots for itself, since it
 * may be the only one. The second has the image built, by a task of its own, so that no limit or kill of the
 * asker can spoil it. An image never changes, and each copy holds it. */
#pragma once

#include "vm/base.h"

/* Once for the VM. */
void images_start(void);

/* The image that the thread's task can start from, with a hold on it. NULL if the task is to boot for itself,
 * or has been killed while it waited. */
Task *image_obtain(Thread *thread);

/* The hooks `end_task` and `release_task`, for a task that is an image. */
void image_note_built(Task *image);
void image_release(Task *image);

typedef struct ImageUsage {
    size_t count, heap_bytes;
    uint64_t copies;
} ImageUsage;

ImageUsage images_usage(void);
