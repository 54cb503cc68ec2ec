/* The operands of the builtins of javax.isolate.Natives: ids and arrays.
 *
 * Reflection lets a program call these with any arguments, so they check every number and array. */
#pragma once

#include "isolate/links/channel.h"
#include "lib/library.h"

#define NATIVES "javax/isolate/Natives"

typedef VECTOR(uint64_t) Ids;

/* What the calling task holds under `id`, counted once more; or NULL, with IllegalArgumentException. The
 * caller does not hold `links_lock`. */
Isolate *operand_isolate(Thread *thread, Value id);
Channel *operand_channel(Thread *thread, Value id);

/* Takes the lock, and drops a count. Accepts NULL. */
void operand_put_back(void *counted);

/* A copy of a primitive array's content, from malloc, with a spare byte. NULL if it is null or memory is
 * short.
 */
void *operand_copy_array(Thread *thread, const Array *array, size_t *size);
