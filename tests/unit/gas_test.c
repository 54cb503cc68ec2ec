/* libgas, through its public header. tests/gas/test_gas.py also runs these under ThreadSanitizer. */
#include "gc/gas/gas.h"
#include "tests/unit/unit.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

enum { KB = 1 << 10, MB = 1 << 20 };
enum {
    THREADS = 4,
    ROOTS = 12,
    GLOBALS = 8,
    ROUNDS = 4,
    STEPS = 20000,
    MAX_NODES = THREADS * ROUNDS * STEPS + 1
};

/* Only a node's maker writes its owned edges, and mirrors them in the shadow graph. All threads race to write
 * the others, with nothing but the barrier to order them. */
enum { OWNED_EDGES = 2, EDGES = 4 };

typedef struct Node {
    GasSlot edges[EDGES];
    uint32_t id, maker;
} Node;

typedef struct Shadow {
    uint32_t edges[OWNED_EDGES];
    atomic_bool is_freed;
    bool is_reached;
} Shadow;

typedef struct World World;

typedef struct Worker {
    World *world;
    GasMutator *mutator;
    uint32_t number;
    uint64_t random;
    Node *roots[ROOTS];
} Worker;

struct World {
    GasConfig config;
    GasHeap *heap;
    Shadow *shadows;
    atomic_uint node_count;
    GasSlot globals[GLOBALS];
    Worker workers[THREADS];
};

/* Check's own assertions write to a file when they hold, which is far too slow for the inner loop. */
#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), abort()))

static uint32_t draw(Worker *worker, uint32_t bound) {
    worker->random = worker->random * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(worker->random >> 33) % bound;
}

static void scan_node(void *runtime, GasMarker *marker, void *object) {
    (void)runtime;
    gas_mark_slots(marker, ((Node *)object)->edges, EDGES);
}

static void finalize_node(void *runtime, void *object) {
    World *world = runtime;
    EXPECT(!atomic_exchange_explicit(&world->shadows[((Node *)object)->id].is_freed, true,
                                     memory_order_relaxed));
}

static void dump_roots(void *runtime, void *thread) {
    World *world = runtime;
    const Worker *worker = thread;
    for (int i = 0; !worker && i < GLOBALS; i++)
        gas_shade(world->heap, gas_load(&world->globals[i]));
    for (int i = 0; worker && !world->config.counts_references && i < ROOTS; i++) {
        const void *words[] = {worker->roots[i] ? &worker->roots[i]->id : NULL, &i, (void *)12345};
        if (world->config.has_ambiguous_roots)
            gas_shade_ambiguous(world->heap, words, 3);
        else
            gas_shade(world->heap, worker->roots[i]);
    }
}

static Node *live(const World *world, Node *node) {
    EXPECT(!node || (node->id < MAX_NODES &&
                     !atomic_load_explicit(&world->shadows[node->id].is_freed, memory_order_relaxed)));
    return node;
}

static void set_root(Worker *worker, Node **root, Node *node) {
    World *world = worker->world;
    if (world->config.counts_references && node)
        gas_retain(world->heap, node);
    if (world->config.counts_references && *root)
        gas_release(world->heap, *root);
    *root = live(world, node);
}

static Node *new_node(Worker *worker) {
    size_t extra = draw(worker, 500) == 0 ? draw(worker, 80 * KB) : draw(worker, 64);
    Node *node = gas_allocate(worker->mutator, sizeof(Node) + extra, 5);
    EXPECT(node && gas_tag(node) == 5 && gas_size(node) >= sizeof(Node) + extra);
    EXPECT(node->id == 0 && !gas_load(&node->edges[0]) &&
           (extra == 0 || ((char *)(node + 1))[extra - 1] == 0));
    memset(node + 1, 0x77, extra);
    node->id = atomic_fetch_add_explicit(&worker->world->node_count, 1, memory_order_relaxed) + 1;
    node->maker = worker->number;
    return node;
}

static void link_nodes(Worker *worker, Node *from, uint32_t edge, Node *to) {
    if (!from || (edge < OWNED_EDGES && from->maker != worker->number))
        return;
    gas_store(worker->world->heap, from, &from->edges[edge], to);
    if (edge < OWNED_EDGES)
        worker->world->shadows[from->id].edges[edge] = to ? to->id : 0;
}

