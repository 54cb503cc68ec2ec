/* A runtime at its smallest: one thread, one root, and lists that it keeps dropping. */
#include <gas.h>
#include <stdio.h>

typedef struct Cell {
    GasSlot next;
    long number;
} Cell;

static GasHeap *heap;

static void scan(void *runtime, GasMarker *marker, void *object) {
    (void)runtime;
    gas_mark_slots(marker, &((Cell *)object)->next, 1);
}

static void dump_roots(void *runtime, void *thread) {
    (void)runtime;
    if (thread)
        gas_shade(heap, *(Cell **)thread);
}

int main(void) {
    heap = gas_create(&(GasConfig){.max_bytes = 8 << 20, .scan = scan, .dump_roots = dump_roots});
    Cell *list = NULL;
    GasMutator *mutator = heap ? gas_attach(heap, &list, NULL) : NULL;
    if (!mutator)
        return 1;
    for (long number = 0; number < 10000000; number++) {
        Cell *cell = gas_allocate(mutator, sizeof *cell, 0);
        if (!cell)
            return 1;
        cell->number = number;
        gas_store(heap, cell, &cell->next, number % 1000 ? list : NULL);
        list = cell;
    }
    long length = 0;
    for (const Cell *cell = list; cell; cell = gas_load(&cell->next))
        length++;
    printf("%ld cells are live\n", length);
    gas_detach(mutator);
    gas_destroy(heap);
    return 0;
}
