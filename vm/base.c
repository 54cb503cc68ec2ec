#include "vm/base.h"

#include <stdlib.h>
#include <time.h>

void *memory_allocate(size_t bytes) {
    void *memory = calloc(1, MAX_OF(bytes, 1));
    if (!memory)
        fatal("out of native memory: %zu bytes could not be had", bytes);
    return memory;
}

void *memory_resize(void *memory, size_t bytes) {
    void *resized = realloc(memory, MAX_OF(bytes, 1));
    if (!resized)
        fatal("out of native memory: %zu bytes could not be had", bytes);
    return resized;
}

uint64_t clock_read(clockid_t clock) {
    struct timespec time = {0};
    clock_gettime(clock, &time);
    return (uint64_t)time.tv_sec * NANOS_PER_SECOND + time.tv_nsec;
}
