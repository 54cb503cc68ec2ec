/* The life of the VM's heap and of each task's, and the account of the chunks that a task holds. */
#include "gc/heap.h"

#include "gc/allocation.h"
#include "gc/concurrent/concurrent.h"
#include "gc/image.h"
#include "gc/janitor.h"
#include "gc/registry.h"
#include "gc/shared/peer.h"

#include <string.h>
#include <sys/mman.h>

/* Under --gc-stress, fills what a task gives back, so that a stale reference fails at once. */
enum { POISON = 0xBA };

const char *heap_start(void) {
    vm.arraylet_shift = (unsigned)__builtin_ctz(vm.options.arraylet_size);
    vm.zero_arraylet =
        mmap(NULL, 2 * vm.options.arraylet_size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    vm.heap = memory_allocate(sizeof *vm.heap);
    *vm.heap = (VmHeap){
        .start_time = clock_nanos(),
        .registry_lock = PTHREAD_MUTEX_INITIALIZER,
        .visit_ended = PTHREAD_COND_INITIALIZER,
        .mappings_lock = PTHREAD_MUTEX_INITIALIZER,
        .global_stop_lock = PTHREAD_MUTEX_INITIALIZER,
    };
    policy_start();
    /* Addresses are cheap. With plenty to spare, a fragmented pool still has a run for a large object. */
    size_t reserved = vm.heap->total_limit * 3 + 16 * GB;
    if (vm.zero_arraylet == MAP_FAILED || !pool_start(&vm.heap->pool, reserved, vm.arraylet_shift))
        return "cannot reserve address space for the heap: check `ulimit -v` and --total-heap";
    vm.heap_base = vm.heap->pool.map.base;
    vm.heap_size = vm.heap->pool.map.size;
    if (!janitor_start())
        return "cannot start the heap's janitor thread";
    allocation_start();
    if (vm.options.gas && !concurrent_start())
        return "cannot reserve address space for GaS: check `ulimit -v` and --total-heap";
    return NULL;
}

void heap_create(Task *task) {
    TaskHeap *heap = memory_allocate(sizeof *heap);
    *heap = (TaskHeap){.task = task, .pool = &vm.heap->pool, .lock = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP};
    heap->start_time = clock_nanos();
    policy_create(heap);
    if (vm.options.gas)
        concurrent_create(heap);
    task->heap = heap;
}

void heap_release(Task *task) {
    TaskHeap *heap = task->heap;
    if (!heap)
        return;
    if (heap->peer)
        peer_detach(heap);
    if (heap->concurrent)
        concurrent_close(heap);
    registry_remove(heap);
    if (heap->concurrent)
        concurrent_release(heap);
    heap->is_traced = false;
    if (heap->analysis)
        analysis_free(heap->analysis);
    Space *spaces[] = HEAP_SPACES(heap);
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        space_release(heap, spaces[i]);
    arraylets_release(heap);
    if (heap->image)
        image_free(heap->image);
    task->heap = NULL;
    free(heap);
}

void heap_attach_thread(Thread *thread) {
    TaskHeap *heap = thread->task->heap;
    thread->card_base = heap->pool->card_base;
    if (heap->concurrent)
        concurrent_attach(thread);
    if (heap->is_traced)
        thread->is_traced = thread->interpret_only = true;
    pthread_mutex_lock(&heap->lock);
    heap->thread_count++;
    if (!heap->is_registered)
        registry_add(heap);
    pthread_mutex_unlock(&heap->lock);
}

void heap_detach_thread(Thread *thread) {
    TaskHeap *heap = thread->task->heap;
    if (thread->mutator)
        concurrent_detach(thread);
    pthread_mutex_lock(&heap->lock);
    tlab_retire(thread);
    heap->thread_count--;
    pthread_mutex_unlock(&heap->lock);
}

static void set_held(TaskHeap *heap, size_t held) {
    TaskCounters *counters = &heap->task->counters;
    heap->held = held;
    family_report(&heap->task->account, FAMILY_HEAP, held);
    atomic_store_explicit(&counters->heap_bytes, held, memory_order_relaxed);
    if (held > counters->peak_heap_bytes)
        atomic_store_explicit(&counters->peak_heap_bytes, held, memory_order_relaxed);
}

static Extent adopt(TaskHeap *heap, Extent extent, ChunkKind kind) {
    if (!extent.start)
        return extent;
    pool_set_kind(heap->pool, extent, kind);
    if (kind < CHUNK_YOUNG)
        pool_clean_cards(heap->pool, extent);
    set_held(heap, heap->held + extent.size);
    return extent;
}

Extent heap_take_chunks(TaskHeap *heap, size_t least, size_t wanted, ChunkKind kind) {
    size_t room = policy_room(heap) & ~(size_t)(CHUNK_SIZE - 1);
    if (room < least)
        return (Extent){NULL, 0};
    return adopt(heap, pool_take(heap->pool, least, MIN_OF(wanted, room), policy_pool_ceiling(heap)), kind);
}

Extent heap_force_chunks(TaskHeap *heap, size_t least, size_t wanted, ChunkKind kind) {
    Extent extent = pool_take(heap->pool, least, wanted, SIZE_MAX);
    if (!extent.start)
        fatal("the heap's address space is used up");
    return adopt(heap, extent, kind);
}

void heap_give_chunks(TaskHeap *heap, Extent extent) {
    if (UNLIKELY(heap->is_traced) && chunk_is_young(&heap->pool->map, extent.start))
        analysis_trace_dead(heap, extent.start, extent.size);
    if (vm.options.gc_stress)
        memset(extent.start, POISON, extent.size);
    pool_give(heap->pool, extent);
    set_held(heap, heap->held - extent.size);
}

size_t heap_used_bytes(const TaskHeap *heap) {
    if (heap->concurrent)
        return gas_stats(heap->concurrent->gas).used_bytes;
    return space_used_bytes(&heap->eden) + space_used_bytes(&heap->survivors) +
           space_used_bytes(&heap->young_large) + space_used_bytes(&heap->pabs) +
           space_used_bytes(&heap->large) + (heap->arraylets.used << vm.arraylet_shift);
}

HeapUsage heap_usage(Task *task) {
    TaskHeap *heap = task->heap;
    pthread_mutex_lock(&heap->lock);
    size_t budget = heap->policy.nursery_budget;
    size_t promised = heap->held + budget - MIN_OF(budget, heap->nursery_used);
    size_t max = MAX_OF(heap->policy.max_heap, heap->held);
    HeapUsage usage = {heap_used_bytes(heap), MIN_OF(MAX_OF(promised, task->limits.initial_heap), max), max};
    pthread_mutex_unlock(&heap->lock);
    return usage;
}

HeapUsage heap_pool_usage(void) {
    size_t held = vm.heap->pool.held_bytes;
    return (HeapUsage){held, held + vm.heap->pool.warm_bytes, vm.heap->total_limit};
}

Object *heap_take_pending_references(Task *task) {
    return __atomic_exchange_n(&task->heap->pending_references, NULL, __ATOMIC_ACQ_REL);
}

bool heap_has_pending_references(Task *task) {
    return __atomic_load_n(&task->heap->pending_references, __ATOMIC_ACQUIRE) != NULL;
}
