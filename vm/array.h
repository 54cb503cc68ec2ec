/* Arrays. Every array is a z-ray, and only this module, the collector and the compiler's template know it.
 *
 * A short array lies whole in its spine. A longer one keeps its first `first_n` bytes there, followed by an
 * entry for each arraylet. The last arraylet may be partly used, which spares each access a test for a
 * remainder. Spines are padded to 8 bytes.
 *
 * An entry is biased: without its tag, entry + index * element size is the element's address. An entry tagged
 * ARRAYLET_SHARED names the zero arraylet or one that is copied on write: read it freely, but have it
 * replaced before a store. A pointer to an element is good only until the next safepoint. */
#pragma once

#include "vm/object.h"
#include "vm/vm.h"

struct Array {
    Object header;
    int32_t length;
    uint32_t inline_count; /* elements in the spine, so one compare checks both bounds and first-N */
    uint8_t data[];
};

enum { ARRAYLET_SHARED = 1 };

/* Unsafe addresses an element as if the array were contiguous from here. */
enum { ARRAY_BASE_OFFSET = offsetof(Array, data) };

static inline Class *array_class(const Array *array) {
    return object_class(&array->header);
}

static inline bool array_is_contiguous(const Array *array) {
    return array->inline_count == (uint32_t)array->length;
}

/* The entry for the byte at `offset`, which is beyond the inline part. */
static inline _Atomic uintptr_t *array_entry(const Array *array, size_t offset) {
    size_t first_n = vm.options.first_n;
    return (_Atomic uintptr_t *)(array->data + first_n) + ((offset - first_n) >> vm.arraylet_shift);
}

/* The address to read an element from. The index is in bounds. Leaf. */
static inline const void *array_element(const Array *array, uint32_t index, unsigned shift) {
    size_t offset = (size_t)index << shift;
    if (LIKELY(index < array->inline_count))
        return array->data + offset;
    uintptr_t entry = atomic_load_explicit(array_entry(array, offset), memory_order_acquire);
    return (const void *)((entry & ~(uintptr_t)ARRAYLET_SHARED) + offset);
}

/* The address to write an element to, or NULL if its arraylet is shared. Leaf. */
static inline void *array_element_if_writable(Array *array, uint32_t index, unsigned shift) {
    size_t offset = (size_t)index << shift;
    if (LIKELY(index < array->inline_count))
        return array->data + offset;
    uintptr_t entry = atomic_load_explicit(array_entry(array, offset), memory_order_acquire);
    return entry & ARRAYLET_SHARED ? NULL : (void *)(entry + offset);
}

/* An element of any type; the index is in bounds. Leaf. */
static inline Value array_get(const Array *array, uint32_t index) {
    const Class *class = array_class(array);
    return value_load(array_element(array, index, class->element_shift), class->element_type);
}

/* Stores an element of any type, with the barrier but with no check of index or type. It keeps its own
 * arguments alive if it must collect to get an arraylet. */
bool array_set(Thread *thread, Array *array, uint32_t index, Value value);

/* Throws NegativeArraySizeException or OutOfMemoryError. `class` is the array's own class. */
Array *array_new(Thread *thread, Class *class, int32_t length);
Array *array_new_primitive(Thread *thread, BasicType type, int32_t length);

/* A walk over contiguous runs, for bulk work. Offsets and sizes are in bytes. */
typedef struct ArrayRun {
    uint8_t *data;
    size_t size;
} ArrayRun;

/* The longest run at `offset`, at most `limit` bytes, for reading only. Leaf. */
ArrayRun array_run(const Array *array, size_t offset, size_t limit);

/* The same for writing. `data` is NULL on failure. References written through it need `heap_note_store`. */
ArrayRun array_run_for_write(Thread *thread, Handle array, size_t offset, size_t limit);

/* Copies between a primitive array and C memory. `array_read` is a leaf. */
void array_read(const Array *array, size_t offset, void *to, size_t bytes);
bool array_write(Thread *thread, Array *array, size_t offset, const void *from, size_t bytes);

/* System.arraycopy, with all its checks. */
bool array_copy(Thread *thread, Object *from, int32_t from_index, Object *to, int32_t to_index,
                int32_t count);