static void step(Worker *worker) {
    World *world = worker->world;
    Node **root = &worker->roots[draw(worker, ROOTS)],
         *other = live(world, worker->roots[draw(worker, ROOTS)]);
    GasSlot *global = &world->globals[draw(worker, GLOBALS)];
    uint32_t edge = draw(worker, EDGES), action = draw(worker, 100);
    if (action < 30) {
        Node *node = new_node(worker);
        link_nodes(worker, node, edge, draw(worker, 4) ? *root : other);
        set_root(worker, root, node);
    } else if (action < 55) {
        link_nodes(worker, other, edge, action < 50 ? *root : NULL);
    } else if (action < 80 && other && gas_load(&other->edges[edge])) {
        /* Moving a node from the heap into a root is what hides it from a marker. */
        Node *node = gas_load(&other->edges[edge]);
        if (action < 65)
            link_nodes(worker, other, edge, NULL);
        set_root(worker, root, node);
    } else if (action < 85) {
        gas_store(world->heap, NULL, global, *root);
    } else if (action < 90) {
        set_root(worker, root, gas_load(global));
    } else if (action < 99) {
        gas_poll(worker->mutator);
    } else {
        gas_leave(worker->mutator);
        sched_yield();
        gas_enter(worker->mutator);
    }
}

static void *run_worker(void *argument) {
    Worker *worker = argument;
    gas_enter(worker->mutator);
    for (int i = 0; i < STEPS; i++)
        step(worker);
    gas_leave(worker->mutator);
    return NULL;
}

static void reach(World *world, Node *start, Node **stack) {
    Node **top = stack;
    for (*top++ = start; top > stack;) {
        Node *node = live(world, *--top);
        if (!node || world->shadows[node->id].is_reached)
            continue;
        world->shadows[node->id].is_reached = true;
        for (int i = 0; i < EDGES; i++) {
            Node *next = *top++ = gas_load(&node->edges[i]);
            EXPECT(i >= OWNED_EDGES || world->shadows[node->id].edges[i] == (next ? next->id : 0));
        }
    }
}

/* While no thread runs, one major cycle must free exactly what cannot be reached. */
static void check_exact(World *world) {
    gas_collect(world->heap, NULL, GAS_MAJOR);
    Node **stack = calloc((size_t)MAX_NODES * EDGES, sizeof(Node *));
    for (int i = 0; i < GLOBALS; i++)
        reach(world, gas_load(&world->globals[i]), stack);
    for (int i = 0; i < THREADS * ROOTS; i++)
        reach(world, world->workers[i / ROOTS].roots[i % ROOTS], stack);
    free(stack);
    for (uint32_t id = 1; id <= world->node_count; id++) {
        EXPECT(world->shadows[id].is_reached != world->shadows[id].is_freed);
        world->shadows[id].is_reached = false;
    }
}

static World *open_world(GasConfig config) {
    World *world = calloc(1, sizeof *world);
    config.runtime = world;
    config.scan = scan_node;
    config.dump_roots = dump_roots;
    config.finalize = finalize_node;
    config.poisons = true;
    world->config = config;
    world->heap = gas_create(&config);
    world->shadows = calloc(MAX_NODES, sizeof(Shadow));
    const char *seed = getenv("MVM_SEED");
    for (uint32_t i = 0; i < THREADS; i++) {
        Worker *worker = &world->workers[i];
        *worker = (Worker){world, .number = i, .random = (seed ? strtoull(seed, NULL, 10) : 1) * THREADS + i};
        worker->mutator = gas_attach(world->heap, worker, NULL);
        gas_leave(worker->mutator);
    }
    return world;
}

static GasStats close_world(World *world) {
    for (int i = 0; i < THREADS; i++)
        gas_detach(world->workers[i].mutator);
    GasStats stats = gas_stats(world->heap);
    gas_destroy(world->heap);
    free(world->shadows);
    free(world);
    return stats;
}

static GasStats stress(GasConfig config) {
    config.max_bytes = 16 * MB;
    config.start_percent = 1;
    config.tlab_bytes = 2 * KB;
    World *world = open_world(config);
    for (int round = 0; round < ROUNDS; round++) {
        pthread_t threads[THREADS];
        for (int i = 0; i < THREADS; i++)
            EXPECT(pthread_create(&threads[i], NULL, run_worker, &world->workers[i]) == 0);
        for (int i = 0; i < THREADS; i++)
            pthread_join(threads[i], NULL);
        check_exact(world);
    }
    GasStats stats = close_world(world);
    EXPECT(stats.cycles > ROUNDS);
    return stats;
}

START_TEST(precise_roots) {
    stress((GasConfig){.threads = 3});
}
END_TEST

START_TEST(ambiguous_roots) {
    stress((GasConfig){.threads = 2, .has_ambiguous_roots = true});
}
END_TEST

START_TEST(counted_references) {
    stress((GasConfig){.threads = 2, .counts_references = true});
}
END_TEST

