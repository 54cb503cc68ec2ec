#include "gc/allocation.h"

#include "gc/collection.h"
#include "gc/janitor.h"
#include "vm/exception.h"

#include <string.h>

/* A TLAB with less than this left is given up for a new one. */
enum { TLAB_WASTE_LIMIT = 256 };

/* What a thread needs: an object of `bytes`, or an arraylet for `owner`. */
typedef struct Request {
    Thread *thread;
    TaskHeap *heap;
    size_t bytes;
    Handle owner;
} Request;

/* Tries without collecting. Leaf. */
typedef void *(*Attempt)(const Request *request);

void tlab_retire(Thread *thread) {
    thread->task->counters.allocated_bytes -= (size_t)(thread->tlab_end - thread->tlab_top);
    thread->allocated_bytes -= (size_t)(thread->tlab_end - thread->tlab_top);
    thread->tlab_top = thread->tlab_end = NULL;
}

/* An empty nursery takes anything, so that one collection is enough for a request beyond its budget. */
static bool nursery_admits(const TaskHeap *heap, size_t bytes) {
    return heap->nursery_used == 0 || heap->nursery_used + bytes <= heap->policy.nursery_budget;
}

static bool stress_calls_for_collection(const TaskHeap *heap) {
    return vm.options.gc_stress && heap->nursery_used > 0 && heap->policy.stress_bytes == 0;
}

/* The lock makes the caller the only writer but for `tlab_retire`, which holds it too or has stopped the
 * task. */
static void count_allocation(Thread *thread, TaskHeap *heap, size_t bytes) {
    thread->allocated_bytes += bytes;
    _Atomic uint64_t *counter = &heap->task->counters.allocated_bytes;
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + bytes,
                          memory_order_relaxed);
    heap->policy.stress_bytes -= MIN_OF(heap->policy.stress_bytes, bytes);
}

/* An eden with room for `bytes`, or NULL. */
static Span *open_eden(TaskHeap *heap, size_t bytes) {
    Span *eden = space_current(&heap->eden);
    if (eden && span_room(eden) >= bytes)
        return eden;
    size_t needed = align_up(bytes, CHUNK_SIZE);
    if (!nursery_admits(heap, needed))
        return NULL;
    size_t budget = heap->policy.nursery_budget;
    size_t left = (budget - MIN_OF(budget, heap->nursery_used)) & ~(size_t)(CHUNK_SIZE - 1);
    size_t preferred = policy_span_size(MAX_OF(heap->eden.size, budget / 8));
    size_t wanted = MAX_OF(needed, MIN_OF(preferred, left));
    Extent extent =
        heap_take_chunks(heap, MAX_OF(needed, align_up(wanted / 8, CHUNK_SIZE)), wanted, CHUNK_YOUNG);
    if (!extent.start)
        return NULL;
    heap->nursery_used += extent.size;
    return space_add(&heap->eden, extent);
}

/* Takes the object from eden, and a new TLAB behind it unless the old one is worth keeping. Returns the part
 * that is yet to be zeroed. */
static Extent carve(Thread *thread, TaskHeap *heap, size_t bytes, uint8_t **object) {
    Span *eden = space_current(&heap->eden);
    size_t left = (size_t)(thread->tlab_end - thread->tlab_top);
    bool continues =
        eden && eden->top == thread->tlab_end && eden->top != eden->start && left + span_room(eden) >= bytes;
    if (!continues && !(eden = open_eden(heap, bytes)))
        return (Extent){NULL, 0};
    *object = continues ? thread->tlab_top : eden->top;
    uint8_t *end = *object + bytes;
    if (continues || left < TLAB_WASTE_LIMIT) {
        if (!continues)
            tlab_retire(thread);
        thread->tlab_top = end;
        end += MIN_OF(policy_tlab_size(heap), (size_t)(eden->end - end));
        thread->tlab_end = end = MAX_OF(end, eden->top);
    }
    Extent taken = {eden->top, (size_t)(end - eden->top)};
    eden->top = end;
    return taken;
}

static Extent take_large(TaskHeap *heap, size_t bytes, uint8_t **object) {
    size_t size = align_up(bytes, CHUNK_SIZE);
    if (!nursery_admits(heap, size))
        return (Extent){NULL, 0};
    *object = heap_take_chunks(heap, size, size, CHUNK_YOUNG_LARGE).start;
    if (!*object)
        return (Extent){NULL, 0};
    heap->nursery_used += size;
    space_add(&heap->young_large, (Extent){*object, size})->top += bytes;
    return (Extent){*object, bytes};
}

