/* Making arrays, and writing to them: an arraylet comes into being at the first store that changes it. */
#include "vm/allocation.h"
#include "vm/array_memory.h"
#include "vm/exception.h"
#include "vm/shared.h"

/* As in HotSpot, so that the library's growth policies behave alike. */
enum { LONGEST_ARRAY = INT32_MAX - 2 };

/* Replaces the borrowed arraylet that holds `offset` with `arraylet`, unless another thread has replaced it.
 * The new one starts as a copy of `contents`, or of the borrowed one if that is NULL. */
static bool install(Thread *thread, Array *array, size_t offset, uint8_t *arraylet, const uint8_t *contents) {
    size_t size = vm.options.arraylet_size;
    size_t start = array_arraylet_offset((offset - vm.options.first_n) >> vm.arraylet_shift);
    _Atomic uintptr_t *entry = array_entry(array, offset);
    uintptr_t old = atomic_load_explicit(entry, memory_order_acquire);
    if (!contents)
        contents = (const uint8_t *)((old & ~(uintptr_t)ARRAYLET_BORROWED) + start);
    if (array_is_zero_arraylet(contents))
        memset(arraylet, 0, size);
    else
        move_elements(thread, arraylet, contents, size, array_class(array)->element_type);
    return (old & ARRAYLET_BORROWED) &&
           atomic_compare_exchange_strong(entry, &old, (uintptr_t)arraylet - start);
}

static bool own_arraylet(Thread *thread, Handle array, size_t offset) {
    uint8_t *arraylet = vm.hooks.allocate_arraylet(thread, array);
    if (arraylet)
        install(thread, handle_array(array), offset, arraylet, NULL);
    return arraylet != NULL;
}

static Array *allocate_all_arraylets(Thread *thread, Array *array) {
    HANDLE_SCOPE(thread);
    Handle handle = handle_new(thread, array);
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        if (!own_arraylet(thread, handle, array_arraylet_offset(i)))
            return NULL;
    }
    return handle_array(handle);
}

static Array *new_zray(Thread *thread, Class *class, int32_t length, size_t bytes) {
    Array *array = (Array *)allocate_object(thread, class, array_zray_size(bytes));
    if (!array)
        return NULL;
    array->length = length;
    array->inline_count = vm.options.first_n >> class->element_shift;
    uintptr_t *entries = (uintptr_t *)array_entries(array);
    uintptr_t entry = ((uintptr_t)vm.zero_arraylet - vm.options.first_n) | ARRAYLET_BORROWED;
    for (size_t i = 0, count = array_arraylets_for(bytes), size = vm.options.arraylet_size; i < count; i++)
        entries[i] = entry - i * size;
    return vm.options.lazy_arraylets ? array : allocate_all_arraylets(thread, array);
}

Array *array_new(Thread *thread, Class *class, int32_t length) {
    if (UNLIKELY((uint32_t)length > LONGEST_ARRAY)) {
        if (length < 0)
            throw_new(thread, KNOWN_NegativeArraySizeException, "%d", length);
        else
            throw_out_of_memory(thread, "Requested array size exceeds VM limit");
        return NULL;
    }
    size_t bytes = (size_t)length << class->element_shift;
    if (UNLIKELY(bytes > vm.options.first_n) && !vm.options.contiguous_arrays)
        return new_zray(thread, class, length, bytes);
    Array *array = (Array *)allocate_object(thread, class, array_contiguous_size(bytes));
    if (array) {
        array->length = length;
        array->inline_count = (uint32_t)length;
    }
    return array;
}

Array *array_new_primitive(Thread *thread, BasicType type, int32_t length) {
    return array_new(thread, vm.primitive_array_classes[type], length);
}

/* Also tells whether the run may be written. */
static ArrayRun find_run(const Array *array, size_t offset, size_t limit, bool *is_borrowed) {
    *is_borrowed = false;
    if (array_is_contiguous(array))
        return (ArrayRun){(uint8_t *)array->data + offset, limit};
    if (offset < vm.options.first_n)
        return (ArrayRun){(uint8_t *)array->data + offset, MIN_OF(limit, vm.options.first_n - offset)};
    if (offset >= array_bytes(array))
        return (ArrayRun){(uint8_t *)array->data, 0};
    uintptr_t entry = atomic_load_explicit(array_entry(array, offset), memory_order_acquire);
    size_t size = vm.options.arraylet_size - ((offset - vm.options.first_n) & (vm.options.arraylet_size - 1));
    *is_borrowed = entry & ARRAYLET_BORROWED;
    return (ArrayRun){(uint8_t *)((entry & ~(uintptr_t)ARRAYLET_BORROWED) + offset), MIN_OF(limit, size)};
}

