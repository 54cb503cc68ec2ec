#include "jit/jit.h"

const char *jit_start(void) {
    return NULL;
}
