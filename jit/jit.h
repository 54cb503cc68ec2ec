/* The template compiler, as the later layers see it. */
#pragma once

#include "vm/base.h"

/* Maps the code cache and sets the hooks and `vm.interpreter_entry`, before any class is loaded.
 * Returns NULL, or a static text that says what failed. */
const char *jit_start(void);
