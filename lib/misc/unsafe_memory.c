/* Unsafe's native memory, and its bulk operations on any mix of native memory and primitive arrays. */
#include "lib/builtin.h"
#include "lib/native/resources.h"
#include "lib/native/state.h"
#include "vm/array.h"
#include "vm/safepoint.h"

#include <string.h>

/* How much is done between two polls, and the size of the buffer that a copy may have to go through. */
enum { LONGEST_STEP = 256 * 1024, BUFFER_SIZE = 2048 };

/* A base and an offset among a builtin's arguments, where the collector keeps the base up to date. */
typedef struct Place {
    Handle base;
    size_t offset;
} Place;

static Place place_at(Value *args) {
    return (Place){{&args[0].ref}, args[1].bits};
}

static Array *spread_array(Place place) {
    Array *array = handle_array(place.base);
    return array && array_class(array)->kind == CLASS_ARRAY && !array_is_contiguous(array) ? array : NULL;
}

static ArrayRun plain_run(Place place, size_t skip, size_t limit) {
    return (ArrayRun){(uint8_t *)((uintptr_t)handle_get(place.base) + place.offset + skip), limit};
}

static ArrayRun run_to_read(Place place, size_t skip, size_t limit) {
    Array *array = spread_array(place);
    return array ? array_run(array, place.offset - ARRAY_BASE_OFFSET + skip, limit)
                 : plain_run(place, skip, limit);
}

/* Copies from C memory. `array_write` leaves alone an untouched arraylet that would get only zeros. */
static bool write_bytes(Thread *thread, Place to, size_t skip, const void *from, size_t size) {
    Array *array = spread_array(to);
    if (array)
        return array_write(thread, array, to.offset - ARRAY_BASE_OFFSET + skip, from, size);
    memmove(plain_run(to, skip, size).data, from, size);
    return true;
}

static void read_bytes(Place from, size_t skip, void *to, size_t size) {
    Array *array = spread_array(from);
    if (array)
        array_read(array, from.offset - ARRAY_BASE_OFFSET + skip, to, size);
    else
        memmove(to, plain_run(from, skip, size).data, size);
}

static void swap_bytes(uint8_t *bytes, size_t size, size_t element_size) {
#define SWAP_AS(bits)                              \
    for (size_t i = 0; i < size / (bits / 8); i++) \
    ((uint##bits##_t *)bytes)[i] = __builtin_bswap##bits(((uint##bits##_t *)bytes)[i])

    if (element_size == 2) {
        SWAP_AS(16);
    } else if (element_size == 4) {
        SWAP_AS(32);
    } else if (element_size == 8) {
        SWAP_AS(64);
    }
}

/* One step of a copy, at most LONGEST_STEP bytes, or BUFFER_SIZE if it is `buffered`. */
static bool copy_step(Thread *thread, Place from, Place to, size_t skip, size_t size, bool buffered,
                      size_t swapped_size) {
    if (buffered) {
        _Alignas(uint64_t) uint8_t buffer[BUFFER_SIZE];
        read_bytes(from, skip, buffer, size);
        swap_bytes(buffer, size, swapped_size);
        return write_bytes(thread, to, skip, buffer, size);
    }
    if (spread_array(to))
        return write_bytes(thread, to, skip, run_to_read(from, skip, size).data, size);
    read_bytes(from, skip, plain_run(to, skip, size).data, size);
    return true;
}

/* `swapped_size` is the size of the elements whose bytes are to be reversed, or 0. */
static void copy(Thread *thread, Place from, Place to, size_t size, size_t swapped_size) {
    /* Getting an arraylet may move a source that lies in the heap. */
    bool buffered = swapped_size || (spread_array(to) && handle_get(from.base));
    bool backwards = handle_get(from.base) == handle_get(to.base) && to.offset - from.offset < size;
    size_t longest = buffered ? BUFFER_SIZE : LONGEST_STEP;
    for (size_t done = 0; done < size;) {
        size_t step = MIN_OF(size - done, longest);
        if (!copy_step(thread, from, to, backwards ? size - done - step : done, step, buffered, swapped_size))
            return;
        done += step;
        if (done < size && !safepoint_poll(thread))
            return;
    }
}

static Value copy_memory(Thread *thread, Value *args) {
    copy(thread, place_at(args + 1), place_at(args + 4), args[7].bits, 0);
    return NO_VALUE;
}

static Value copy_swap_memory(Thread *thread, Value *args) {
    copy(thread, place_at(args + 1), place_at(args + 4), args[7].bits, args[9].bits);
    return NO_VALUE;
}

static Value set_memory(Thread *thread, Value *args) {
    Place to = place_at(args + 1);
    size_t size = args[4].bits;
    bool is_spread = spread_array(to);
    uint8_t pattern[BUFFER_SIZE];
    if (is_spread)
        memset(pattern, args[6].i, sizeof pattern);
    for (size_t done = 0; done < size;) {
        size_t step = MIN_OF(size - done, is_spread ? BUFFER_SIZE : LONGEST_STEP);
        if (!is_spread)
            memset(plain_run(to, done, step).data, args[6].i, step);
        else if (!write_bytes(thread, to, done, pattern, step))
            break;
        done += step;
        if (done < size && !safepoint_poll(thread))
            break;
    }
    return NO_VALUE;
}

/* Given 0, the Java side throws OutOfMemoryError. */
static Value resize(Thread *thread, void *old, size_t size) {
    void *memory;
    unsigned attempt = 0;
    do
        memory = old ? resources_resize(thread->task, old, size) : resources_allocate(thread->task, size);
    while (!memory && resources_reclaim(thread, attempt++));
    return (Value){.bits = (uintptr_t)memory};
}

static Value allocate_memory(Thread *thread, Value *args) {
    return resize(thread, NULL, args[1].bits);
}

/* A program may have the block from a library. */
static void *take_over(Thread *thread, Value address) {
    PrivateLibraries *libraries = thread->task->natives->libraries;
    if (libraries)
        private_memory_forget(&libraries->memory, (void *)address.bits);
    return (void *)address.bits;
}

static Value reallocate_memory(Thread *thread, Value *args) {
    return resize(thread, take_over(thread, args[1]), args[3].bits);
}

static Value free_memory(Thread *thread, Value *args) {
    resources_free(thread->task, take_over(thread, args[1]));
    return NO_VALUE;
}

BUILTINS(unsafe_memory, "jdk/internal/misc/Unsafe", {"allocateMemory0", NULL, allocate_memory},
         {"reallocateMemory0", NULL, reallocate_memory}, {"freeMemory0", NULL, free_memory},
         {"setMemory0", NULL, set_memory}, {"copyMemory0", NULL, copy_memory},
         {"copySwapMemory0", NULL, copy_swap_memory});
