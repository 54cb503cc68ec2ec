/* Start images of GaS heaps. The live blocks are copied, headers and all, into one run of chunks that is no
 * part of any GaS heap. A task takes a copy of that run as if it were a full TLAB. */
#include "gc/concurrent/concurrent.h"

#include "vm/table.h"

#include <string.h>

typedef struct Packer {
    RootVisitor visitor;
    HeapImage *image;
    Table copies; /* by the address of the original */
    OffsetList *words;
    const uint8_t *origin;
} Packer;

static void add_size(void *bytes, void *block) {
    *(size_t *)bytes += GAS_WORD + gas_size(block);
}

static void copy_block(void *context, void *block) {
    Packer *packer = context;
    uint8_t *copy = packer->image->run.start + packer->image->used_bytes;
    memcpy(copy, (uint8_t *)block - GAS_WORD, GAS_WORD + gas_size(block));
    add_size(&packer->image->used_bytes, block);
    table_put(&packer->copies, (uintptr_t)block, copy + GAS_WORD);
}

static void forward_root(RootVisitor *visitor, Object **slot) {
    Object *copy = *slot ? table_get(&((Packer *)visitor)->copies, (uintptr_t)*slot) : NULL;
    if (copy)
        *slot = copy;
}

static void note_word(Packer *packer, const void *word) {
    vector_push(packer->words, (uint32_t)((const uint8_t *)word - packer->origin));
}

static void forward_slots(void *packer, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        forward_root(packer, slot);
        if (*slot)
            note_word(packer, slot);
    }
}

static void forward_entries(Packer *packer, Array *array) {
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        const uint8_t *copy = table_get(&packer->copies, (uintptr_t)array_arraylet(array, i));
        if (!copy)
            continue;
        array_set_arraylet(array, i, copy, array_entries(array)[i] & ARRAYLET_BORROWED);
        note_word(packer, &array_entries(array)[i]);
    }
}

static void forward_block(Packer *packer, void *block) {
    if (gas_tag(block) == TAG_REFERENCE_ARRAYLET)
        forward_slots(packer, arraylet_slots(block));
    if (gas_tag(block) != TAG_OBJECT)
        return;
    object_each_slots(block, object_class(block), forward_slots, packer);
    if (object_has_arraylets(block, object_class(block)))
        forward_entries(packer, block);
}

static HeapImage *pack(TaskHeap *heap) {
    GasHeap *gas = heap->concurrent->gas;
    size_t bytes = 0;
    gas_each_object(gas, add_size, &bytes);
    HeapImage *image = memory_allocate(sizeof *image);
    image->run =
        heap_force_chunks(heap, align_up(bytes, CHUNK_SIZE), align_up(bytes, CHUNK_SIZE), CHUNK_TENURED);
    space_add(&heap->pabs, image->run)->top += bytes;

    Packer packer = {{.visit = forward_root}, image, .words = &image->heap_words, .origin = image->run.start};
    gas_each_object(gas, copy_block, &packer);
    for (uint8_t *block = image->run.start + GAS_WORD; block < image->run.start + bytes;
         block += gas_size(block) + GAS_WORD)
        forward_block(&packer, block);
    packer.words = &image->table_words;
    packer.origin = heap->task->table;
    vector_each(class, &heap->task->classes) {
        forward_slots(&packer, class_slots(heap->task, *class));
    }
    heap_visit_roots(heap, &packer.visitor);
    task_visit_weak_roots(heap->task, &packer.visitor);
    table_free(&packer.copies);
    return image;
}

/* An image has one thread, so once that has waited for the collector, nothing can start it again. */
void concurrent_freeze(Thread *thread) {
    TaskHeap *heap = thread->task->heap;
    concurrent_collect(heap, thread, GAS_MAJOR);
    gas_await_idle(heap->concurrent->gas);
    concurrent_detach(thread);
    Pause pause = pause_begin(heap, thread);
    heap->image = pack(heap);
    concurrent_release(heap);
    pause_end(&pause);
}

uint8_t *concurrent_take_image_run(TaskHeap *heap, const HeapImage *image) {
    ConcurrentHeap *concurrent = heap->concurrent;
    GasMutator *mutator = gas_attach(concurrent->gas, NULL, NULL);
    concurrent->ignores_limits = true;
    CHECK(mutator && gas_try_refill(mutator, image->used_bytes));
    concurrent->ignores_limits = false;
    uint8_t *start = mutator->tlab->top;
    mutator->tlab->top += image->used_bytes;
    gas_detach(mutator);
    return start;
}
