/* What native code sees of the process. The C library answers for the whole of it, so the few of its
 * functions that must answer for a task are replaced in each library that the VM loads. */
#pragma once

#include "vm/base.h"

/* ImportChoosers: for the JDK's shared libraries, and the part of that which suits any library. */
void *process_view_replacement(const char *name);
void *process_view_common_replacement(const char *name);