static void *attempt_object(const Request *request) {
    TaskHeap *heap = request->heap;
    uint8_t *object = NULL;
    Extent taken = {NULL, 0};
    pthread_mutex_lock(&heap->lock);
    if (!stress_calls_for_collection(heap))
        taken = request->bytes < LARGE_OBJECT_SIZE ? carve(request->thread, heap, request->bytes, &object)
                                                   : take_large(heap, request->bytes, &object);
    count_allocation(request->thread, heap, taken.size);
    pthread_mutex_unlock(&heap->lock);
    if (object) {
        memset(taken.start, 0, taken.size);
        heap_trace(heap, ACCESS_ZERO, taken.start, taken.size);
    }
    return object;
}

static void *attempt_arraylet(const Request *request) {
    TaskHeap *heap = request->heap;
    const Array *owner = handle_array(request->owner);
    uint8_t state = ARRAYLET_USED | (chunk_is_young(&heap->pool->map, owner) ? 0 : ARRAYLET_OLD) |
                    (array_class(owner)->element_type == TYPE_REFERENCE ? ARRAYLET_OF_REFERENCES : 0);
    uint8_t *arraylet = NULL;
    pthread_mutex_lock(&heap->lock);
    if (nursery_admits(heap, request->bytes) && !stress_calls_for_collection(heap))
        arraylet = arraylets_allocate(heap, state);
    if (arraylet) {
        heap->nursery_used += request->bytes;
        count_allocation(request->thread, heap, request->bytes);
    }
    pthread_mutex_unlock(&heap->lock);
    heap_trace(heap, ACCESS_WRITE, arraylet, request->bytes);
    return arraylet;
}

/* The thread tries again before the others go on, so they cannot take what its collection has freed. */
static void *collect_and_attempt(const Request *request, Attempt attempt) {
    Pause pause = pause_begin(request->heap, request->thread);
    void *memory = attempt(request); /* another thread may have collected meanwhile */
    for (CollectionKind kind = COLLECT_MINOR; !memory && kind <= COLLECT_LAST_RESORT; kind++) {
        if (request->thread->task->is_killed)
            break;
        kind = pause_collect(&pause, kind, kind == COLLECT_LAST_RESORT ? "last resort" : "allocation");
        memory = attempt(request);
    }
    pause_end(&pause);
    return memory;
}

/* When it is the VM that is full, the garbage of other tasks is not this one's fault. */
static bool shrink_other_heaps(const Request *request) {
    if (policy_task_room(request->heap) < align_up(request->bytes, CHUNK_SIZE))
        return false;
    thread_leave_java(request->thread, THREAD_BLOCKED);
    janitor_shrink_all_but(request->heap);
    thread_enter_java(request->thread);
    return true;
}

static void *allocate(const Request *request, Attempt attempt) {
    if (UNLIKELY(request->heap->analysis))
        analysis_before_allocation(request->thread);
    void *memory = attempt(request);
    if (LIKELY(memory))
        return memory;
    memory = collect_and_attempt(request, attempt);
    if (!memory && shrink_other_heaps(request))
        memory = collect_and_attempt(request, attempt);
    if (memory)
        return memory;
    if (request->thread->task->is_killed)
        throw_kill(request->thread);
    else
        throw_out_of_memory(request->thread, "Java heap space");
    return NULL;
}

static void *allocate_beyond_tlab(Thread *thread, size_t bytes) {
    return allocate(&(Request){thread, thread->task->heap, bytes, {NULL}}, attempt_object);
}

static uint8_t *allocate_arraylet(Thread *thread, Handle owner) {
    return allocate(&(Request){thread, thread->task->heap, vm.options.arraylet_size, owner},
                    attempt_arraylet);
}

static uint8_t *try_allocate_arraylet(Thread *thread, Array *owner) {
    Request request = {thread, thread->task->heap, vm.options.arraylet_size, {(Object **)&owner}};
    return request.heap->concurrent || request.heap->analysis ? NULL : attempt_arraylet(&request);
}

static void lend_arraylet(const Array *owner, const uint8_t *arraylet) {
    const Pool *pool = &vm.heap->pool;
    if (!chunk_is_young(&pool->map, owner))
        *arraylet_state(pool, arraylet) |= ARRAYLET_OLD;
}

void allocation_start(void) {
    vm.hooks.allocate = allocate_beyond_tlab;
    vm.hooks.allocate_arraylet = allocate_arraylet;
    vm.hooks.try_allocate_arraylet = try_allocate_arraylet;
    vm.hooks.lend_arraylet = lend_arraylet;
}
