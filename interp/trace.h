/* Tells the cache model which parts of the heap an instruction touches. */
#pragma once

#include "vm/frame.h"

/* Called before the instruction at `pc` runs, on a thread that `is_traced`. Leaf. */
void trace_instruction(Thread *thread, const Frame *frame, const uint8_t *pc, const Value *sp);
