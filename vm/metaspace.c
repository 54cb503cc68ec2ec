/* Blocks are cut from chunks in sizes that grow by eighths, and a freed block waits for the next request of
 * its size. A very large one is a mapping of its own. A chunk goes back to the kernel once all its blocks are
 * free. */
#include "vm/metaspace.h"

#include "vm/vm.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

enum {
    GRAIN = 16,
    STEPS_PER_DOUBLING = 8,
    LARGEST_SHIFT = 17,
    SIZE_COUNT = LARGEST_SHIFT * STEPS_PER_DOUBLING
};

#define LARGEST_BLOCK ((size_t)1 << LARGEST_SHIFT)
#define CHUNK_SIZE (2 * MB)

typedef struct FreeBlock {
    struct FreeBlock *next;
} FreeBlock;

/* At the start of each. Chunks are aligned to their size. */
typedef struct __attribute__((aligned(GRAIN))) Chunk {
    struct Chunk *next;
    size_t live_blocks;
} Chunk;

typedef struct Metaspace {
    pthread_mutex_t lock;
    Chunk *chunks; /* blocks are cut from the first */
    uint8_t *top, *end;
    FreeBlock *free_blocks[SIZE_COUNT];
} Metaspace;

void metaspace_start(void) {
    vm.metaspace = memory_allocate(sizeof(Metaspace));
    pthread_mutex_init(&vm.metaspace->lock, NULL);
}

static uint8_t *map_low(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

/* All of a chunk will be written, and running code reads all over it, so it is worth a huge page. */
static uint8_t *map_chunk(void) {
    size_t slack = CHUNK_SIZE - PAGE_BYTES;
    uint8_t *memory = map_low(CHUNK_SIZE + slack);
    if (!memory)
        return NULL;
    uint8_t *chunk = (uint8_t *)align_up((uintptr_t)memory, CHUNK_SIZE);
    munmap(memory, chunk - memory);
    munmap(chunk + CHUNK_SIZE, slack - (chunk - memory));
    madvise(chunk, CHUNK_SIZE, MADV_HUGEPAGE);
    return chunk;
}

/* Rounds `*bytes` up to a block size, and returns the list for that size. */
static FreeBlock **free_list(size_t *bytes) {
    size_t last = MAX_OF(*bytes, 1) - 1;
    unsigned shift =
        63 - __builtin_clzl(last | GRAIN * STEPS_PER_DOUBLING) - __builtin_ctz(STEPS_PER_DOUBLING);
    *bytes = ((last >> shift) + 1) << shift;
    return &vm.metaspace->free_blocks[(shift - __builtin_ctz(GRAIN)) * STEPS_PER_DOUBLING + (last >> shift)];
}

static Chunk *chunk_of(const void *block) {
    return (Chunk *)((uintptr_t)block & ~(CHUNK_SIZE - 1));
}

static void *cut_block(Metaspace *space, size_t bytes) {
    if ((size_t)(space->end - space->top) < bytes) {
        uint8_t *chunk = map_chunk();
        if (!chunk)
            return NULL;
        *(Chunk *)chunk = (Chunk){.next = space->chunks};
        space->chunks = (Chunk *)chunk;
        space->top = chunk + sizeof(Chunk);
        space->end = chunk + CHUNK_SIZE;
    }
    space->top += bytes;
    return space->top - bytes;
}

static void *allocate_block(size_t bytes) {
    FreeBlock **list = free_list(&bytes);
    pthread_mutex_lock(&vm.metaspace->lock);
    FreeBlock *reused = *list;
    if (reused)
        *list = reused->next;
    void *fresh = reused ? NULL : cut_block(vm.metaspace, bytes);
    if (reused || fresh)
        chunk_of(reused ? reused : fresh)->live_blocks++;
    pthread_mutex_unlock(&vm.metaspace->lock);
    return reused ? memset(reused, 0, bytes) : fresh;
}

void *metaspace_allocate(size_t bytes) {
    void *memory = bytes > LARGEST_BLOCK ? map_low(bytes) : allocate_block(bytes);
    if (memory)
        vm.counters.metadata_bytes += bytes;
    return memory;
}

void metaspace_free(void *memory, size_t bytes) {
    if (!memory)
        return;
    vm.counters.metadata_bytes -= bytes;
    if (bytes > LARGEST_BLOCK) {
        munmap(memory, bytes);
        return;
    }
    FreeBlock **list = free_list(&bytes), *block = memory;
    pthread_mutex_lock(&vm.metaspace->lock);
    block->next = *list;
    *list = block;
    chunk_of(block)->live_blocks--;
    pthread_mutex_unlock(&vm.metaspace->lock);
}

static bool is_spare(const Metaspace *space, const Chunk *chunk) {
    return !chunk->live_blocks && chunk != space->chunks;
}

/* Unlinks the chunks that are all free, and their blocks. */
static Chunk *take_spare_chunks(Metaspace *space) {
    Chunk *spares = NULL;
    for (Chunk **place = &space->chunks, *chunk; (chunk = *place);) {
        if (!is_spare(space, chunk)) {
            place = &chunk->next;
            continue;
        }
        *place = chunk->next;
        chunk->next = spares;
        spares = chunk;
    }
    for (size_t size = 0; spares && size < SIZE_COUNT; size++) {
        for (FreeBlock **place = &space->free_blocks[size]; *place;) {
            if (is_spare(space, chunk_of(*place)))
                *place = (*place)->next;
            else
                place = &(*place)->next;
        }
    }
    return spares;
}

size_t metaspace_trim(void) {
    pthread_mutex_lock(&vm.metaspace->lock);
    Chunk *spares = take_spare_chunks(vm.metaspace);
    pthread_mutex_unlock(&vm.metaspace->lock);
    size_t bytes = 0;
    for (Chunk *next; spares; spares = next, bytes += CHUNK_SIZE) {
        next = spares->next;
        munmap(spares, CHUNK_SIZE);
    }
    return bytes;
}
