/* An AVL tree whose nodes lie in a GaS heap and hold Python objects.
 *
 * References within the heap are traced, so the cycles between parents and children cost nothing. Only those
 * that cross its edge are counted: by GaS on the way in, and by CPython on the way out.
 *
 * Nothing here runs Python code. The functions that change a tree need the mutator to have entered the heap.
 */
#pragma once

#include <Python.h>

#include "gc/gas/gas.h"

typedef enum Side { LEFT, RIGHT } Side;

enum { PARENT = 2, LINK_COUNT };

/* A tree is known by its anchor: a node without a key, whose left child is the root. */
typedef struct Node {
    GasSlot links[LINK_COUNT];
    PyObject *key, *value; /* owned */
    int height;
} Node;

static inline Node *node_link(const Node *node, int link) {
    return gas_load(&node->links[link]);
}

/* In order of keys. NULL after the last. */
Node *tree_first(Node *anchor);
Node *tree_next(Node *node);

/* Makes a new node the child of `parent`, which has none on that side. */
void tree_insert(GasHeap *heap, Node *parent, Side side, Node *node);

/* Takes a node's key and value out of the tree. The node that is left with them becomes garbage. */
void tree_remove(GasHeap *heap, Node *node);
