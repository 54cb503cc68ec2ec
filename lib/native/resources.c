#include "lib/native/resources.h"

#include "gc/heap.h"
#include "lib/native/state.h"

#include <sys/mman.h>
#include <unistd.h>

typedef struct Resource {
    void *address; /* NULL: a free entry */
    size_t bytes : 60;
    ResourceKind kind : 4;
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

static uint32_t home_of(const Resources *resources, const void *address) {
    return (uint32_t)((uintptr_t)address * UINT64_C(0x9E3779B97F4A7C15) >> 32) & (resources->capacity - 1);
}

/* The entry for `address`, or the free one where it would go. */
static Resource *probe(const Resources *resources, const void *address) {
    uint32_t i = home_of(resources, address);
    while (resources->entries[i].address && resources->entries[i].address != address)
        i = (i + 1) & (resources->capacity - 1);
    return &resources->entries[i];
}

static bool make_room(Resources *resources) {
    if (resources->count < resources->capacity / 2)
        return true;
    Resource *old = resources->entries;
    uint32_t old_capacity = resources->capacity, capacity = old ? old_capacity * 2 : 16;
    Resource *entries = capacity ? calloc(capacity, sizeof *entries) : NULL;
    if (!entries)
        return false;
    resources->entries = entries;
    resources->capacity = capacity;
    for (uint32_t i = 0; i < old_capacity; i++)
        if (old[i].address)
            *probe(resources, old[i].address) = old[i];
    free(old);
    return true;
}

/* Returns what the entry held, and closes the gap so that probes need no tombstones. */
static Resource take(Resources *resources, const void *address) {
    Resource *entry = resources->count ? probe(resources, address) : NULL;
    if (!entry || !entry->address)
        return (Resource){0};
    Resource taken = *entry;
    resources->count--;
    resources->bytes[taken.kind] -= taken.bytes;
    uint32_t mask = resources->capacity - 1, gap = (uint32_t)(entry - resources->entries);
    for (uint32_t i = (gap + 1) & mask; resources->entries[i].address; i = (i + 1) & mask) {
        if (((i - home_of(resources, resources->entries[i].address)) & mask) >= ((i - gap) & mask)) {
            resources->entries[gap] = resources->entries[i];
            gap = i;
        }
    }
    resources->entries[gap].address = NULL;
    return taken;
}

/* There is room in the table. */
static void put(Resources *resources, Resource resource) {
    take(resources, resource.address); /* a stale record, if native code freed the block itself */
    *probe(resources, resource.address) = resource;
    resources->count++;
    resources->bytes[resource.kind] += resource.bytes;
}

static bool fits(const Resources *resources, size_t bytes, size_t limit) {
    return bytes <= limit && resources->bytes[RESOURCE_MEMORY] <= limit - bytes;
}

bool resources_add(Task *task, ResourceKind kind, void *address, size_t bytes) {
    Resources *resources = &task->natives->resources;
    size_t limit = kind == RESOURCE_MEMORY ? memory_limit(task) : SIZE_MAX;
    pthread_mutex_lock(&task->natives->lock);
    bool added = fits(resources, bytes, limit) && make_room(resources);
    if (added)
        put(resources, (Resource){address, bytes, kind});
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
    return MIN_OF(bytes, SIZE_MAX / 2) + 3 * sizeof(Resource);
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
    bool is_allowed = fits(resources, charge_for(bytes), limit) && make_room(resources);
    void *resized = is_allowed ? realloc(memory, bytes) : NULL;
    if (resized)
        put(resources, (Resource){resized, charge_for(bytes), RESOURCE_MEMORY});
    else if (old.address)
        put(resources, old);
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
    const Resources *resources = &task->natives->resources;
    size_t page_size = (size_t)getpagesize();
    uint8_t *page = (uint8_t *)((uintptr_t)address & ~(page_size - 1));
    bool is_mended = false;
    pthread_mutex_lock(&task->natives->lock);
    for (const Resource *entry = resources->entries; entry < resources->entries + resources->capacity;
         entry++)
        if (entry->address && entry->kind == RESOURCE_MAPPING &&
            (size_t)(page - (uint8_t *)entry->address) < entry->bytes)
            is_mended = mmap(page, page_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
                             -1, 0) == page;
    unlock(task);
    return is_mended;
}

void resources_release(Resources *resources) {
    for (uint32_t i = 0; i < resources->capacity; i++) {
        Resource *entry = &resources->entries[i];
        /* A DIR is one block. `closedir` would close a descriptor of whichever task's thread runs this. */
        if (entry->address && entry->kind == RESOURCE_MAPPING)
            munmap(entry->address, entry->bytes);
        else
            free(entry->address);
    }
    free(resources->entries);
}