START_TEST(generations) {
    ck_assert_uint_gt(stress((GasConfig){.threads = 2, .tenuring_age = 1}).minor_cycles, 0);
    ck_assert_uint_gt(stress((GasConfig){.tenuring_age = 3}).minor_cycles, 0);
}
END_TEST

static void *stress_one_heap(void *unused) {
    stress((GasConfig){0});
    return unused;
}

START_TEST(two_heaps_at_once) {
    pthread_t other;
    ck_assert_int_eq(pthread_create(&other, NULL, stress_one_heap, NULL), 0);
    stress_one_heap(NULL);
    pthread_join(other, NULL);
}
END_TEST

static void *collect(void *heap) {
    gas_collect(heap, NULL, GAS_MAJOR);
    return NULL;
}

static void answer_handshake(Worker *worker) {
    while (!worker->mutator->is_asked)
        sched_yield();
    gas_poll(worker->mutator);
}

/* The case that a snapshot barrier alone gets wrong. */
START_TEST(root_may_move_into_a_new_object_between_two_dumps) {
    World *world = open_world((GasConfig){.max_bytes = 4 * MB});
    Worker *early = &world->workers[0], *late = &world->workers[1];
    gas_enter(early->mutator);
    gas_enter(late->mutator);
    late->roots[0] = new_node(late);
    pthread_t waiter;
    ck_assert_int_eq(pthread_create(&waiter, NULL, collect, world->heap), 0);
    answer_handshake(early);
    answer_handshake(late);
    answer_handshake(early);
    gas_store(world->heap, NULL, world->globals, new_node(early));
    link_nodes(late, gas_load(world->globals), OWNED_EDGES, late->roots[0]);
    late->roots[0] = NULL;
    answer_handshake(late);
    pthread_join(waiter, NULL);
    ck_assert(!world->shadows[1].is_freed);
    close_world(world);
}
END_TEST

START_TEST(minor_cycle_keeps_the_old_and_what_they_hold) {
    World *world = open_world((GasConfig){.max_bytes = 4 * MB, .tenuring_age = 1});
    Worker *worker = world->workers;
    gas_enter(worker->mutator);
    Node *old = worker->roots[0] = new_node(worker);
    gas_collect(world->heap, worker->mutator, GAS_MINOR);
    link_nodes(worker, old, 0, new_node(worker));
    new_node(worker);
    worker->roots[0] = NULL;
    gas_collect(world->heap, worker->mutator, GAS_MINOR);
    ck_assert(!world->shadows[1].is_freed && !world->shadows[2].is_freed && world->shadows[3].is_freed);
    gas_collect(world->heap, worker->mutator, GAS_MAJOR);
    ck_assert(world->shadows[1].is_freed && world->shadows[2].is_freed);
    ck_assert_uint_eq(close_world(world).held_bytes, 0);
}
END_TEST

START_TEST(full_heap_fails_and_holes_coalesce) {
    World *world = open_world((GasConfig){.max_bytes = MB, .threads = 2});
    Worker *worker = world->workers;
    gas_enter(worker->mutator);
    ck_assert_ptr_null(gas_allocate(worker->mutator, SIZE_MAX, 0));
    for (Node *node; (node = gas_allocate(worker->mutator, sizeof(Node), 0)); worker->roots[0] = node) {
        node->id = ++world->node_count;
        link_nodes(worker, node, 0, worker->roots[0]);
    }
    ck_assert_uint_gt(world->node_count * (sizeof(Node) + GAS_WORD), MB * 95 / 100);
    worker->roots[0] = NULL;
    for (int i = 0; i < 20; i++) {
        Node *large = gas_allocate(worker->mutator, 900 * KB, 0);
        ck_assert_ptr_nonnull(large);
        large->id = ++world->node_count;
    }
    ck_assert_uint_gt(close_world(world).longest_wait_ns, 0);
}
END_TEST

START_TEST(senseless_settings_are_refused) {
    const GasConfig refused[] = {
        {.max_bytes = MB},
        {.scan = scan_node},
        {.max_bytes = MB, .scan = scan_node, .start_percent = 101},
        {.max_bytes = MB, .scan = scan_node, .tenuring_age = GAS_MAX_AGE + 1},
    };
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        ck_assert_ptr_null(gas_create(&refused[i]));
        ck_assert_int_eq(errno, EINVAL);
    }
}
END_TEST

UNIT_MAIN(precise_roots, ambiguous_roots, counted_references, generations, two_heaps_at_once,
          root_may_move_into_a_new_object_between_two_dumps, minor_cycle_keeps_the_old_and_what_they_hold,
          full_heap_fails_and_holes_coalesce, senseless_settings_are_refused)
