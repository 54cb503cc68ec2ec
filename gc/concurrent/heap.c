/* The life of a task's GaS heap, its memory, and allocation. */
#include "gc/concurrent/concurrent.h"

#include "gc/janitor.h"
#include "gc/registry.h"
#include "vm/exception.h"
#include "vm/machine.h"

#include <sched.h>
#include <sys/mman.h>

/* A fresh page costs more than a cycle of a small heap does, so the heap grows in modest steps. */
#define STEP_BYTES (12 * MB)
#define ROOM_FOR_AN_IMAGE (8 * MB) /* even under a lower -Xmx, which `take_segment` enforces */
#define TLAB_BYTES (16 * KB)
#define LARGEST_TLAB_BYTES (1 * MB)
#define STRESS_TLAB_BYTES (1 * KB)

enum { PROCESSORS_PER_COLLECTOR = 4, MOST_COLLECTORS = 8, TYPICAL_OBJECT_SIZE = 32 };

_Static_assert((int)GAS_WORD == BLOCK_HEADER_SIZE && (int)GAS_GRANULE_SHIFT == SHADE_SHIFT,
               "vm/object.h inlines these");
_Static_assert(CHUNK_SIZE % GAS_SEGMENT_UNIT == 0, "chunks serve as segments");
_Static_assert(offsetof(Thread, tlab_end) - offsetof(Thread, tlab_top) == offsetof(GasTlab, end),
               "a thread holds a GasTlab");

/* What GaS calls. */

/* Young chunks are those whose cards need no cleaning. */
static GasRange take_segment(void *runtime, size_t least, size_t wanted) {
    ConcurrentHeap *concurrent = runtime;
    Extent extent = (concurrent->ignores_limits ? heap_force_chunks : heap_take_chunks)(
        concurrent->heap, least, wanted, CHUNK_YOUNG);
    return (GasRange){extent.start, extent.size};
}

static void give_segment(void *runtime, GasRange segment) {
    heap_give_chunks(((ConcurrentHeap *)runtime)->heap, (Extent){segment.start, segment.size});
}

static void count_allocation(Thread *thread, ptrdiff_t bytes) {
    thread->allocated_bytes += bytes;
    atomic_fetch_add_explicit(&thread->task->counters.allocated_bytes, bytes, memory_order_relaxed);
}

static void retire_tlab(void *runtime, void *context, GasRange used) {
    Thread *thread = context;
    if (!thread)
        return;
    count_allocation(thread, thread->tlab_top - thread->tlab_end);
    concurrent_note_new_blocks(runtime, used);
}

static bool set_waiting(void *runtime UNUSED, void *context, bool is_waiting) {
    Thread *thread = context;
    if (is_waiting)
        thread_leave_java(thread, THREAD_BLOCKED);
    else
        thread_enter_java(thread);
    return !thread->task->is_killed;
}

/* Allocation. */

static void keep_up_stress(ConcurrentHeap *concurrent) {
    const TaskHeap *heap = concurrent->heap;
    uint64_t allocated = heap->task->counters.allocated_bytes,
             since = allocated - concurrent->allocated_at_last_cycle;
    size_t interval =
        (size_t)vm.options.gc_stress * TYPICAL_OBJECT_SIZE * (1 + heap->task->counters.major_gcs / 32);
    if ((int64_t)since >= (int64_t)(interval + heap->held / 8)) {
        concurrent->allocated_at_last_cycle = allocated;
        gas_request(concurrent->gas, GAS_MAJOR);
    }
}

/* When it is the VM that is full, the garbage of other tasks is not this one's fault. */
static bool wait_for_room(Thread *thread, size_t bytes) {
    TaskHeap *heap = thread->task->heap;
    if (gas_refill(thread->mutator, bytes))
        return true;
    if (thread->task->is_killed || policy_task_room(heap) < align_up(bytes, CHUNK_SIZE))
        return false;
    thread_leave_java(thread, THREAD_BLOCKED);
    janitor_shrink_all_but(heap);
    thread_enter_java(thread);
    return gas_refill(thread->mutator, bytes);
}

static bool refill(Thread *thread, size_t bytes) {
    ConcurrentHeap *concurrent = thread->task->heap->concurrent;
    if (UNLIKELY(vm.options.gc_stress))
        keep_up_stress(concurrent);
    bool is_refilled = wait_for_room(thread, bytes);
    count_allocation(thread, thread->tlab_end - thread->tlab_top);
    if (UNLIKELY(thread->mutator->wait_ns)) {
        pause_count(thread->task, thread->mutator->wait_ns);
        thread->mutator->wait_ns = 0;
    }
    if (!is_refilled && thread->task->is_killed)
        throw_kill(thread);
    else if (!is_refilled)
        throw_out_of_memory(thread, "Java heap space");
    return is_refilled;
}

static void *allocate_block(Thread *thread, size_t bytes, BlockTag tag) {
    bool has_room =
        GAS_WORD + bytes <= (size_t)(thread->tlab_end - thread->tlab_top) || refill(thread, GAS_WORD + bytes);
    return has_room ? gas_allocate(thread->mutator, bytes, tag) : NULL;
}

