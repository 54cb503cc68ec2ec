#include "gc/task_heap.h"

#include <string.h>

static uint8_t *block_arraylet(const ArrayletBlock *block, size_t index) {
    return block->start + (index << vm.arraylet_shift);
}

static ArrayletBlock empty_block(Pool *pool, uint8_t *start) {
    memset(arraylet_state(pool, start), ARRAYLET_FREE, arraylets_per_block());
    return (ArrayletBlock){.start = start};
}

/* Claims a free arraylet in the blocks that the task has, or returns NULL. */
static uint8_t *claim(TaskHeap *heap, uint8_t state) {
    Arraylets *arraylets = &heap->arraylets;
    for (; arraylets->first_open < arraylets->blocks.count; arraylets->first_open++) {
        ArrayletBlock *block = &arraylets->blocks.items[arraylets->first_open];
        if (block->used < arraylets_per_block()) {
            uint8_t *states = arraylet_state(heap->pool, block->start);
            while (states[arraylets->next_index] != ARRAYLET_FREE)
                arraylets->next_index++;
            states[arraylets->next_index] = state;
            block->used++;
            block->has_young |= !(state & ARRAYLET_OLD);
            block->has_references |= (state & ARRAYLET_OF_REFERENCES) != 0;
            return block_arraylet(block, arraylets->next_index++);
        }
        arraylets->next_index = 0;
    }
    return NULL;
}

uint8_t *arraylets_allocate(TaskHeap *heap, uint8_t state) {
    uint8_t *arraylet = claim(heap, state);
    if (!arraylet) {
        Extent chunk = heap_take_chunks(heap, CHUNK_SIZE, CHUNK_SIZE, CHUNK_ARRAYLETS);
        if (!chunk.start)
            return NULL;
        vector_push(&heap->arraylets.blocks, empty_block(heap->pool, chunk.start));
        arraylet = claim(heap, state);
    }
    heap->arraylets.used++;
    return arraylet;
}

uint8_t *arraylets_follow(Array *array, size_t index, bool compress) {
    uint8_t *arraylet = array_arraylet(array, index);
    if (!vm_heap_contains(arraylet))
        return NULL;
    if (compress && !*(uint64_t *)arraylet && !memcmp(arraylet, vm.zero_arraylet, vm.options.arraylet_size)) {
        array_set_arraylet(array, index, vm.zero_arraylet + vm.options.arraylet_size, ARRAYLET_BORROWED);
        return NULL;
    }
    return arraylet;
}

static void drop_empty_blocks(TaskHeap *heap) {
    Arraylets *arraylets = &heap->arraylets;
    uint32_t kept = 0;
    arraylets->used = 0;
    vector_each(block, &arraylets->blocks) {
        arraylets->used += block->used;
        if (block->used)
            arraylets->blocks.items[kept++] = *block;
        else
            heap_give_chunks(heap, (Extent){block->start, CHUNK_SIZE});
    }
    arraylets->blocks.count = kept;
    arraylets->first_open = arraylets->next_index = 0;
}

/* Keeps the arraylets that have any of the bits `keep`, and turns on `set` and off `clear` in them. */
static void sweep_block(const Pool *pool, ArrayletBlock *block, uint8_t keep, uint8_t set, uint8_t clear) {
    uint8_t *states = arraylet_state(pool, block->start);
    ArrayletBlock swept = {.start = block->start};
    for (uint32_t i = 0, count = arraylets_per_block(); i < count; i++) {
        if (!(states[i] & keep)) {
            states[i] = ARRAYLET_FREE;
            continue;
        }
        states[i] = (states[i] | set) & ~clear;
        swept.used++;
        swept.has_young |= !(states[i] & ARRAYLET_OLD);
        swept.has_references |= (states[i] & ARRAYLET_OF_REFERENCES) != 0;
    }
    *block = swept;
}

void arraylets_sweep_young(TaskHeap *heap) {
    vector_each(block, &heap->arraylets.blocks) {
        if (block->has_young)
            sweep_block(heap->pool, block, ARRAYLET_OLD | ARRAYLET_MARKED, 0, ARRAYLET_MARKED);
    }
    drop_empty_blocks(heap);
}

