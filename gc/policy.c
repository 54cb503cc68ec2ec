#include "gc/task_heap.h"
#include "vm/machine.h"

#define FIRST_NURSERY_SIZE (1 * MB)
#define LARGEST_NURSERY_SIZE (256 * MB)
#define LEAST_NURSERY_BUDGET (64 * KB)
#define FIRST_MAJOR_THRESHOLD (48 * MB)
#define LARGEST_SPAN_SIZE (1 * MB)
#define LARGEST_TOTAL_HEAP (4096 * GB)

/* A TLAB is zeroed as it is handed out, and should still be in the first-level cache when it is filled. */
#define LARGEST_TLAB_SIZE (16 * KB)
#define LEAST_TLAB_SIZE (1 * KB)

enum { DEFAULT_TENURING_AGE = 2, OLDEST_AGE = STATUS_AGE_MASK >> STATUS_AGE_SHIFT };
enum { TYPICAL_OBJECT_SIZE = 32, STRESS_SCAVENGES_PER_MAJOR = 16 };

static size_t less(size_t value, size_t amount) {
    return value > amount ? value - amount : 0;
}

static size_t clamp(size_t value, size_t least, size_t most) {
    return MAX_OF(least, MIN_OF(value, most));
}

/* A part of the VM's heap is kept for small tasks, so that one that leaks fails before its neighbours do. */
static size_t ceiling_for_large_tasks(void) {
    return vm.heap->total_limit - vm.heap->total_limit / 16;
}

void policy_start(void) {
    size_t memory = machine_memory();
    size_t total = vm.options.total_heap ? vm.options.total_heap : memory / 4 * 3;
    vm.heap->total_limit = MIN_OF(total, LARGEST_TOTAL_HEAP);
    vm.heap->default_max_heap = memory / 4;
}

/* Until its boot has made the errors that say so, a task cannot be told that there is no room. That takes a
 * few kilobytes. */
static bool can_be_refused(const TaskHeap *heap) {
    return heap->task->spare_errors != NULL;
}

size_t policy_pool_ceiling(const TaskHeap *heap) {
    if (!can_be_refused(heap))
        return SIZE_MAX;
    return heap->held > vm.heap->total_limit / 16 ? ceiling_for_large_tasks() : vm.heap->total_limit;
}

size_t policy_task_room(const TaskHeap *heap) {
    return less(heap->policy.max_heap, heap->held);
}

size_t policy_room(const TaskHeap *heap) {
    if (!can_be_refused(heap))
        return policy_task_room(heap);
    size_t pool_room = less(policy_pool_ceiling(heap), heap->pool->held_bytes);
    int64_t shared_room = family_room(&heap->task->account, FAMILY_HEAP);
    return MIN_OF(MIN_OF(policy_task_room(heap), pool_room), (size_t)MAX_OF(shared_room, 0));
}

/* Collections get rarer as they add up and as the heap grows, so that a long program still ends. */
static size_t stress_interval(const TaskHeap *heap) {
    uint64_t count = heap->policy.collection_count;
    size_t allocations = vm.options.gc_stress * (1 + count / 128) * (1 + heap->held / (2 * MB));
    size_t scatter = (count * 0x9E3779B97F4A7C15 >> 32) % allocations;
    return (allocations / 2 + scatter) * TYPICAL_OBJECT_SIZE;
}

static void plan_budget(TaskHeap *heap) {
    Policy *policy = &heap->policy;
    size_t copyable = less(policy_room(heap) / 16 * 7, heap->survivors.size);
    policy->nursery_budget = MAX_OF(MIN_OF(policy->nursery_size, copyable), LEAST_NURSERY_BUDGET);
    policy->last_collection_end = clock_nanos();
    if (vm.options.gc_stress)
        policy->stress_bytes = stress_interval(heap);
}

static void plan_major(TaskHeap *heap) {
    size_t least = MAX_OF(FIRST_MAJOR_THRESHOLD, heap->task->limits.initial_heap);
    heap->policy.major_threshold = MAX_OF(least, heap->held * 2 + FIRST_MAJOR_THRESHOLD / 2);
    heap->policy.held_after_major = heap->held;
    heap->policy.room_after_major = policy_room(heap);
}