ArrayRun array_run(const Array *array, size_t offset, size_t limit) {
    bool is_borrowed;
    return find_run(array, offset, limit, &is_borrowed);
}

ArrayRun array_run_for_write(Thread *thread, Handle array, size_t offset, size_t limit) {
    for (;;) {
        bool is_borrowed;
        ArrayRun run = find_run(handle_array(array), offset, limit, &is_borrowed);
        if (LIKELY(!is_borrowed))
            return run;
        if (!own_arraylet(thread, array, offset))
            return (ArrayRun){NULL, 0};
    }
}

ArrayRun array_try_run_for_write(Thread *thread, Array *array, size_t offset, size_t limit) {
    bool is_borrowed;
    ArrayRun run = find_run(array, offset, limit, &is_borrowed);
    uint8_t *arraylet = is_borrowed ? vm.hooks.try_allocate_arraylet(thread, array) : NULL;
    if (arraylet) {
        install(thread, array, offset, arraylet, NULL);
        run = find_run(array, offset, limit, &is_borrowed);
    }
    return is_borrowed ? (ArrayRun){NULL, 0} : run;
}

bool array_store_run(Thread *thread, Handle array, size_t offset, size_t bytes, RunSource locate,
                     const void *context) {
    for (;;) {
        bool is_borrowed;
        uint8_t *to = find_run(handle_array(array), offset, bytes, &is_borrowed).data;
        if (!is_borrowed) {
            move_elements(thread, to, locate(context), bytes, array_class(handle_array(array))->element_type);
            return true;
        }
        if (memcmp(to, locate(context), bytes) == 0)
            return true;
        uint8_t *arraylet = vm.hooks.allocate_arraylet(thread, array);
        if (!arraylet)
            return false;
        bool is_whole = bytes == vm.options.arraylet_size;
        if (install(thread, handle_array(array), offset, arraylet, is_whole ? locate(context) : NULL) &&
            is_whole)
            return true;
    }
}

static const uint8_t *locate_fixed(const void *address) {
    return address;
}

static bool set_in_borrowed_arraylet(Thread *thread, Array *array, uint32_t index, Value value) {
    const Class *class = array_class(array);
    Value bits = {0};
    value_store(&bits, class->element_type, value);
    if (value_load(&bits, class->element_type).bits == array_get(array, index).bits)
        return true;
    size_t size = (size_t)1 << class->element_shift;
    if (array_try_run_for_write(thread, array, index * size, size).data)
        return array_set(thread, array, index, value);
    HANDLE_SCOPE(thread);
    const void *source =
        class->element_type == TYPE_REFERENCE ? (void *)handle_new(thread, value.ref).slot : &bits;
    return array_store_run(thread, handle_new(thread, array), index * size, size, locate_fixed, source);
}

bool array_set(Thread *thread, Array *array, uint32_t index, Value value) {
    const Class *class = array_class(array);
    void *element = array_element_if_writable(array, index, class->element_shift);
    if (UNLIKELY(!element))
        return set_in_borrowed_arraylet(thread, array, index, value);
    if (class->element_type == TYPE_REFERENCE && !shared_allows_store(thread, array, value.ref))
        return false;
    if (class->element_type == TYPE_REFERENCE)
        heap_store(thread, element, value.ref);
    else
        value_store(element, class->element_type, value);
    return true;
}

void array_read(const Array *array, size_t offset, void *to, size_t bytes) {
    for (size_t done = 0; done < bytes;) {
        ArrayRun run = array_run(array, offset + done, bytes - done);
        memcpy((uint8_t *)to + done, run.data, run.size);
        done += run.size;
    }
}

bool array_write(Thread *thread, Array *array, size_t offset, const void *from, size_t bytes) {
    if (array_is_contiguous(array)) {
        if (bytes)
            memcpy(array->data + offset, from, bytes);
        return true;
    }
    HANDLE_SCOPE(thread);
    Handle handle = handle_new(thread, array);
    for (size_t done = 0; done < bytes;) {
        size_t size = array_run(handle_array(handle), offset + done, bytes - done).size;
        if (!array_store_run(thread, handle, offset + done, size, locate_fixed, (const uint8_t *)from + done))
            return false;
        done += size;
    }
    return true;
}
