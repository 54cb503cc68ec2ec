/* The extension's GaS heap, and its border with CPython.
 *
 * Holding the interpreter's lock, a thread may use the one mutator. It enters the heap only to change it, and
 * runs no Python code until it has left. So the collector never needs that lock, and never stops the program.
 * For the same reason it cannot drop a dead node's Python objects: it leaves them in a list, which the
 * program empties a few at a time. */
#pragma once

#include "gc/gas/python/tree.h"

#include <pthread.h>

typedef struct NodeHeap {
    GasHeap *gas;
    GasMutator *mutator;

    pthread_mutex_t lock; /* guards the list */
    PyObject **orphans;
    _Atomic size_t orphan_count;
    size_t orphan_capacity;
} NodeHeap;

/* False with a Python exception set. */
bool node_heap_open(NodeHeap *heap, size_t max_bytes);
void node_heap_close(NodeHeap *heap);

/* A blank node. The mutator has entered. NULL with MemoryError set. */
Node *node_heap_allocate(NodeHeap *heap);

/* Lets go of a node that `gas_retain` has held. It enters and leaves. */
void node_heap_release(NodeHeap *heap, Node *node);

/* Drops up to `limit` of the objects that dead nodes held. This runs Python code. */
void node_heap_drop_orphans(NodeHeap *heap, size_t limit);
