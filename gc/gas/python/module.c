/* The Python module `gas`: the type Tree, a sorted mapping, and a few functions on its heap. */
#include "gc/gas/python/heap.h"

#include <unistd.h>

/* A change adds at most two objects to the nodes, so dropping more than that keeps up with the collector. */
enum { ORPHANS_PER_CHANGE = 8 };

typedef struct Module {
    NodeHeap heap;
    PyTypeObject *iterator_type;
} Module;

typedef struct Tree {
    PyObject head;
    PyObject *module; /* whose state the heap is */
    NodeHeap *heap;
    Node *anchor; /* held */
    Py_ssize_t size;
    uint64_t version; /* changes with its shape */
} Tree;

typedef struct Iterator {
    PyObject head;
    Tree *tree;
    Node *next; /* good for as long as the tree has this version */
    uint64_t version;
} Iterator;

/* Searching. */

typedef struct Place {
    Node *parent, *node; /* the second is NULL if the key is absent */
    Side side;
} Place;

/* A comparison may run any code, and if that changes the tree then the nodes in hand may be gone. */
static int is_less(Tree *tree, PyObject *a, PyObject *b) {
    uint64_t version = tree->version;
    Py_INCREF(a);
    Py_INCREF(b);
    int answer = PyObject_RichCompareBool(a, b, Py_LT);
    Py_DECREF(a);
    Py_DECREF(b);
    if (answer < 0 || tree->version == version)
        return answer;
    PyErr_SetString(PyExc_RuntimeError, "Tree changed during a comparison");
    return -1;
}

/* One comparison for each level, and one more with the last key that was not greater. */
static bool find(Tree *tree, PyObject *key, Place *place) {
    *place = (Place){tree->anchor, NULL, LEFT};
    for (Node *node; (node = node_link(place->parent, place->side));) {
        int goes_left = is_less(tree, key, node->key);
        if (goes_left < 0)
            return false;
        *place = (Place){node, goes_left ? place->node : node, goes_left ? LEFT : RIGHT};
    }
    int differs = place->node ? is_less(tree, place->node->key, key) : 0;
    if (differs)
        place->node = NULL;
    return differs >= 0;
}

static Node *find_existing(Tree *tree, PyObject *key) {
    Place place;
    if (!find(tree, key, &place))
        return NULL;
    PyObject *arguments = place.node ? NULL : PyTuple_Pack(1, key);
    if (arguments) {
        PyErr_SetObject(PyExc_KeyError, arguments);
        Py_DECREF(arguments);
    }
    return place.node;
}

/* Tree. */

static PyObject *tree_new(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, ":Tree", (char *[]){NULL}))
        return NULL;
    Tree *tree = (Tree *)type->tp_alloc(type, 0);
    if (!tree)
        return NULL;
    PyObject_GC_UnTrack(tree);
    tree->module = Py_NewRef(PyType_GetModule(type));
    NodeHeap *heap = tree->heap = &((Module *)PyType_GetModuleState(type))->heap;
    gas_enter(heap->mutator);
    if ((tree->anchor = node_heap_allocate(heap)))
        gas_retain(heap->gas, tree->anchor);
    gas_leave(heap->mutator);
    if (!tree->anchor)
        Py_CLEAR(tree);
    return (PyObject *)tree;
}

/* However large the tree, this takes no time: its nodes are the collector's work. */
static void tree_dealloc(Tree *tree) {
    PyTypeObject *type = Py_TYPE(tree);
    PyObject_GC_UnTrack(tree);
    if (tree->anchor)
        node_heap_release(tree->heap, tree->anchor);
    Py_DECREF(tree->module);
    type->tp_free(tree);
    Py_DECREF(type);
}

/* These two let CPython collect a cycle that leaves the heap and comes back to the tree. */
static int tree_traverse(Tree *tree, visitproc visit, void *arg) {
    Py_VISIT(Py_TYPE(tree));
    Py_VISIT(tree->module);
    for (Node *node = tree->anchor ? tree_first(tree->anchor) : NULL; node; node = tree_next(node)) {
        Py_VISIT(node->key);
        Py_VISIT(node->value);
    }
    return 0;
}

