/* System.arraycopy: its checks, copying run by run, and sharing arraylets to be copied on write. */
#include "vm/array_memory.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/safepoint.h"
#include "vm/shared.h"

#include <stdlib.h>

/* Sharing stops the task, which pays only when it saves copying this much. */
#define LEAST_LENT_BYTES (16 * KB)

/* Offsets and sizes are in bytes. */
typedef struct Copy {
    Handle from, to;
    size_t from_offset, to_offset, bytes;
} Copy;

static const char *element_name(const Class *class) {
    return class->element_type == TYPE_REFERENCE ? "object array" : basic_type_name(class->element_type);
}

static bool throw_not_an_array(Thread *thread, const char *role, const Class *class) {
    char *name = class_external_name(class);
    throw_new(thread, KNOWN_ArrayStoreException, "arraycopy: %s type %s is not an array", role, name);
    free(name);
    return false;
}

static bool throw_type_mismatch(Thread *thread, const char *from, const char *to) {
    throw_new(thread, KNOWN_ArrayStoreException, "arraycopy: type mismatch: can not copy %s[] into %s[]",
              from, to);
    return false;
}

static bool throw_element_mismatch(Thread *thread, Class *from, Class *to) {
    char *from_name = class_external_name(from);
    char *to_name = class_external_name(to);
    if (class_is_subtype(to, from))
        throw_new(thread, KNOWN_ArrayStoreException,
                  "arraycopy: element type mismatch: can not cast one of the elements of %s[] to the type of "
                  "the destination array, %s",
                  from_name, to_name);
    else
        throw_type_mismatch(thread, from_name, to_name);
    free(from_name);
    free(to_name);
    return false;
}

static bool throw_out_of_bounds(Thread *thread, const char *role, int64_t index, const Array *array) {
    throw_new(thread, KNOWN_ArrayIndexOutOfBoundsException,
              "arraycopy: %s index %lld out of bounds for %s[%d]", role, (long long)index,
              element_name(array_class(array)), array->length);
    return false;
}

static bool check_types(Thread *thread, const Object *from, const Object *to) {
    if (!from || !to) {
        throw_without_message(thread, KNOWN_NullPointerException);
        return false;
    }
    const Class *from_class = object_class(from);
    const Class *to_class = object_class(to);
    if (from_class->kind != CLASS_ARRAY)
        return throw_not_an_array(thread, "source", from_class);
    if (to_class->kind != CLASS_ARRAY)
        return throw_not_an_array(thread, "destination", to_class);
    if (from_class->element_type != to_class->element_type)
        return throw_type_mismatch(thread, element_name(from_class), element_name(to_class));
    return true;
}

static bool check_bounds(Thread *thread, const Array *from, int64_t from_index, const Array *to,
                         int64_t to_index, int32_t count) {
    if (from_index < 0)
        return throw_out_of_bounds(thread, "source", from_index, from);
    if (to_index < 0)
        return throw_out_of_bounds(thread, "destination", to_index, to);
    if (count < 0) {
        throw_new(thread, KNOWN_ArrayIndexOutOfBoundsException, "arraycopy: length %d is negative", count);
        return false;
    }
    if (from_index + count > from->length)
        return throw_out_of_bounds(thread, "last source", from_index + count, from);
    if (to_index + count > to->length)
        return throw_out_of_bounds(thread, "last destination", to_index + count, to);
    return true;
}

static bool goes_backward(const Copy *copy) {
    return handle_get(copy->from) == handle_get(copy->to) &&
           copy->to_offset - copy->from_offset < copy->bytes;
}

/* The slow way, and the only one that can check each element's type. */
static bool copy_elements(Thread *thread, const Copy *copy, bool checks_types) {
    const Class *from_class = array_class(handle_array(copy->from));
    Class *wanted = array_class(handle_array(copy->to))->component;
    unsigned shift = from_class->element_shift;
    bool is_backward = goes_backward(copy);
    for (size_t done = 0, count = copy->bytes >> shift; done < count; done++) {
        size_t i = is_backward ? count - 1 - done : done;
        Value value = array_get(handle_array(copy->from), (uint32_t)((copy->from_offset >> shift) + i));
        if (checks_types && value.ref && !object_is_instance(value.ref, wanted))
            return throw_element_mismatch(thread, from_class->component, wanted);
        uint32_t index = (uint32_t)((copy->to_offset >> shift) + i);
        Array *to = handle_array(copy->to);
        if (checks_types && LIKELY(index < to->inline_count && !is_shared(to)))
            heap_store(thread, (Object **)to->data + index, value.ref);
        else if (!array_set(thread, to, index, value) || !safepoint_poll(thread))
            return false;
    }
    return true;
}

static inline const uint8_t *locate_source(const void *context) {
    const Copy *piece = context;
    const Array *from = handle_array(piece->from);
    unsigned shift = array_class(from)->element_shift;
    return array_element(from, (uint32_t)(piece->from_offset >> shift), shift);
}

static Copy part_of(const Copy *copy, size_t start, size_t bytes) {
    return (Copy){copy->from, copy->to, copy->from_offset + start, copy->to_offset + start, bytes};
}

/* The first bytes of a copy that are to be made, and the rest. */
static Copy next_part(const Copy *copy, size_t bytes, bool is_backward) {
    return part_of(copy, is_backward ? copy->bytes - bytes : 0, bytes);
}

static Copy rest_after(const Copy *copy, size_t bytes, bool is_backward) {
    return part_of(copy, is_backward ? 0 : bytes, copy->bytes - bytes);
}

