/* What the builtins of javax.isolate.Natives have in common.
 *
 * Reflection lets a program call these with any arguments, so they check every number and array. */
#pragma once

#include "isolate/links/channel.h"
#include "lib/library.h"

#define NATIVES "javax/isolate/Natives"

typedef VECTOR(uint64_t) Ids;

/* What the calling task holds under `id`, counted once more; or NULL, with IllegalArgumentException. The
 * caller does not hold `links_lock`. */
Isolate *natives_isolate(Thread *thread, Value id);
Channel *natives_channel(Thread *thread, Value id);

/* Takes the lock, and drops a count. Accepts NULL. */
void natives_put_back(void *shared);

/* A copy of a primitive array's content, from malloc, with a spare byte. NULL if it is null or memory is
 * short.
 */
void *natives_copy_array(Thread *thread, const Array *array, size_t *size);

Array *natives_new_array(Thread *thread, BasicType type, const void *content, size_t size);

/* Throws a class of mvm.jar or of the JDK. */
void natives_throw(Thread *thread, const char *class_name, const char *message);