static void remove_node(Tree *tree, Node *node) {
    gas_enter(tree->heap->mutator);
    tree_remove(tree->heap->gas, node);
    gas_leave(tree->heap->mutator);
    tree->size--;
    tree->version++;
}

static int tree_clear(Tree *tree) {
    for (Node *node; tree->anchor && (node = tree_first(tree->anchor));) {
        PyObject *key = node->key, *value = node->value;
        node->key = node->value = NULL;
        remove_node(tree, node);
        Py_DECREF(key);
        Py_DECREF(value);
    }
    return 0;
}

static Py_ssize_t tree_length(Tree *tree) {
    return tree->size;
}

static int tree_contains(Tree *tree, PyObject *key) {
    Place place;
    return find(tree, key, &place) ? place.node != NULL : -1;
}

static PyObject *tree_get(Tree *tree, PyObject *key) {
    const Node *node = find_existing(tree, key);
    return node ? Py_NewRef(node->value) : NULL;
}

static bool add_node(Tree *tree, Place place, PyObject *key, PyObject *value) {
    gas_enter(tree->heap->mutator);
    Node *node = node_heap_allocate(tree->heap);
    if (node) {
        node->key = Py_NewRef(key);
        node->value = Py_NewRef(value);
        tree_insert(tree->heap->gas, place.parent, place.side, node);
        tree->size++;
        tree->version++;
    }
    gas_leave(tree->heap->mutator);
    return node != NULL;
}

static int tree_set(Tree *tree, PyObject *key, PyObject *value) {
    node_heap_drop_orphans(tree->heap, ORPHANS_PER_CHANGE);
    Place place;
    if (!value) {
        if ((place.node = find_existing(tree, key)))
            remove_node(tree, place.node);
        return place.node ? 0 : -1;
    }
    if (!find(tree, key, &place))
        return -1;
    /* Like a dict, it stays out of CPython's collections until it holds something that could lead back to it.
     */
    if ((PyObject_IS_GC(key) || PyObject_IS_GC(value)) && !PyObject_GC_IsTracked(&tree->head))
        PyObject_GC_Track(tree);
    if (!place.node)
        return add_node(tree, place, key, value) ? 0 : -1;
    Py_SETREF(place.node->value, Py_NewRef(value));
    return 0;
}

static PyObject *tree_iterate(Tree *tree) {
    PyTypeObject *type = ((Module *)PyModule_GetState(tree->module))->iterator_type;
    Iterator *iterator = (Iterator *)type->tp_alloc(type, 0);
    if (iterator) {
        iterator->tree = (Tree *)Py_NewRef(tree);
        iterator->next = tree_first(tree->anchor);
        iterator->version = tree->version;
    }
    return (PyObject *)iterator;
}

/* Its iterator. */

static PyObject *iterator_next(Iterator *iterator) {
    Node *node = iterator->next;
    if (!node)
        return NULL;
    if (iterator->version != iterator->tree->version)
        return PyErr_Format(PyExc_RuntimeError, "Tree changed during iteration");
    iterator->next = tree_next(node);
    return Py_NewRef(node->key);
}

static int iterator_traverse(Iterator *iterator, visitproc visit, void *arg) {
    Py_VISIT(Py_TYPE(iterator));
    Py_VISIT(iterator->tree);
    return 0;
}

static void iterator_dealloc(Iterator *iterator) {
    PyTypeObject *type = Py_TYPE(iterator);
    PyObject_GC_UnTrack(iterator);
    Py_XDECREF(iterator->tree);
    type->tp_free(iterator);
    Py_DECREF(type);
}

/* The module. */

static PyObject *collect(PyObject *module, PyObject *Py_UNUSED(arguments)) {
    NodeHeap *heap = &((Module *)PyModule_GetState(module))->heap;
    PyThreadState *state = PyEval_SaveThread();
    gas_collect(heap->gas, NULL, GAS_MAJOR);
    PyEval_RestoreThread(state);
    node_heap_drop_orphans(heap, SIZE_MAX);
    Py_RETURN_NONE;
}

static PyObject *await_idle(PyObject *module, PyObject *Py_UNUSED(arguments)) {
    gas_await_idle(((Module *)PyModule_GetState(module))->heap.gas);
    Py_RETURN_NONE;
}