void arraylets_sweep(TaskHeap *heap) {
    vector_each(block, &heap->arraylets.blocks) {
        sweep_block(heap->pool, block, ARRAYLET_MARKED, ARRAYLET_OLD, 0);
    }
    drop_empty_blocks(heap);
}

uint32_t arraylets_blocks_needed(const Arraylets *arraylets) {
    return (uint32_t)(align_up(arraylets->used, arraylets_per_block()) / arraylets_per_block());
}

static void evacuate(TaskHeap *heap, ArrayletBlock *block) {
    uint8_t *states = arraylet_state(heap->pool, block->start);
    for (uint32_t i = 0; i < arraylets_per_block(); i++) {
        if (states[i] == ARRAYLET_FREE)
            continue;
        uint8_t *arraylet = block_arraylet(block, i);
        *(uint8_t **)arraylet = memcpy(claim(heap, states[i]), arraylet, vm.options.arraylet_size);
        states[i] = ARRAYLET_MOVED;
    }
}

void arraylets_compact(TaskHeap *heap, bool always) {
    Arraylets *arraylets = &heap->arraylets;
    uint32_t needed = arraylets_blocks_needed(arraylets);
    if (!always && arraylets->blocks.count - needed <= needed / 16)
        return;
    for (uint32_t i = needed; i < arraylets->blocks.count; i++)
        evacuate(heap, &arraylets->blocks.items[i]);
}

void arraylets_update_spine(const Pool *pool, Array *array) {
    for (size_t i = 0, count = array_is_flat(array) ? 0 : array_arraylet_count(array); i < count; i++) {
        uint8_t *arraylet = array_arraylet(array, i);
        if (array_is_zero_arraylet(arraylet))
            continue;
        if (*arraylet_state(pool, arraylet) == ARRAYLET_MOVED)
            arraylet = *(uint8_t **)arraylet;
        bool has_other_spine = *arraylet_state(pool, arraylet) & ARRAYLET_MARKED_AGAIN;
        array_set_arraylet(array, i, arraylet, has_other_spine ? ARRAYLET_BORROWED : 0);
    }
}

void arraylets_each_slots(const TaskHeap *heap, void (*visit)(void *context, Slots slots), void *context) {
    vector_each(block, &heap->arraylets.blocks) {
        const uint8_t *states = arraylet_state(heap->pool, block->start);
        for (uint32_t i = 0; block->has_references && i < arraylets_per_block(); i++) {
            if (states[i] & ARRAYLET_OF_REFERENCES)
                visit(context, arraylet_slots(block_arraylet(block, i)));
        }
    }
}

void arraylets_finish(TaskHeap *heap) {
    vector_each(block, &heap->arraylets.blocks) {
        sweep_block(heap->pool, block, ARRAYLET_USED, 0, ARRAYLET_MARKED | ARRAYLET_MARKED_AGAIN);
        pool_clean_cards(heap->pool, (Extent){block->start, CHUNK_SIZE});
    }
    drop_empty_blocks(heap);
}

void arraylets_prepend_blocks(TaskHeap *heap, Extent extent) {
    Arraylets *arraylets = &heap->arraylets;
    uint32_t added = (uint32_t)(extent.size / CHUNK_SIZE);
    if (!added)
        return;
    vector_reserve(&arraylets->blocks, arraylets->blocks.count + added);
    ArrayletBlock *blocks = arraylets->blocks.items;
    memmove(blocks + added, blocks, arraylets->blocks.count * sizeof *blocks);
    for (uint32_t i = 0; i < added; i++)
        blocks[i] = empty_block(heap->pool, extent.start + (size_t)i * CHUNK_SIZE);
    arraylets->blocks.count += added;
    arraylets->first_open = arraylets->next_index = 0;
    pool_set_kind(heap->pool, extent, CHUNK_ARRAYLETS);
}

void arraylets_release(TaskHeap *heap) {
    vector_each(block, &heap->arraylets.blocks) {
        block->used = 0;
    }
    drop_empty_blocks(heap);
    vector_free(&heap->arraylets.blocks);
}
