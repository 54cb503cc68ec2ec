#include "gc/janitor.h"

#include "gc/collection.h"
#include "gc/concurrent/concurrent.h"
#include "gc/registry.h"
#include "vm/carrier.h"

#include <malloc.h>
#include <unistd.h>

enum { JANITOR_PERIOD_S = 1, JANITOR_STACK_SIZE = 1 << 20 };

/* Less than this is not worth a pause. */
#define LEAST_GAIN (256 * KB)

/* A task without threads is being taken apart, and an image must not change. */
static bool can_collect_from_outside(const TaskHeap *heap) {
    return heap->thread_count > 0 && !heap->image;
}

static bool has_grown_since_major(TaskHeap *heap) {
    pthread_mutex_lock(&heap->lock);
    bool has_grown = heap->held >= heap->policy.held_after_major + LEAST_GAIN;
    pthread_mutex_unlock(&heap->lock);
    return has_grown;
}

void janitor_shrink_all_but(const TaskHeap *heap) {
    const Account *account = &heap->task->account;
    bool is_family_full = family_room(account, FAMILY_HEAP) <= (int64_t)policy_room(heap);
    for (TaskHeap *other = NULL; (other = registry_next(other));) {
        if (other == heap || !has_grown_since_major(other) ||
            (is_family_full && !family_includes(account, &other->task->account)))
            continue;
        if (vm.options.gas) {
            if (!other->task->is_image && other->thread_count > 0)
                concurrent_collect(other, NULL, GAS_MAJOR);
            continue;
        }
        Pause pause = pause_begin(other, NULL);
        if (can_collect_from_outside(other))
            pause_collect(&pause, COLLECT_MAJOR, "total heap");
        pause_end(&pause);
    }
}

/* At its present rate, the task would hold on to a filled nursery for a long time. */
static bool has_idle_nursery(TaskHeap *heap) {
    uint64_t allocated = heap->task->counters.allocated_bytes;
    int64_t recent = (int64_t)(allocated - heap->allocated_at_last_round);
    heap->allocated_at_last_round = allocated;
    if (pthread_mutex_trylock(&heap->lock))
        return false;
    bool is_idle = heap->nursery_used >= LEAST_GAIN && recent < (int64_t)(heap->nursery_used / 64);
    pthread_mutex_unlock(&heap->lock);
    return is_idle;
}

static void empty_nursery(TaskHeap *heap) {
    Pause pause = pause_begin(heap, NULL);
    if (can_collect_from_outside(heap)) {
        policy_note_idle(heap);
        pause_collect(&pause, COLLECT_MINOR, "idle");
    }
    pause_end(&pause);
}

typedef struct Trimming {
    uint64_t ended_at_last_round, ended_at_last_trim;
    unsigned rounds;
} Trimming;

/* The C library keeps what tasks have freed, in pieces between what is still in use. Asking for it holds up
 * allocation for a moment, so it waits for a lull, unless none comes. */
static void trim_c_heap(Trimming *trimming) {
    enum { FEWEST_ENDED = 8, MOST_ROUNDS = 10 };
    uint64_t ended = vm.heap->removed_count;
    bool is_due = ++trimming->rounds >= MOST_ROUNDS || ended == trimming->ended_at_last_round;
    trimming->ended_at_last_round = ended;
    if (is_due && ended - trimming->ended_at_last_trim >= FEWEST_ENDED) {
        malloc_trim(0);
        *trimming = (Trimming){ended, ended, 0};
    }
}

static void *run_janitor(void *unused UNUSED) {
    pthread_setname_np(pthread_self(), "mvm-janitor");
    for (Trimming trimming = {0};;) {
        sleep(JANITOR_PERIOD_S);
        for (TaskHeap *heap = NULL; (heap = registry_next(heap));) {
            if (vm.options.gas && !heap->task->is_image)
                concurrent_collect_if_idle(heap, LEAST_GAIN);
            else if (has_idle_nursery(heap))
                empty_nursery(heap);
        }
        pool_trim(&vm.heap->pool);
        trim_c_heap(&trimming);
    }
    return NULL;
}

bool janitor_start(void) {
    return native_thread_start(JANITOR_STACK_SIZE, run_janitor, NULL) == 0;
}
