#include "jit/routines.h"

#include "vm/allocation.h"
#include "vm/array_memory.h"

#include <string.h>
#include <zlib.h>

int64_t routine_array_copy(Thread *thread, Array *from, int32_t from_index, Array *to, int32_t to_index,
                           int32_t count) {
    return array_copy_at_once(thread, from, from_index, to, to_index, count) ? 0 : DECLINED;
}

static void *allocate_if_room(Thread *thread, const Class *class, size_t bytes) {
    Object *object = thread->shared_mode ? NULL : tlab_take(thread, bytes);
    if (object)
        object->class = meta_ref(class);
    return object;
}

int64_t routine_copy_of_range(Thread *thread, Array *array, int32_t from, int32_t to) {
    if (!array || from < 0 || to < from || from > array->length)
        return DECLINED;
    unsigned shift = array_class(array)->element_shift;
    int32_t length = to - from, count = MIN_OF(length, array->length - from);
    const uint8_t *source = array_single_run(array, from, count, shift, 0);
    size_t bytes = (size_t)length << shift;
    if (!source || bytes > vm.options.first_n)
        return DECLINED;
    Array *copy = allocate_if_room(thread, array_class(array), array_contiguous_size(bytes));
    if (!copy)
        return DECLINED;
    copy->length = length;
    copy->inline_count = length;
    if (count)
        move_elements(thread, copy->data, source, (size_t)count << shift, array_class(array)->element_type);
    return (intptr_t)copy;
}

int64_t routine_copy_of(Thread *thread, Array *array, int32_t length) {
    return routine_copy_of_range(thread, array, 0, length);
}

int64_t routine_clone(Thread *thread, Object *object) {
    const Class *class = object_class(object);
    if (class->kind == CLASS_ARRAY)
        return routine_copy_of(thread, (Array *)object, ((Array *)object)->length);
    bool is_plain = class->is_cloneable && !class->has_finalizer && class->instance_kind == INSTANCE_PLAIN;
    Object *copy = is_plain ? allocate_if_room(thread, class, class->instance_size) : NULL;
    if (!copy)
        return DECLINED;
    move_references((uint8_t *)(copy + 1), (uint8_t *)(object + 1), class->instance_size - sizeof(Object));
    heap_note_new_copy(thread, copy);
    return (intptr_t)copy;
}

VECTORIZED static void fill_words(uint8_t *start, size_t bytes, uint64_t pattern) {
    size_t words = bytes / sizeof pattern;
    for (size_t i = 0; i < words; i++)
        memcpy(start + i * sizeof pattern, &pattern, sizeof pattern);
    for (size_t i = words * sizeof pattern; i < bytes; i++, pattern >>= 8)
        start[i] = (uint8_t)pattern;
}

/* If an arraylet would take a collection, the method starts again from the first element. */
int64_t routine_fill_range(Thread *thread, Array *array, int32_t from, int32_t to, int64_t value) {
    static const uint64_t repeats[] = {0x0101010101010101, 0x0001000100010001, 0x0000000100000001, 1};
    if (!array || from < 0 || to < from || to > array->length)
        return DECLINED;
    unsigned shift = array_class(array)->element_shift;
    uint64_t pattern = (value & UINT64_MAX >> (64 - (8 << shift))) * repeats[shift];
    for (size_t offset = (size_t)from << shift, end = (size_t)to << shift; offset < end;) {
        ArrayRun run = array_run(array, offset, end - offset);
        if (pattern || !array_is_zero_arraylet(run.data)) {
            run = array_try_run_for_write(thread, array, offset, end - offset);
            if (!run.data)
                return DECLINED;
            fill_words(run.data, run.size, pattern);
        }
        offset += run.size;
    }
    return 0;
}

int64_t routine_fill(Thread *thread, Array *array, int64_t value) {
    return array ? routine_fill_range(thread, array, 0, array->length, value) : DECLINED;
}

/* The bytes at an offset of Unsafe's, as far as they are contiguous. */
static inline ArrayRun run_at(const Array *array, size_t offset, size_t limit) {
    if (!array || array_is_contiguous(array))
        return (ArrayRun){(uint8_t *)((uintptr_t)array + offset), limit};
    return array_run(array, offset - ARRAY_BASE_OFFSET, limit);
}

int32_t function_mismatch(const Array *a, size_t a_offset, const Array *b, size_t b_offset, int32_t count,
                          int32_t shift) {
    enum { WORTH_A_CALL = 64 };
    for (size_t same = 0, bytes = (size_t)count << shift; same < bytes;) {
        ArrayRun first = run_at(a, a_offset + same, bytes - same),
                 second = run_at(b, b_offset + same, first.size);
        bool is_equal = second.size >= WORTH_A_CALL && memcmp(first.data, second.data, second.size) == 0;
        size_t equal = is_equal ? second.size : first_difference(first.data, second.data, second.size);
        same += equal;
        if (equal < second.size)
            return (int32_t)(same >> shift);
    }
    return -1;
}

uint32_t function_crc32_of_byte(uint32_t sum, uint32_t byte) {
    return ~(get_crc_table()[(uint8_t)(~sum ^ byte)] ^ ~sum >> 8);
}

int64_t routine_arrays_equal(UNUSED Thread *thread, Array *a, Array *b) {
    if (!a || !b)
        return DECLINED;
    if (a->length != b->length)
        return false;
    if (!array_is_contiguous(a) || !array_is_contiguous(b))
        return function_mismatch(a, ARRAY_BASE_OFFSET, b, ARRAY_BASE_OFFSET, a->length,
                                 array_class(a)->element_shift) < 0;
    return memcmp(a->data, b->data, array_bytes(a)) == 0;
}

int64_t routine_is_assignable(UNUSED Thread *thread, Object *mirror, Object *other) {
    if (!other)
        return DECLINED;
    return mirror == other ||
           (MIRROR_CLASS(other)->kind != CLASS_PRIMITIVE && MIRROR_CLASS(mirror)->kind != CLASS_PRIMITIVE &&
            class_is_subtype(MIRROR_CLASS(other), MIRROR_CLASS(mirror)));
}

int64_t routine_is_array(UNUSED Thread *thread, Object *mirror) {
    return MIRROR_CLASS(mirror)->kind == CLASS_ARRAY;
}

int64_t routine_is_primitive(UNUSED Thread *thread, Object *mirror) {
    return MIRROR_CLASS(mirror)->kind == CLASS_PRIMITIVE;
}

int64_t routine_is_interface(UNUSED Thread *thread, Object *mirror) {
    return class_is_interface(MIRROR_CLASS(mirror));
}

int64_t routine_refers_to(UNUSED Thread *thread, Object *reference, Object *object) {
    return FIELD(Object *, reference, Reference_referent) == object;
}
