/* Arrays. Every array is a z-ray, and only this module, the collector and the compiler's template know it.
 *
 * A short array lies whole in its spine. A longer one keeps its first `first_n` bytes there, followed by an
 * entry for each arraylet. The last arraylet may be partly used, which spares each access a test for a
 * remainder. Spines are padded to 8 bytes.
 *
 * An entry is biased: without its tag, entry + index * element size is the element's address. An entry tagged
 * ARRAYLET_BORROWED names the zero arraylet or one that is copied on write: read it freely, but have it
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

enum { ARRAYLET_BORROWED = 1 };

/* Unsafe addresses an element as if the array were contiguous from here. */
enum { ARRAY_BASE_OFFSET = offsetof(Array, data) };

static inline Class *array_class(const Array *array) {
    return object_class(&array->header);
}

/* Of its elements, wherever they lie. */
static inline size_t array_bytes(const Array *array) {
    return (size_t)array->length << array_class(array)->element_shift;
}

static inline bool array_is_contiguous(const Array *array) {
    return array->inline_count == (uint32_t)array->length;
}

/* How many arraylets a z-ray with `bytes` of elements has. */
static inline size_t array_arraylets_for(size_t bytes) {
    return (bytes - vm.options.first_n + vm.options.arraylet_size - 1) >> vm.arraylet_shift;
}

static inline size_t array_contiguous_size(size_t bytes) {
    return align_up(sizeof(Array) + bytes, sizeof(Value));
}

static inline size_t array_zray_size(size_t bytes) {
    return sizeof(Array) + vm.options.first_n + array_arraylets_for(bytes) * sizeof(uintptr_t);
}

static inline size_t array_spine_size(const Array *array, unsigned shift) {
    size_t bytes = (size_t)array->length << shift;
    return LIKELY(array_is_contiguous(array)) ? array_contiguous_size(bytes) : array_zray_size(bytes);
}

/* There are two zero arraylets, side by side, so that the heap report can tell why an array does without one:
 * the first stands for those never written, and the second for those that a collection compressed. */
static inline bool array_is_zero_arraylet(const uint8_t *address) {
    return (uintptr_t)address - (uintptr_t)vm.zero_arraylet < 2 * vm.options.arraylet_size;
}

/* The functions from here to `array_entry` are for an array that is not contiguous. */

static inline size_t array_arraylet_count(const Array *array) {
    return array_arraylets_for(array_bytes(array));
}

static inline _Atomic uintptr_t *array_entries(const Array *array) {
    return (_Atomic uintptr_t *)(array->data + vm.options.first_n);
}

/* The offset among the elements at which an arraylet starts. */
static inline size_t array_arraylet_offset(size_t index) {
    return vm.options.first_n + (index << vm.arraylet_shift);
}

static inline uint8_t *array_arraylet(const Array *array, size_t index) {
    uintptr_t entry = atomic_load_explicit(&array_entries(array)[index], memory_order_acquire);
    return (uint8_t *)((entry & ~(uintptr_t)ARRAYLET_BORROWED) + array_arraylet_offset(index));
}

/* Only while no other thread can use the array. `tag` is ARRAYLET_BORROWED or 0. */
static inline void array_set_arraylet(Array *array, size_t index, const uint8_t *arraylet, uintptr_t tag) {
    uintptr_t entry = (uintptr_t)arraylet - array_arraylet_offset(index);
    atomic_store_explicit(&array_entries(array)[index], entry | tag, memory_order_relaxed);
}

/* The arraylets of a flat array lie in order in one block of C memory (see lib/jni/flat_arrays.h). They are
 * never shared, and a collector neither moves nor frees them. */
static inline bool array_is_flat(const Array *array) {
    if (array_is_contiguous(array) || !vm_heap_contains(array))
        return false;
    const uint8_t *first = array_arraylet(array, 0);
    return !vm_heap_contains(first) && !array_is_zero_arraylet(first);
}

/* The entry for the byte at `offset`, which is beyond the inline part. */
static inline _Atomic uintptr_t *array_entry(const Array *array, size_t offset) {
    return array_entries(array) + ((offset - vm.options.first_n) >> vm.arraylet_shift);
}

/* The address to read an element from. The index is in bounds. Leaf. */
static inline const void *array_element(const Array *array, uint32_t index, unsigned shift) {
    size_t offset = (size_t)index << shift;
    if (LIKELY(index < array->inline_count))
        return array->data + offset;
    uintptr_t entry = atomic_load_explicit(array_entry(array, offset), memory_order_acquire);
    return (const void *)((entry & ~(uintptr_t)ARRAYLET_BORROWED) + offset);
}

/* The address to write an element to, or NULL if its arraylet is borrowed. Leaf. */
static inline void *array_element_if_writable(Array *array, uint32_t index, unsigned shift) {
    size_t offset = (size_t)index << shift;
    if (LIKELY(index < array->inline_count))
        return array->data + offset;
    uintptr_t entry = atomic_load_explicit(array_entry(array, offset), memory_order_acquire);
    return entry & ARRAYLET_BORROWED ? NULL : (void *)(entry + offset);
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

/* The same as a leaf. It fails, with nothing thrown, where it would have to collect. */
ArrayRun array_try_run_for_write(Thread *thread, Array *array, size_t offset, size_t limit);

/* Stores `bytes`, which lie within one run, with the barrier. `locate` gives their source again after
 * each safepoint. It allocates no arraylet to hold what is there already. */
typedef const uint8_t *(*RunSource)(const void *context);
bool array_store_run(Thread *thread, Handle array, size_t offset, size_t bytes, RunSource locate,
                     const void *context);

/* Copies between a primitive array and C memory. `array_read` is a leaf. */
void array_read(const Array *array, size_t offset, void *to, size_t bytes);
bool array_write(Thread *thread, Array *array, size_t offset, const void *from, size_t bytes);

/* System.arraycopy, with all its checks. */
bool array_copy(Thread *thread, Object *from, int32_t from_index, Object *to, int32_t to_index,
                int32_t count);
