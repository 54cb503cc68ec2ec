#include "lib/native/private_memory.h"

#include "lib/native/imports.h"
#include "lib/native/private_imports.h"
#include "lib/native/state.h"

void private_memory_create(PrivateMemory *memory) {
    *memory = (PrivateMemory){PTHREAD_MUTEX_INITIALIZER, .stray_frees = vm.natives->stray_frees};
}

void private_memory_release(PrivateMemory *memory) {
    table_each(entry, &memory->blocks) {
        if (memory->stray_frees == vm.natives->stray_frees)
            free(entry->value);
    }
    table_free(&memory->blocks);
}

void private_memory_expose(PrivateMemory *memory) {
    pthread_mutex_lock(&memory->lock);
    memory->is_exposed = true;
    table_free(&memory->blocks);
    memory->blocks = (Table){0};
    pthread_mutex_unlock(&memory->lock);
}

void private_memory_check_shared_library(PrivateMemory *memory, const char *soname) {
    static const char *const harmless[] = {"libc.",       "libm.",     "libmvec.", "libdl.",  "librt.",
                                           "libpthread.", "libgcc_s.", "libz.",    "ld-linux"};
    for (size_t i = 0; i < COUNT_OF(harmless); i++)
        if (has_prefix(soname, harmless[i]))
            return;
    private_memory_expose(memory);
}

/* A library that looks up symbols without opening anything looks among the shared ones. One with relocations
 * in its code keeps some of the real functions. */
void private_memory_check_imports(PrivateMemory *memory, const ElfCopy *copy) {
    static const char *const takers[] = {
        "getline",  "getdelim",     "__getdelim",     "argz_",    "envz_",     "setvbuf",     "setbuf",
        "fmemopen", "fopencookie",  "open_memstream", "tdestroy", "openlog",   "sigaltstack", "aio_",
        "lio_",     "timer_create", "mq_notify",      "hsearch",  "initstate", "setstate"};
    bool is_risky = (elf_copy_imports(copy, "dlsym") && !elf_copy_imports(copy, "dlopen")) ||
                    (elf_copy_value(copy, DT_FLAGS) & DF_TEXTREL);
    for (size_t i = 0; i < COUNT_OF(takers); i++)
        is_risky |= elf_copy_imports(copy, takers[i]);
    if (is_risky)
        private_memory_expose(memory);
}

void private_memory_forget(PrivateMemory *memory, void *block) {
    if (!block || memory->is_exposed)
        return;
    pthread_mutex_lock(&memory->lock);
    table_remove(&memory->blocks, (uintptr_t)block);
    pthread_mutex_unlock(&memory->lock);
}

static void *remember(void *block) {
    PrivateLibraries *libraries = block ? private_imports_libraries() : NULL;
    if (!libraries || libraries->memory.is_exposed)
        return block;
    pthread_mutex_lock(&libraries->memory.lock);
    if (!libraries->memory.is_exposed)
        table_put(&libraries->memory.blocks, (uintptr_t)block, block);
    pthread_mutex_unlock(&libraries->memory.lock);
    return block;
}

/* On a thread that works for no task, the block could be any task's. */
static void forget(void *block) {
    if (!block)
        return;
    PrivateLibraries *libraries = private_imports_libraries();
    if (libraries)
        private_memory_forget(&libraries->memory, block);
    else
        vm.natives->stray_frees++;
    /* Some libraries take over memory from Unsafe. */
    Thread *thread = thread_current();
    if (thread && thread->task->natives->resources.bytes[RESOURCE_MEMORY] > 0)
        resources_remove(thread->task, block);
}

static void *own_malloc(size_t size) {
    return remember(malloc(size));
}

static void *own_calloc(size_t count, size_t size) {
    return remember(calloc(count, size));
}

static void *own_aligned_alloc(size_t alignment, size_t size) {
    return remember(aligned_alloc(alignment, size));
}

static int own_posix_memalign(void **block, size_t alignment, size_t size) {
    int error = posix_memalign(block, alignment, size);
    remember(error ? NULL : *block);
    return error;
}

static char *own_strdup(const char *text) {
    return remember(strdup(text));
}

static void *own_realloc(void *block, size_t size) {
    forget(block);
    return remember(realloc(block, size));
}

static void *own_reallocarray(void *block, size_t count, size_t size) {
    forget(block);
    return remember(reallocarray(block, count, size));
}

static void own_free(void *block) {
    forget(block);
    free(block);
}

void *private_memory_replacement(const char *name) {
    static const Import imports[] = {
        {"malloc", own_malloc},
        {"calloc", own_calloc},
        {"aligned_alloc", own_aligned_alloc},
        {"posix_memalign", own_posix_memalign},
        {"strdup", own_strdup},
        {"realloc", own_realloc},
        {"reallocarray", own_reallocarray},
        {"free", own_free},
    };
    return imports_choose(imports, COUNT_OF(imports), name);
}