static void *allocate_beyond_tlab(Thread *thread, size_t bytes) {
    return allocate_block(thread, bytes, TAG_OBJECT);
}

static uint8_t *allocate_arraylet(Thread *thread, Handle owner) {
    bool has_references = array_class(handle_array(owner))->element_type == TYPE_REFERENCE;
    return allocate_block(thread, vm.options.arraylet_size,
                          has_references ? TAG_REFERENCE_ARRAYLET : TAG_PRIMITIVE_ARRAYLET);
}

/* An arraylet that has just been allocated needs no such barrier: it is installed before the next safepoint,
 * so it is either born marked or there for the marker to find. */
static void lend_arraylet(const Array *owner UNUSED, const uint8_t *arraylet) {
    gas_flag(vm.heap->space, vm.heap->space->pending, arraylet);
}

/* Life. */

bool concurrent_start(void) {
    const ChunkMap *map = &vm.heap->pool.map;
    vm.heap->space = gas_space_create((GasRange){(uint8_t *)map->base, map->size});
    if (!vm.heap->space)
        return false;
    /* As for the pool itself: the barrier and the last stop range over all of this table. */
    madvise((void *)vm.heap->space->pending, map->size >> SHADE_SHIFT, MADV_HUGEPAGE);
    vm.hooks.allocate = allocate_beyond_tlab;
    vm.hooks.allocate_arraylet = allocate_arraylet;
    vm.hooks.lend_arraylet = lend_arraylet;
    return true;
}

static unsigned collector_count(void) {
    unsigned wanted = machine_processors() / PROCESSORS_PER_COLLECTOR;
    return MIN_OF(wanted, MOST_COLLECTORS);
}

void concurrent_create(TaskHeap *heap) {
    const TaskLimits *limits = &heap->task->limits;
    ConcurrentHeap *concurrent = memory_allocate(sizeof *concurrent);
    *concurrent = (ConcurrentHeap){heap, .lock = PTHREAD_MUTEX_INITIALIZER};
    GasConfig config = {
        .max_bytes = MAX_OF(heap->policy.max_heap, ROOM_FOR_AN_IMAGE),
        .threads = collector_count(),
        .tlab_bytes = vm.options.tlab_size   ? MIN_OF(vm.options.tlab_size, LARGEST_TLAB_BYTES)
                      : vm.options.gc_stress ? STRESS_TLAB_BYTES
                                             : TLAB_BYTES,
        .step_bytes =
            limits->nursery_size ? limits->nursery_size : MAX_OF(STEP_BYTES, limits->initial_heap / 2),
        .poisons = vm.options.gc_stress > 0,
        .runtime = concurrent,
        .wait = set_waiting,
        .retire = retire_tlab,
        .space = vm.heap->space,
        .take = take_segment,
        .give = give_segment,
    };
    concurrent_configure_cycles(&config);
    concurrent->gas = gas_create(&config);
    CHECK(concurrent->gas);
    heap->concurrent = concurrent;
}

void concurrent_close(TaskHeap *heap) {
    heap->concurrent->is_closing = true;
    gas_abandon(heap->concurrent->gas);
}

void concurrent_release(TaskHeap *heap) {
    ConcurrentHeap *concurrent = heap->concurrent;
    gas_destroy(concurrent->gas);
    vector_free(&concurrent->references.weak);
    vector_free(&concurrent->references.final);
    vector_free(&concurrent->references.phantom);
    vector_free(&concurrent->loaders);
    vector_free(&concurrent->zeroed);
    free(concurrent);
    heap->concurrent = NULL;
}

void concurrent_attach(Thread *thread) {
    const GasSpace *space = vm.heap->space;
    thread->card_base = (uintptr_t)space->pending - ((uintptr_t)space->range.start >> SHADE_SHIFT);
    thread->mutator = gas_attach(thread->task->heap->concurrent->gas, thread, (GasTlab *)&thread->tlab_top);
    CHECK(thread->mutator);
}

void concurrent_detach(Thread *thread) {
    gas_detach(thread->mutator);
    thread->mutator = NULL;
    thread->card_base = vm.heap->pool.card_base;
}

void concurrent_collect(TaskHeap *heap, Thread *thread, GasCycleKind kind) {
    gas_collect(heap->concurrent->gas, thread ? thread->mutator : NULL, kind);
}

/* Without this, a task that has stopped allocating would keep its garbage for ever. */
void concurrent_collect_if_idle(TaskHeap *heap, size_t least_gain) {
    uint64_t allocated = heap->task->counters.allocated_bytes;
    int64_t recent = (int64_t)(allocated - heap->allocated_at_last_round);
    int64_t uncollected = (int64_t)(allocated - heap->concurrent->allocated_at_last_cycle);
    heap->allocated_at_last_round = allocated;
    if (uncollected >= (int64_t)least_gain && recent < uncollected / 64)
        gas_request(heap->concurrent->gas, GAS_MAJOR);
}
