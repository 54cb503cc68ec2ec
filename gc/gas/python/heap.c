#include "gc/gas/python/heap.h"

enum { STEP_BYTES = 1 << 20 };

static void scan_node(void *runtime, GasMarker *marker, void *node) {
    (void)runtime;
    gas_mark_slots(marker, ((Node *)node)->links, LINK_COUNT);
}

/* With no memory for the list, the objects leak. */
static void finalize_node(void *runtime, void *object) {
    NodeHeap *heap = runtime;
    const Node *node = object;
    pthread_mutex_lock(&heap->lock);
    size_t count = heap->orphan_count, larger = 2 * count + 64;
    PyObject **grown =
        count + 2 > heap->orphan_capacity ? realloc(heap->orphans, larger * sizeof *grown) : NULL;
    if (grown) {
        heap->orphans = grown;
        heap->orphan_capacity = larger;
    }
    if (count + 2 <= heap->orphan_capacity) {
        heap->orphans[count] = node->key;
        heap->orphans[count + 1] = node->value;
        heap->orphan_count = count + 2;
    }
    pthread_mutex_unlock(&heap->lock);
}

bool node_heap_open(NodeHeap *heap, size_t max_bytes) {
    *heap = (NodeHeap){.lock = PTHREAD_MUTEX_INITIALIZER};
    heap->gas = gas_create(&(GasConfig){.max_bytes = max_bytes,
                                        .step_bytes = STEP_BYTES,
                                        .counts_references = true,
                                        .runtime = heap,
                                        .scan = scan_node,
                                        .finalize = finalize_node});
    heap->mutator = heap->gas ? gas_attach(heap->gas, NULL, NULL) : NULL;
    if (heap->mutator)
        gas_leave(heap->mutator);
    else
        PyErr_SetFromErrno(PyExc_OSError);
    return heap->mutator != NULL;
}

/* Every tree holds the module, so all the nodes are dead by now. */
void node_heap_close(NodeHeap *heap) {
    if (heap->mutator) {
        gas_detach(heap->mutator);
        gas_collect(heap->gas, NULL, GAS_MAJOR);
        node_heap_drop_orphans(heap, SIZE_MAX);
    }
    if (heap->gas)
        gas_destroy(heap->gas);
    free(heap->orphans);
}

Node *node_heap_allocate(NodeHeap *heap) {
    Node *node = gas_allocate(heap->mutator, sizeof(Node), 0);
    if (!node)
        PyErr_NoMemory();
    return node;
}

void node_heap_release(NodeHeap *heap, Node *node) {
    gas_enter(heap->mutator);
    gas_release(heap->gas, node);
    gas_leave(heap->mutator);
}

void node_heap_drop_orphans(NodeHeap *heap, size_t limit) {
    for (; limit > 0 && heap->orphan_count > 0; limit--) {
        pthread_mutex_lock(&heap->lock);
        PyObject *orphan = heap->orphans[--heap->orphan_count];
        pthread_mutex_unlock(&heap->lock);
        Py_XDECREF(orphan);
    }
}
