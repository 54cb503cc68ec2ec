#include "vm/array_memory.h"

typedef uint64_t __attribute__((vector_size(32), aligned(1))) Block;

enum { STEP = 2 * sizeof(Block) };

/* Both ends are read first and written last, so that the steps between can store to whole cache lines. There
 * are more than STEP bytes. */
static ALWAYS_INLINE void move_in_steps(uint8_t *to, const uint8_t *from, size_t bytes) {
    const Block *end = (const Block *)(from + bytes);
    Block ends[] = {((const Block *)from)[0], ((const Block *)from)[1], end[-2], end[-1]};
    size_t first = -(uintptr_t)to % STEP, count = (bytes - first) / STEP;
    bool goes_forward = (uintptr_t)to - (uintptr_t)from >= bytes;
    ptrdiff_t step = goes_forward ? STEP : -STEP;
    for (size_t at = goes_forward ? first : first + (count - 1) * STEP; count > 0; count--, at += step) {
        Block low = ((const Block *)(from + at))[0], high = ((const Block *)(from + at))[1];
        __asm__ volatile("" ::: "memory"); /* or the C compiler might make this loop a memmove */
        ((Block *)(to + at))[0] = low;
        ((Block *)(to + at))[1] = high;
    }
    ((Block *)to)[0] = ends[0];
    ((Block *)to)[1] = ends[1];
    ((Block *)(to + bytes))[-2] = ends[2];
    ((Block *)(to + bytes))[-1] = ends[3];
}

static ALWAYS_INLINE void move_whole_elements(uint8_t *to, const uint8_t *from, size_t bytes) {
    if (bytes <= STEP)
        move_short(to, from, bytes);
    else
        move_in_steps(to, from, bytes);
}

/* A function with clones cannot be hidden, so each has a plain one in front. */
static VECTORIZED void move_vectors(uint8_t *to, const uint8_t *from, size_t bytes) {
    move_whole_elements(to, from, bytes);
}

void move_references(uint8_t *to, const uint8_t *from, size_t bytes) {
    move_vectors(to, from, bytes);
}

/* Where an array's runs lie, held apart from what stores might seem to change. */
typedef struct Layout {
    const Array *array;
    size_t spine_bytes, arraylet_mask;
    unsigned arraylet_shift;
} Layout;

static ALWAYS_INLINE Layout layout_of(const Array *array) {
    return (Layout){array, array_is_contiguous(array) ? SIZE_MAX : vm.options.first_n,
                    vm.options.arraylet_size - 1, vm.arraylet_shift};
}

/* The bytes from the one at `offset` to the end of its run, or back to the start. */
static ALWAYS_INLINE size_t reach(Layout layout, size_t offset, bool is_backward) {
    if (offset < layout.spine_bytes)
        return is_backward ? offset + 1 : layout.spine_bytes - offset;
    size_t within = (offset - layout.spine_bytes) & layout.arraylet_mask;
    return (is_backward ? within : layout.arraylet_mask - within) + 1;
}

/* As an entry is: biased, and perhaps tagged. */
static ALWAYS_INLINE uintptr_t run_base(Layout layout, size_t offset) {
    if (offset < layout.spine_bytes)
        return (uintptr_t)layout.array->data;
    _Atomic uintptr_t *entries = (_Atomic uintptr_t *)(layout.array->data + layout.spine_bytes);
    return atomic_load_explicit(&entries[(offset - layout.spine_bytes) >> layout.arraylet_shift],
                                memory_order_acquire);
}

static ALWAYS_INLINE size_t piece_size(ArrayMove move, Layout from, Layout to, size_t done,
                                       bool is_backward) {
    size_t next = is_backward ? move.bytes - done - 1 : done;
    size_t source = reach(from, move.from_offset + next, is_backward),
           target = reach(to, move.to_offset + next, is_backward);
    size_t both = MIN_OF(source, target);
    return MIN_OF(both, move.bytes - done);
}

size_t array_move_first_piece(ArrayMove move, bool is_backward) {
    return piece_size(move, layout_of(move.from), layout_of(move.to), 0, is_backward);
}

static ALWAYS_INLINE size_t move_in_order(Thread *thread, ArrayMove move, bool is_backward) {
    Layout from = layout_of(move.from), to = layout_of(move.to);
    bool has_references = array_class(move.to)->element_type == TYPE_REFERENCE;
    size_t done = 0;
    for (size_t size; done < move.bytes; done += size) {
        size = piece_size(move, from, to, done, is_backward);
        size_t start = is_backward ? move.bytes - done - size : done;
        size_t from_offset = move.from_offset + start, to_offset = move.to_offset + start;
        uintptr_t target = run_base(to, to_offset),
                  source = run_base(from, from_offset) & ~(uintptr_t)ARRAYLET_BORROWED;
        if (target & ARRAYLET_BORROWED)
            break;
        move_whole_elements((uint8_t *)(target + to_offset), (const uint8_t *)(source + from_offset), size);
        if (has_references)
            heap_note_stores(thread, (Object **)(target + to_offset), size / sizeof(Object *));
    }
    return done;
}

static VECTORIZED size_t move_pieces(Thread *thread, const ArrayMove *move, bool is_backward) {
    return is_backward ? move_in_order(thread, *move, true) : move_in_order(thread, *move, false);
}

size_t array_move(Thread *thread, ArrayMove move, bool is_backward) {
    return move_pieces(thread, &move, is_backward);
}

/* Arraylets that were made with their array are better replaced by shared ones than written. */
static bool is_writable(const Array *array, size_t offset, size_t bytes) {
    uintptr_t tags = 0;
    if (array_is_contiguous(array) || offset + bytes <= vm.options.first_n)
        return true;
    _Atomic uintptr_t *last = array_entry(array, offset + bytes - 1);
    for (_Atomic uintptr_t *entry = array_entry(array, MAX_OF(offset, vm.options.first_n)); entry <= last;
         entry++)
        tags |= atomic_load_explicit(entry, memory_order_relaxed);
    return vm.options.lazy_arraylets && !(tags & ARRAYLET_BORROWED);
}

bool array_move_at_once(Thread *thread, const Array *from, int32_t from_index, Array *to, int32_t to_index,
                        int32_t count) {
    unsigned shift = array_class(to)->element_shift;
    ArrayMove move = {from, to, (size_t)from_index << shift, (size_t)to_index << shift,
                      (size_t)count << shift};
    if ((from_index | to_index | count) < 0 || count > from->length - from_index ||
        count > to->length - to_index || move.bytes > LONGEST_MOVE ||
        !is_writable(to, move.to_offset, move.bytes))
        return false;
    move_pieces(thread, &move, from == to && to_index > from_index);
    return true;
}
