#include "gc/image.h"

#include "gc/collection.h"
#include "gc/concurrent/concurrent.h"
#include "gc/heap.h"

#include <string.h>

typedef struct Survey {
    OffsetList *offsets;
    const uint8_t *origin;
} Survey;

static void note_word(const Survey *survey, const void *word) {
    vector_push(survey->offsets, (uint32_t)((const uint8_t *)word - survey->origin));
}

static void note_slots(void *survey, Slots slots) {
    for (Object **slot = slots.first; slot != slots.end; slot++) {
        if (*slot)
            note_word(survey, slot);
    }
}

static void note_entries(const Survey *survey, const Array *array) {
    for (size_t i = 0, count = array_arraylet_count(array); i < count; i++) {
        if (!array_is_zero_arraylet(array_arraylet(array, i)))
            note_word(survey, &array_entries(array)[i]);
    }
}

static HeapImage *survey_packed_heap(const TaskHeap *heap) {
    CHECK(heap->pabs.spans.count == 1);
    const Span *pab = heap->pabs.spans.items;
    HeapImage *image = memory_allocate(sizeof *image);
    image->run = (Extent){pab->end - heap->held, heap->held};
    image->used_bytes = (size_t)(pab->top - image->run.start);

    Survey survey = {&image->heap_words, image->run.start};
    arraylets_each_slots(heap, note_slots, &survey);
    for (uint8_t *at = pab->start; at < pab->top;) {
        Object *object = (Object *)at;
        const Class *class = object_class(object);
        object_each_slots(object, class, note_slots, &survey);
        if (object_has_arraylets(object, class))
            note_entries(&survey, (Array *)object);
        at += object_size(object, class);
    }

    survey = (Survey){&image->table_words, heap->task->table};
    vector_each(class, &heap->task->classes) {
        note_slots(&survey, class_slots(heap->task, *class));
    }
    return image;
}

void heap_freeze(Thread *thread) {
    TaskHeap *heap = thread->task->heap;
    if (heap->concurrent) {
        concurrent_freeze(thread);
        return;
    }
    Pause pause = pause_begin(heap, thread);
    pause_pack(&pause);
    heap->image = survey_packed_heap(heap);
    pause_end(&pause);
}

void image_free(HeapImage *image) {
    vector_free(&image->heap_words);
    vector_free(&image->table_words);
    free(image);
}

static void shift_words(uint8_t *origin, OffsetList offsets, ptrdiff_t shift) {
    vector_each(offset, &offsets) {
        *(uintptr_t *)(origin + *offset) += shift;
    }
}

/* The spaces and side tables of the copy mirror those of the image. */
static void copy_spaces(TaskHeap *heap, const TaskHeap *original) {
    Pool *pool = heap->pool;
    ptrdiff_t shift = heap->image_shift;
    vector_each(block, &original->arraylets.blocks) {
        ArrayletBlock copy = *block;
        copy.start += shift;
        vector_push(&heap->arraylets.blocks, copy);
        pool_set_kind(pool, (Extent){copy.start, CHUNK_SIZE}, CHUNK_ARRAYLETS);
        memcpy(arraylet_state(pool, copy.start), arraylet_state(pool, block->start), arraylets_per_block());
    }
    heap->arraylets.used = original->arraylets.used;

    const Span *pab = original->pabs.spans.items;
    Extent extent = {pab->start + shift, original->pabs.size};
    space_add(&heap->pabs, extent)->top = pab->top + shift;
    memcpy(&pool->starts[(uintptr_t)extent.start >> CARD_SHIFT],
           &pool->starts[(uintptr_t)pab->start >> CARD_SHIFT],
           extent.size / CARD_SIZE * sizeof *pool->starts);
}

typedef struct Relocator {
    RootVisitor visitor;
    Extent from;
    ptrdiff_t shift;
} Relocator;

static void relocate_root(RootVisitor *visitor, Object **slot) {
    const Relocator *relocator = (Relocator *)visitor;
    if ((uintptr_t)*slot - (uintptr_t)relocator->from.start < relocator->from.size)
        *slot = (Object *)((uint8_t *)*slot + relocator->shift);
}

void heap_copy(Task *task, const Task *image_task) {
    const TaskHeap *original = image_task->heap;
    const HeapImage *image = original->image;
    heap_create(task);
    TaskHeap *heap = task->heap;
    uint8_t *start = heap->concurrent
                         ? concurrent_take_image_run(heap, image)
                         : heap_force_chunks(heap, image->run.size, image->run.size, CHUNK_TENURED).start;
    heap->image_shift = start - image->run.start;
    heap->pending_references = original->pending_references;
    if (!heap->concurrent)
        copy_spaces(heap, original);
    policy_create(heap);

    memcpy(start, image->run.start, image->used_bytes);
    shift_words(start, image->heap_words, heap->image_shift);
    shift_words(task->table, image->table_words, heap->image_shift);
    Relocator relocator = {{.visit = relocate_root}, image->run, heap->image_shift};
    heap_visit_roots(heap, &relocator.visitor);
    task_visit_weak_roots(task, &relocator.visitor);
}

Object *heap_relocate(const Task *task, const Object *image_object) {
    return image_object ? (Object *)((uintptr_t)image_object + task->heap->image_shift) : NULL;
}