static size_t first_nursery_size(const TaskHeap *heap) {
    return heap->task->limits.nursery_size ? heap->task->limits.nursery_size : FIRST_NURSERY_SIZE;
}

void policy_create(TaskHeap *heap) {
    const TaskLimits *limits = &heap->task->limits;
    size_t max_heap =
        limits->max_heap ? limits->max_heap : MAX_OF(vm.heap->default_max_heap, limits->initial_heap);
    heap->policy = (Policy){
        .max_heap = MIN_OF(max_heap, ceiling_for_large_tasks()),
        .nursery_size = first_nursery_size(heap),
        .tenuring_age =
            limits->tenuring_age ? MIN_OF(limits->tenuring_age, OLDEST_AGE) : DEFAULT_TENURING_AGE,
    };
    plan_major(heap);
    plan_budget(heap);
}

bool policy_can_scavenge(const TaskHeap *heap) {
    size_t young = heap->eden.size + heap->survivors.size;
    return young + young / 8 + 2 * CHUNK_SIZE <= policy_room(heap);
}

bool policy_wants_major(const TaskHeap *heap) {
    const Policy *policy = &heap->policy;
    if (vm.options.gc_stress && (policy->collection_count + 1) % STRESS_SCAVENGES_PER_MAJOR == 0)
        return true;
    size_t lasting = less(heap->held, heap->nursery_used);
    return lasting > policy->major_threshold + policy->nursery_size ||
           policy_room(heap) + heap->nursery_used < policy->room_after_major / 4;
}

size_t policy_span_size(size_t space_size) {
    return clamp(space_size / 4 & ~(size_t)(CHUNK_SIZE - 1), CHUNK_SIZE, LARGEST_SPAN_SIZE);
}

size_t policy_pab_size(const TaskHeap *heap) {
    size_t chosen = heap->task->limits.pab_size;
    return chosen ? chosen : policy_span_size(heap->pabs.size / 4);
}

size_t policy_tlab_size(const TaskHeap *heap) {
    size_t share = heap->policy.nursery_budget / (16 * MAX_OF(heap->thread_count, 1));
    size_t size =
        vm.options.tlab_size ? vm.options.tlab_size : clamp(share, LEAST_TLAB_SIZE, LARGEST_TLAB_SIZE);
    if (vm.options.gc_stress)
        size = MIN_OF(size, heap->policy.stress_bytes / 2);
    return size & ~(size_t)(WORD_SIZE - 1);
}

size_t policy_survivor_capacity(const TaskHeap *heap) {
    return heap->policy.nursery_budget / 4;
}

/* Memory has its price too, so the larger the nursery, the more time a scavenge may take before it grows. */
static size_t resize_nursery(size_t size, uint64_t pause, uint64_t interval) {
    uint64_t tolerated = interval / (size < 4 * MB ? 200 : size < 32 * MB ? 25 : 8);
    if (pause > tolerated)
        return size < 8 * MB && pause > 4 * tolerated ? size * 4 : size * 2;
    return pause < tolerated / 16 ? size / 4 * 3 : size;
}

void policy_after_collection(TaskHeap *heap, bool was_major, uint64_t start_time) {
    Policy *policy = &heap->policy;
    bool was_full = heap->nursery_used >= policy->nursery_budget / 2;
    if (was_full && !heap->task->limits.nursery_size) {
        size_t size = resize_nursery(policy->nursery_size, clock_nanos() - start_time,
                                     start_time - policy->last_collection_end);
        policy->nursery_size =
            clamp(size, FIRST_NURSERY_SIZE, MIN_OF(LARGEST_NURSERY_SIZE, policy->max_heap / 3));
    }
    policy->collection_count++;
    if (was_major)
        plan_major(heap);
    plan_budget(heap);
}

void policy_note_idle(TaskHeap *heap) {
    heap->policy.nursery_size = MAX_OF(heap->policy.nursery_size / 4, first_nursery_size(heap));
    plan_budget(heap);
}
