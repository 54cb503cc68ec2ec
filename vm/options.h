/* The options of the whole VM. They are fixed before the first task starts. */
#pragma once

#include "vm/base.h"

typedef enum ExecutionMode {
    MODE_MIXED,     /* interpret, and compile what gets hot */
    MODE_INTERPRET, /* -Xint */
    MODE_COMPILE,   /* -Xcomp: compile each method before its first run */
} ExecutionMode;

typedef struct VmOptions {
    char *java_home;
    ExecutionMode mode;
    uint32_t calls_to_compile;
    bool perf_map;
    bool jit_log; /* a line on stderr for each compilation and each retired method */
    size_t code_cache_size;
    size_t class_cache_size; /* metadata kept for classes that no live task uses */

    size_t total_heap;  /* 0: derived from the machine and the cgroup */
    uint32_t gc_stress; /* 0: off. Otherwise a collection comes about once in so many allocations */
    bool gas;           /* --gc=gas, in place of the generational heap */
    uint32_t tlab_size; /* 0: by the size of the nursery */
    bool verify_heap;
    bool gc_log;
    bool global_safepoints;

    bool contiguous_arrays;
    uint32_t first_n;       /* bytes; a multiple of 8 */
    uint32_t arraylet_size; /* bytes; a power of two */
    bool lazy_arraylets, zero_compression, copy_on_write, fast_array_copy;
} VmOptions;

#define VM_OPTIONS_DEFAULT                     \
    ((VmOptions){.calls_to_compile = 400,      \
                 .code_cache_size = 240 * MB,  \
                 .class_cache_size = 256 * MB, \
                 .first_n = 4096,              \
                 .arraylet_size = 1024,        \
                 .lazy_arraylets = true,       \
                 .zero_compression = true,     \
                 .copy_on_write = true,        \
                 .fast_array_copy = true})