static ArrayMove move_of(Copy copy) {
    return (ArrayMove){handle_array(copy.from), handle_array(copy.to), copy.from_offset, copy.to_offset,
                       copy.bytes};
}

static bool copy_runs(Thread *thread, Copy rest) {
    bool is_backward = goes_backward(&rest);
    while (rest.bytes) {
        Copy step = next_part(&rest, MIN_OF(rest.bytes, LONGEST_MOVE), is_backward);
        size_t done = array_move(thread, move_of(step), is_backward);
        if (!done) {
            Copy piece =
                next_part(&rest, done = array_move_first_piece(move_of(step), is_backward), is_backward);
            if (!array_store_run(thread, piece.to, piece.to_offset, piece.bytes, locate_source, &piece))
                return false;
        }
        rest = rest_after(&rest, done, is_backward);
        if (!safepoint_poll(thread))
            return false;
    }
    return true;
}

/* The part of the copy that consists of whole arraylets in both arrays. It is empty if sharing does not pay.
 * An array that has arraylets of its own is probably a buffer, which would soon want them back. */
static Copy lendable_part(const Copy *copy) {
    const Array *from = handle_array(copy->from);
    const Array *to = handle_array(copy->to);
    size_t first_n = vm.options.first_n;
    size_t size = vm.options.arraylet_size;
    size_t lower = MIN_OF(copy->from_offset, copy->to_offset);
    size_t skipped = lower < first_n ? first_n - lower : align_up(lower - first_n, size) - (lower - first_n);
    size_t bytes = copy->bytes > skipped ? (copy->bytes - skipped) & ~(size - 1) : 0;
    bool pays = vm.options.copy_on_write && from != to && !array_is_contiguous(from) &&
                !array_is_contiguous(to) && (copy->from_offset - copy->to_offset) % size == 0 &&
                bytes >= MIN_OF(LEAST_LENT_BYTES, 16 * size) &&
                (*array_entry(to, copy->to_offset + skipped + bytes / 2) & ARRAYLET_BORROWED ||
                 !vm.options.lazy_arraylets);
    return part_of(copy, pays ? skipped : 0, pays ? bytes : 0);
}

/* A thread that has loaded an entry stores through it before it next polls. So while the task is stopped, no
 * store is on its way into an arraylet that is about to be shared. */
static bool lend_arraylets(Thread *thread, const Copy *copy) {
    safepoint_stop_task(thread->task, thread);
    Array *from = handle_array(copy->from);
    Array *to = handle_array(copy->to);
    size_t from_index = (copy->from_offset - vm.options.first_n) >> vm.arraylet_shift;
    size_t to_index = (copy->to_offset - vm.options.first_n) >> vm.arraylet_shift;
    bool can_lend = !array_is_flat(from) && !array_is_flat(to);
    for (size_t i = 0, count = can_lend ? copy->bytes >> vm.arraylet_shift : 0; i < count; i++) {
        const uint8_t *arraylet = array_arraylet(from, from_index + i);
        array_set_arraylet(from, from_index + i, arraylet, ARRAYLET_BORROWED);
        array_set_arraylet(to, to_index + i, arraylet, ARRAYLET_BORROWED);
        if (!array_is_zero_arraylet(arraylet))
            vm.hooks.lend_arraylet(to, arraylet);
    }
    safepoint_resume_task(thread->task, thread);
    return can_lend;
}

static bool copy_or_lend(Thread *thread, const Copy *copy) {
    Copy lent = lendable_part(copy);
    if (!lent.bytes || !lend_arraylets(thread, &lent))
        return copy_runs(thread, *copy);
    size_t start = lent.from_offset - copy->from_offset;
    size_t end = start + lent.bytes;
    return copy_runs(thread, part_of(copy, 0, start)) &&
           copy_runs(thread, part_of(copy, end, copy->bytes - end));
}

static inline bool may_leak_private(const Object *from, const Object *to) {
    return UNLIKELY(is_shared(to)) && !is_shared(from) && object_class(to)->element_type == TYPE_REFERENCE;
}

/* So that a copy that is refused changes nothing. Each store checks again, since the source may change. */
static bool check_all_shared(Thread *thread, const Array *from, int32_t index, int32_t count,
                             const Object *to) {
    for (int32_t i = 0; i < count; i++) {
        if (!shared_allows_store(thread, to, array_get(from, (uint32_t)(index + i)).ref))
            return false;
    }
    return true;
}

static __attribute__((noinline)) bool check_and_copy(Thread *thread, Object *from, int32_t from_index,
                                                     Object *to, int32_t to_index, int32_t count) {
    if (!check_types(thread, from, to) ||
        !check_bounds(thread, (Array *)from, from_index, (Array *)to, to_index, count))
        return false;
    Class *class = object_class(from);
    unsigned shift = class->element_shift;
    HANDLE_SCOPE(thread);
    Copy copy = {handle_new(thread, from), handle_new(thread, to), (size_t)from_index << shift,
                 (size_t)to_index << shift, (size_t)count << shift};
    bool checks_types = !class_is_subtype(class, object_class(to));
    if (may_leak_private(from, to))
        return check_all_shared(thread, (Array *)from, from_index, count, to) &&
               copy_elements(thread, &copy, checks_types);
    if (checks_types || !vm.options.fast_array_copy)
        return copy_elements(thread, &copy, checks_types);
    return copy_or_lend(thread, &copy);
}

bool array_copy(Thread *thread, Object *from, int32_t from_index, Object *to, int32_t to_index,
                int32_t count) {
    return array_copy_at_once(thread, (Array *)from, from_index, (Array *)to, to_index, count) ||
           check_and_copy(thread, from, from_index, to, to_index, count);
}
