#include "lib/jni/flat_arrays.h"

#include "gc/heap.h"
#include "lib/native/state.h"
#include "vm/array.h"
#include "vm/safepoint.h"

#include <string.h>

#define LEAST_FLAT_SIZE (32 * KB)
#define FIRST_COLLECTION_THRESHOLD (32 * MB)

/* In memory:   FlatBlock | the spine's elements as both sides last agreed on them | all the elements */
typedef struct FlatBlock {
    Object *array;
    size_t size;
    uint8_t *elements;
    uint8_t agreed[];
} FlatBlock;

/* The block's address is stored just before the elements. */
static FlatBlock *block_of(const Array *array) {
    return ((FlatBlock **)(array_arraylet(array, 0) - vm.options.first_n))[-1];
}

static FlatBlock *block_new(Task *task, size_t size) {
    size_t first_n = vm.options.first_n;
    FlatBlock *block =
        calloc(1, sizeof *block + first_n + sizeof(FlatBlock *) + size + vm.options.arraylet_size);
    if (!block || !resources_add(task, RESOURCE_WORKSPACE, block, size)) {
        free(block);
        return NULL;
    }
    block->elements = block->agreed + first_n + sizeof(FlatBlock *);
    block->size = size;
    ((FlatBlock **)block->elements)[-1] = block;
    return block;
}

/* While the task is stopped, no store is on its way into an old arraylet. */
static void move_into(Thread *thread, Handle handle, FlatBlock *block) {
    FlatArrays *flat = &thread->task->natives->flat_arrays;
    safepoint_stop_task(thread->task, thread);
    Array *array = handle_array(handle);
    bool has_lost_race = array_is_flat(array);
    for (size_t i = 0, count = has_lost_race ? 0 : array_arraylet_count(array); i < count; i++) {
        uint8_t *place = block->elements + array_arraylet_offset(i);
        if (!array_is_zero_arraylet(array_arraylet(array, i)))
            memcpy(place, array_arraylet(array, i), vm.options.arraylet_size);
        array_set_arraylet(array, i, place, 0);
    }
    block->array = has_lost_race ? NULL : &array->header;
    pthread_mutex_lock(&thread->task->natives->lock);
    vector_push(&flat->blocks, block);
    flat->bytes += block->size;
    pthread_mutex_unlock(&thread->task->natives->lock);
    safepoint_resume_task(thread->task, thread);
}

static bool was_recent(Task *task, Array *array) {
    FlatArrays *flat = &task->natives->flat_arrays;
    bool is_found = false;
    pthread_mutex_lock(&task->natives->lock);
    for (unsigned i = 0; i < RECENT_CRITICAL_ARRAYS; i++)
        is_found |= flat->recent[i] == &array->header;
    if (!is_found)
        flat->recent[flat->next_recent++ % RECENT_CRITICAL_ARRAYS] = &array->header;
    pthread_mutex_unlock(&task->natives->lock);
    return is_found;
}

/* The heap does not see the blocks, so they have to ask for the collections that free them. Together they
 * hold at most half as much as the heap may. */
static bool make_room(Thread *thread, size_t size) {
    FlatArrays *flat = &thread->task->natives->flat_arrays;
    size_t limit = heap_usage(thread->task).max / 2;
    size_t due = MIN_OF(MAX_OF(2 * flat->bytes_after_collection, FIRST_COLLECTION_THRESHOLD), limit);
    if (size <= limit && flat->bytes + size > due && flat->bytes != flat->bytes_after_collection) {
        heap_collect(thread, COLLECT_MAJOR);
        flat->bytes_after_collection = flat->bytes;
    }
    return flat->bytes + size <= limit;
}

static bool flatten(Thread *thread, Handle array) {
    size_t size = array_bytes(handle_array(array));
    if (size < LEAST_FLAT_SIZE || !vm_heap_contains(handle_array(array)) ||
        !was_recent(thread->task, handle_array(array)))
        return false;
    FlatBlock *block = make_room(thread, size) ? block_new(thread->task, size) : NULL;
    if (block)
        move_into(thread, array, block);
    return block;
}

/* Passes on what one side has changed since they last agreed, and nothing else: the other may be at work. */
static void pass_changes(Task *task, FlatBlock *block, const uint8_t *from, uint8_t *to, unsigned shift) {
    size_t step = (size_t)1 << shift, size = vm.options.first_n;
    pthread_mutex_lock(&task->natives->lock);
    for (size_t at = memcmp(from, block->agreed, size) == 0 ? size : 0; at < size; at += step) {
        BasicType type = shift == 0 ? TYPE_BYTE : shift == 1 ? TYPE_SHORT : shift == 2 ? TYPE_INT : TYPE_LONG;
        Value value = value_load(from + at, type);
        if (value.bits != value_load(block->agreed + at, type).bits) {
            value_store(block->agreed + at, type, value);
            value_store(to + at, type, value);
        }
    }
    pthread_mutex_unlock(&task->natives->lock);
}

void *flat_arrays_acquire(Thread *thread, Handle handle) {
    if (array_is_contiguous(handle_array(handle)) ||
        (!array_is_flat(handle_array(handle)) && !flatten(thread, handle)))
        return NULL;
    Array *array = handle_array(handle);
    FlatBlock *block = block_of(array);
    pass_changes(thread->task, block, array->data, block->elements, array_class(array)->element_shift);
    return block->elements;
}

bool flat_arrays_release(Thread *thread, Array *array, void *elements) {
    if (!array_is_flat(array) || block_of(array)->elements != elements)
        return false;
    pass_changes(thread->task, block_of(array), elements, array->data, array_class(array)->element_shift);
    return true;
}

void flat_arrays_visit(Task *task, RootVisitor *visitor) {
    FlatArrays *flat = &task->natives->flat_arrays;
    for (unsigned i = 0; i < RECENT_CRITICAL_ARRAYS; i++)
        visitor->visit(visitor, &flat->recent[i]);
    uint32_t kept = 0;
    vector_each(block, &flat->blocks) {
        visitor->visit(visitor, &(*block)->array);
        if ((*block)->array) {
            flat->blocks.items[kept++] = *block;
        } else {
            flat->bytes -= (*block)->size;
            resources_free(task, *block);
        }
    }
    flat->blocks.count = kept;
}
