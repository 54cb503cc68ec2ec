#include "gc/gas/python/tree.h"

static Node *outermost(Node *node, Side side) {
    while (node_link(node, side))
        node = node_link(node, side);
    return node;
}

static bool is_anchor(const Node *node) {
    return !node_link(node, PARENT);
}

static Side side_of(const Node *node) {
    return node_link(node_link(node, PARENT), RIGHT) == node ? RIGHT : LEFT;
}

Node *tree_first(Node *anchor) {
    return node_link(anchor, LEFT) ? outermost(anchor, LEFT) : NULL;
}

Node *tree_next(Node *node) {
    if (node_link(node, RIGHT))
        return outermost(node_link(node, RIGHT), LEFT);
    while (side_of(node) == RIGHT)
        node = node_link(node, PARENT);
    node = node_link(node, PARENT);
    return is_anchor(node) ? NULL : node;
}

static void adopt(GasHeap *heap, Node *parent, Side side, Node *child) {
    gas_store(heap, parent, &parent->links[side], child);
    if (child)
        gas_store(heap, child, &child->links[PARENT], parent);
}

static int height_on(const Node *node, Side side) {
    const Node *child = node_link(node, side);
    return child ? child->height : 0;
}

static void measure(Node *node) {
    node->height = 1 + Py_MAX(height_on(node, LEFT), height_on(node, RIGHT));
}

/* Lifts the child on `side` above the node, and returns it. */
static Node *rotate(GasHeap *heap, Node *node, Side side) {
    Node *child = node_link(node, side);
    adopt(heap, node_link(node, PARENT), side_of(node), child);
    adopt(heap, node, side, node_link(child, !side));
    adopt(heap, child, !side, node);
    measure(node);
    measure(child);
    return child;
}

static void rebalance(GasHeap *heap, Node *node) {
    for (; !is_anchor(node); node = node_link(node, PARENT)) {
        int height_before = node->height;
        Side tall = height_on(node, RIGHT) > height_on(node, LEFT) ? RIGHT : LEFT;
        if (height_on(node, tall) - height_on(node, !tall) > 1) {
            Node *child = node_link(node, tall);
            if (height_on(child, !tall) > height_on(child, tall))
                rotate(heap, child, !tall);
            node = rotate(heap, node, tall);
        }
        measure(node);
        if (node->height == height_before)
            return;
    }
}

void tree_insert(GasHeap *heap, Node *parent, Side side, Node *node) {
    node->height = 1;
    adopt(heap, parent, side, node);
    rebalance(heap, parent);
}

static void swap(PyObject **a, PyObject **b) {
    PyObject *first = *a;
    *a = *b;
    *b = first;
}

void tree_remove(GasHeap *heap, Node *node) {
    if (node_link(node, LEFT) && node_link(node, RIGHT)) {
        Node *next = tree_next(node);
        swap(&node->key, &next->key);
        swap(&node->value, &next->value);
        node = next;
    }
    Node *parent = node_link(node, PARENT);
    adopt(heap, parent, side_of(node), node_link(node, node_link(node, LEFT) ? LEFT : RIGHT));
    rebalance(heap, parent);
}
