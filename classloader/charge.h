/* Bounding the metadata that a task holds. It is charged the footprint of each class that it defines, whether
 * or not others share it. */
#pragma once

#include "vm/base.h"

/* Before a definition: collects if the charge has grown much, and throws OutOfMemoryError if the new class's
 * file would still take it beyond the task's limit. */
bool charge_make_room(Thread *thread, size_t file_size);