static PyObject *stats(PyObject *module, PyObject *Py_UNUSED(arguments)) {
    GasStats now = gas_stats(((Module *)PyModule_GetState(module))->heap.gas);
    return Py_BuildValue("{sKsKsnsnsK}", "cycles", now.cycles, "allocated_bytes", now.allocated_bytes,
                         "held_bytes", now.held_bytes, "used_bytes", now.used_bytes, "longest_wait_ns",
                         now.longest_wait_ns);
}

/* A child process would not have the collector's thread, so no cycle may be running at a fork. */
static int prepare_for_forks(PyObject *module) {
    static PyMethodDef hook = {"await_idle", await_idle, METH_NOARGS, NULL};
    PyObject *os = PyImport_ImportModule("os");
    PyObject *function = os ? PyObject_GetAttrString(os, "register_at_fork") : NULL;
    PyObject *keywords = function ? Py_BuildValue("{sN}", "before", PyCFunction_New(&hook, module)) : NULL;
    PyObject *result = keywords ? PyObject_VectorcallDict(function, NULL, 0, keywords) : NULL;
    Py_XDECREF(os);
    Py_XDECREF(function);
    Py_XDECREF(keywords);
    Py_XDECREF(result);
    return result ? 0 : -1;
}

static int module_start(PyObject *self) {
    enum { FLAGS = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_IMMUTABLETYPE };
    PyType_Slot tree_slots[] = {
        {Py_tp_doc,
         "Tree()\n--\n\nA mapping that keeps its keys in order, in a concurrently collected heap."},
        {Py_tp_new, tree_new},
        {Py_tp_dealloc, tree_dealloc},
        {Py_tp_traverse, tree_traverse},
        {Py_tp_clear, tree_clear},
        {Py_tp_iter, tree_iterate},
        {Py_mp_length, tree_length},
        {Py_mp_subscript, tree_get},
        {Py_mp_ass_subscript, tree_set},
        {Py_sq_contains, tree_contains},
        {0, NULL},
    };
    PyType_Slot iterator_slots[] = {
        {Py_tp_dealloc, iterator_dealloc},
        {Py_tp_traverse, iterator_traverse},
        {Py_tp_iter, PyObject_SelfIter},
        {Py_tp_iternext, iterator_next},
        {0, NULL},
    };
    PyType_Spec tree = {"gas.Tree", sizeof(Tree), 0, FLAGS, tree_slots};
    PyType_Spec iterator = {"gas.TreeIterator", sizeof(Iterator), 0,
                            FLAGS | Py_TPFLAGS_DISALLOW_INSTANTIATION, iterator_slots};

    Module *module = PyModule_GetState(self);
    if (!node_heap_open(&module->heap, (size_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE)) ||
        !(module->iterator_type = (PyTypeObject *)PyType_FromModuleAndSpec(self, &iterator, NULL)))
        return -1;
    PyObject *type = PyType_FromModuleAndSpec(self, &tree, NULL);
    int status = PyModule_AddObjectRef(self, "Tree", type);
    Py_XDECREF(type);
    return status < 0 ? status : prepare_for_forks(self);
}

static int module_traverse(PyObject *self, visitproc visit, void *arg) {
    Py_VISIT(((Module *)PyModule_GetState(self))->iterator_type);
    return 0;
}

static void module_free(void *self) {
    Module *module = PyModule_GetState(self);
    Py_CLEAR(module->iterator_type);
    node_heap_close(&module->heap);
}

PyMODINIT_FUNC PyInit_gas(void) {
    static PyMethodDef functions[] = {
        {"collect", collect, METH_NOARGS,
         "collect()\n--\n\nFree all dead nodes, and drop their keys and values."},
        {"stats", stats, METH_NOARGS, "stats()\n--\n\nReturn the heap's counters as a dict."},
        {NULL, NULL, 0, NULL},
    };
    static PyModuleDef_Slot slots[] = {{Py_mod_exec, module_start}, {0, NULL}};
    static PyModuleDef definition = {
        PyModuleDef_HEAD_INIT,
        .m_name = "gas",
        .m_doc = "A sorted mapping whose nodes libgas collects.",
        .m_size = sizeof(Module),
        .m_methods = functions,
        .m_slots = slots,
        .m_traverse = module_traverse,
        .m_free = module_free,
    };
    return PyModuleDef_Init(&definition);
}
