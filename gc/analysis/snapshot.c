#include "gc/analysis/snapshot.h"

#include "gc/analysis/deep_hash.h"

#include <stdio.h>
#include <string.h>

typedef struct Census {
    HeapSnapshot *snapshot;
    DeepHashes hashes;
    Table models;    /* TypeModels by class, for one share */
    Table arraylets; /* the shared ones that have been met */
} Census;

static void add_piece(Fragmentation *fragmentation, size_t bytes, size_t largest_piece) {
    fragmentation->space_bytes += align_up(bytes, fragmentation->granule);
    fragmentation->unused_bytes += align_up(bytes, fragmentation->granule) - bytes;
    fragmentation->largest_piece = MAX_OF(fragmentation->largest_piece, largest_piece);
}

static void add_large_array(HeapSnapshot *snapshot, size_t bytes) {
    add_piece(&snapshot->as_contiguous, array_contiguous_size(bytes), array_contiguous_size(bytes));
    add_piece(&snapshot->as_zrays, array_zray_size(bytes), array_zray_size(bytes));
    add_piece(&snapshot->as_zrays, bytes - vm.options.first_n, vm.options.arraylet_size);
}

static void add_arraylets(Census *census, const Array *array, size_t bytes) {
    ZraySavings *zrays = &census->snapshot->zrays;
    size_t size = vm.options.arraylet_size;
    size_t count = array_arraylet_count(array);
    zrays->overhead += array_zray_size(bytes) + count * size - array_contiguous_size(bytes);
    for (size_t i = 0; i < count; i++) {
        uint8_t *arraylet = array_arraylet(array, i);
        if (array_is_zero_arraylet(arraylet))
            *(arraylet == vm.zero_arraylet ? &zrays->lazy : &zrays->zero) += size;
        else if (table_get(&census->arraylets, (uintptr_t)arraylet))
            zrays->copy_on_write += size;
        else if (array_entries(array)[i] & ARRAYLET_BORROWED)
            table_put(&census->arraylets, (uintptr_t)arraylet, arraylet);
    }
}

static void add_object(Census *census, Object *object) {
    const Class *class = object_class(object);
    TypeModel *model = table_get(&census->models, (uintptr_t) class);
    if (!model)
        table_put(&census->models, (uintptr_t) class, model = memory_allocate(sizeof *model));
    if (class->kind != CLASS_ARRAY) {
        model_add_instance(model, object);
        return;
    }
    Array *array = (Array *)object;
    bool has_references = class->element_type == TYPE_REFERENCE;
    model_add_array(model, array, has_references ? deep_hash_of_elements(&census->hashes, array) : 0);
    size_t bytes = (size_t)array->length << class->element_shift;
    if (bytes > vm.options.first_n)
        add_large_array(census->snapshot, bytes);
    if (!array_is_contiguous(array))
        add_arraylets(census, array, bytes);
}

static char *source_name(const Class *class) {
    size_t dimensions = 0;
    for (; class->kind == CLASS_ARRAY; class = class->component)
        dimensions++;
    char *name = class_external_name(class);
    size_t length = strlen(name);
    name = memory_resize(name, length + 2 * dimensions + 1);
    for (size_t i = 0; i < dimensions; i++)
        memcpy(name + length + 2 * i, "[]", sizeof "[]");
    return name;
}

static void add_share(Census *census, const LiveSet *set, Share share) {
    HeapSnapshot *snapshot = census->snapshot;
    vector_each(object, &set->objects[share]) {
        add_object(census, *object);
    }
    table_each(entry, &census->models) {
        TypeRow row = {source_name((Class *)entry->key), share, model_finish(entry->value)};
        free(entry->value);
        vector_push(&snapshot->types, row);
        tally_add(&snapshot->shares[share], &row.tally);
    }
    tally_add(&snapshot->total, &snapshot->shares[share]);
    table_free(&census->models);
    census->models = (Table){0};
}

static int by_falling_size(const void *left, const void *right) {
    const TypeRow *first = left;
    const TypeRow *second = right;
    if (first->tally.bytes != second->tally.bytes)
        return first->tally.bytes < second->tally.bytes ? 1 : -1;
    return strcmp(first->name, second->name);
}

HeapSnapshot heap_snapshot_take(TaskHeap *heap) {
    HeapSnapshot snapshot = {
        .time_ns = clock_nanos() - heap->start_time,
        .allocated_bytes = heap->task->counters.allocated_bytes,
        .held_bytes = heap->held,
        .as_contiguous.granule = PAGE_BYTES,
        .as_zrays.granule = vm.options.arraylet_size,
    };
    LiveSet set = live_set_find(heap);
    Census census = {.snapshot = &snapshot, .hashes = deep_hashes_create(&set)};
    for (Share share = 0; share < SHARE_COUNT; share++)
        add_share(&census, &set, share);
    table_free(&census.arraylets);
    deep_hashes_free(&census.hashes);
    live_set_free(&set);
    if (snapshot.types.count)
        qsort(snapshot.types.items, snapshot.types.count, sizeof(TypeRow), by_falling_size);
    return snapshot;
}

void heap_snapshot_free(HeapSnapshot *snapshot) {
    vector_each(row, &snapshot->types) {
        free(row->name);
    }
    vector_free(&snapshot->types);
}

double fragmentation_internal(const Fragmentation *fragmentation) {
    return fragmentation->space_bytes
               ? (double)fragmentation->unused_bytes / (double)fragmentation->space_bytes
               : 0;
}

/* At worst, the smallest of these arrays is scattered so that each gap is a granule short of the largest
 * piece. */
double fragmentation_external(const Fragmentation *fragmentation) {
    if (fragmentation->largest_piece <= fragmentation->granule)
        return 0;
    double gap = (double)(fragmentation->largest_piece - fragmentation->granule);
    return gap / (gap + (double)(sizeof(Array) + vm.options.first_n));
}
