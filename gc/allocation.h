/* The mutators' way to memory: TLABs, large objects and arraylets, and collecting when there is none. */
#pragma once

#include "vm/base.h"

/* Sets the hooks. */
void allocation_start(void);

/* Drops what is left of the thread's TLAB. The thread is the caller, or is stopped. */
void tlab_retire(Thread *thread);
