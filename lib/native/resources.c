#include "lib/native/resources.h"

#include "gc/heap.h"
#include "lib/native/state.h"

#include <sys/mman.h>
#include <unistd.h>

/* The value of an entry. */
typedef union Resource {
    struct {
        size_t bytes : 60;
        ResourceKind kind : 3;
        bool exists : 1;
    };
    void *word;
} Resource;

/* Room for the library's own buffers and zip streams, beyond the direct buffers that it allows a program. */
#define LIBRARY_ALLOWANCE (32 * MB)

size_t resources_limit(size_t direct_bytes) {
    return MIN_OF(direct_bytes, SIZE_MAX / 2) + LIBRARY_ALLOWANCE;
}

static size_t memory_limit(Task *task) {
    Resources *resources = &task->natives->resources;
    if (!resources->limit)
        resources->limit = resources_limit(MAX_OF(task->limits.max_native_memory, heap_usage(task).max));
    int64_t shared_room = family_room(&task->account, FAMILY_NATIVE_MEMORY);
    return MIN_OF(resources->limit, resources->bytes[RESOURCE_MEMORY] + (size_t)MAX_OF(shared_room, 0));
}

static void unlock(Task *task) {
    family_report(&task->account, FAMILY_NATIVE_MEMORY, task->natives->resources.bytes[RESOURCE_MEMORY]);
    pthread_mutex_unlock(&task->natives->lock);
}

/* Returns what the entry held. */
static Resource take(Resources *resources, const void *address) {
    Resource taken = {.word = table_remove(&resources->entries, (uintptr_t)address)};
    resources->bytes[taken.kind] -= taken.bytes;
    return taken;
}

static void put(Resources *resources, const void *address, ResourceKind kind, size_t bytes) {
    take(resources, address); /* a stale record, if native code freed the block itself */
    table_put(&resources->entries, (uintptr_t)address,
              (Resource){.bytes = bytes, .kind = kind, .exists = true}.word);
    resources->bytes[kind] += bytes;
}

static bool fits(const Resources *resources, size_t bytes, size_t limit) {
    return bytes <= limit && resources->bytes[RESOURCE_MEMORY] <= limit - bytes;
}

bool resources_add(Task *task, ResourceKind kind, void *address, size_t bytes) {
    Resources *resources = &task->natives->resources;
    size_t limit = kind == RESOURCE_MEMORY ? memory_limit(task) : SIZE_MAX;
    pthread_mutex_lock(&task->natives->lock);
    bool added = fits(resources, bytes, limit);
    if (added)
        put(resources, address, kind, bytes);
    unlock(task);
    return added;
}

void resources_remove(Task *task, void *address) {
    pthread_mutex_lock(&task->natives->lock);
    take(&task->natives->resources, address);
    unlock(task);
}

/* What a block costs beyond its size: malloc's header and its record here. */
static size_t charge_for(size_t bytes) {
    return MIN_OF(bytes, SIZE_MAX / 2) + 3 * sizeof(TableEntry);
}

void *resources_allocate(Task *task, size_t bytes) {
    void *memory = malloc(bytes);
    if (!memory || resources_add(task, RESOURCE_MEMORY, memory, charge_for(bytes)))
        return memory;
    free(memory);
    return NULL;
}

void *resources_resize(Task *task, void *memory, size_t bytes) {
    Resources *resources = &task->natives->resources;
    size_t limit = memory_limit(task);
    pthread_mutex_lock(&task->natives->lock);
    Resource old = take(resources, memory);
    void *resized = fits(resources, charge_for(bytes), limit) ? realloc(memory, bytes) : NULL;
    if (resized)
        put(resources, resized, RESOURCE_MEMORY, charge_for(bytes));
    else if (old.exists)
        put(resources, memory, old.kind, old.bytes);
    unlock(task);
    return resized;
}

void resources_free(Task *task, void *memory) {
    resources_remove(task, memory);
    free(memory);
}

bool resources_reclaim(Thread *thread, unsigned attempt) {
    enum { ATTEMPTS = 8, FIRST_WAIT_MICROS = 1000 };
    if (attempt == ATTEMPTS)
        return false;
    if (attempt == 0 || attempt == ATTEMPTS / 2)
        heap_collect(thread, attempt == 0 ? COLLECT_MAJOR : COLLECT_LAST_RESORT);
    thread_leave_java(thread, THREAD_BLOCKED);
    usleep(FIRST_WAIT_MICROS << attempt);
    thread_enter_java(thread);
    return !thread->exception;
}

bool resources_mend_mapping(Task *task, void *address) {
    uint8_t *page = (uint8_t *)((uintptr_t)address & ~(uintptr_t)(PAGE_BYTES - 1));
    bool is_mended = false;
    pthread_mutex_lock(&task->natives->lock);
    table_each(entry, &task->natives->resources.entries) {
        Resource resource = {.word = entry->value};
        if (resource.kind == RESOURCE_MAPPING && (uintptr_t)page - entry->key < resource.bytes)
            is_mended = mmap(page, PAGE_BYTES, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == page;
    }
    unlock(task);
    return is_mended;
}

/* A DIR is one block. `closedir` would close a descriptor of whichever task's thread runs this. */
void resources_release(Resources *resources) {
    table_each(entry, &resources->entries) {
        Resource resource = {.word = entry->value};
        if (resource.kind == RESOURCE_MAPPING)
            munmap((void *)entry->key, resource.bytes);
        else
            free((void *)entry->key);
    }
    table_free(&resources->entries);
}
