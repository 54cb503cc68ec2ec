/* Cycles: when they start, the threads that run them, and the order of their phases. */
#include "gc/gas/internal.h"

#include <signal.h>

enum { MAX_HELPERS = 63 };

/* Signals are for the runtime's own threads. */
static bool start_thread(pthread_t *thread, void *run(void *), void *argument) {
    sigset_t asynchronous, before;
    sigfillset(&asynchronous);
    sigdelset(&asynchronous, SIGSEGV);
    sigdelset(&asynchronous, SIGBUS);
    pthread_sigmask(SIG_SETMASK, &asynchronous, &before);
    bool is_started = pthread_create(thread, NULL, run, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return is_started;
}

static void count_cpu_since(GasHeap *heap, uint64_t start) {
    uint64_t spent = read_clock(CLOCK_THREAD_CPUTIME_ID) - start;
    pthread_mutex_lock(&heap->lock);
    heap->stats.collector_cpu_ns += spent;
    pthread_mutex_unlock(&heap->lock);
}

static void *run_helper(void *argument) {
    Phase *phase = argument;
    phase->work(phase);
    count_cpu_since(phase->heap, 0);
    return NULL;
}

/* A phase makes do with the helpers that it can get. */
void gas_run_phase(Phase *phase, void work(Phase *)) {
    phase->work = work;
    pthread_t helpers[MAX_HELPERS];
    size_t count = 0;
    while (count < smaller(phase->heap->config.threads - 1, MAX_HELPERS) &&
           start_thread(&helpers[count], run_helper, phase))
        count++;
    work(phase);
    while (count > 0)
        pthread_join(helpers[--count], NULL);
}

Segment *gas_first_segment(GasHeap *heap) {
    pthread_mutex_lock(&heap->lock);
    Segment *segment = heap->segments;
    pthread_mutex_unlock(&heap->lock);
    return segment;
}

Segment *gas_next_segment(Phase *phase) {
    pthread_mutex_lock(&phase->heap->lock);
    Segment *segment = phase->next;
    phase->next = segment ? segment->next : NULL;
    pthread_mutex_unlock(&phase->heap->lock);
    return segment;
}

/* When much is live, the threshold alone would keep the collector running for little gain. */
void gas_set_triggers(GasHeap *heap, size_t live, GasCycleKind kind) {
    const GasConfig *config = &heap->config;
    size_t room = config->max_bytes - smaller(live, config->max_bytes);
    heap->trigger =
        larger(config->max_bytes / 100 * config->start_percent, live + room / 400 * config->start_percent);
    if (config->step_bytes)
        heap->trigger = smaller(heap->trigger, live + larger(live, config->step_bytes));
    if (kind != GAS_MINOR)
        heap->old_limit = live + (heap->trigger - live) / 2;
    heap->is_major_due = !config->tenuring_age || live > heap->old_limit;
}

static void run_cycle(GasHeap *heap, GasCycleKind kind, uint64_t cycle) {
    uint64_t start = read_clock(CLOCK_THREAD_CPUTIME_ID);
    if (heap->config.before_cycle)
        heap->config.before_cycle(heap->config.runtime, kind);
    for (const Segment *segment = gas_first_segment(heap); segment; segment = segment->next)
        gas_space_clear(heap, segment->range, kind);
    gas_dump_roots(heap, cycle);
    gas_find_heap_roots(heap);
    gas_mark_heap(heap, kind);
    if (!heap->is_abandoned)
        gas_sweep_heap(heap, kind);
    count_cpu_since(heap, start);
}

/* The caller holds the lock, and has set `has_collector`. */
static void run_requested_cycles(GasHeap *heap) {
    while (heap->requested && !heap->is_abandoned) {
        GasCycleKind kind = heap->requested == GAS_MINOR && heap->is_major_due ? GAS_MAJOR : heap->requested;
        uint64_t cycle = heap->marking_cycle = ++heap->cycles_begun;
        heap->requested = 0;
        pthread_mutex_unlock(&heap->lock);
        run_cycle(heap, kind, cycle);
        if (heap->config.after_cycle && !heap->is_abandoned)
            heap->config.after_cycle(heap->config.runtime);
        pthread_mutex_lock(&heap->lock);
        heap->stats.cycles++;
        heap->stats.minor_cycles += kind == GAS_MINOR;
        pthread_cond_broadcast(&heap->cycle_ended);
    }
    heap->has_collector = false;
    pthread_cond_broadcast(&heap->cycle_ended);
}

static void *run_collector(void *argument) {
    GasHeap *heap = argument;
    pthread_mutex_lock(&heap->lock);
    run_requested_cycles(heap);
    pthread_mutex_unlock(&heap->lock);
    return NULL;
}

void gas_request_cycle(GasHeap *heap, GasCycleKind kind) {
    pthread_t thread;
    heap->requested = larger(heap->requested, kind);
    if (!heap->has_collector && !heap->is_abandoned &&
        (heap->has_collector = start_thread(&thread, run_collector, heap)))
        pthread_detach(thread);
}

void gas_request(GasHeap *heap, GasCycleKind kind) {
    pthread_mutex_lock(&heap->lock);
    gas_request_cycle(heap, kind);
    pthread_mutex_unlock(&heap->lock);
}

void gas_abandon(GasHeap *heap) {
    heap->is_abandoned = true;
}

/* The caller holds the lock. */
static void await_cycles(GasHeap *heap, uint64_t count) {
    while (heap->stats.cycles < count && !heap->is_abandoned) {
        if (heap->has_collector) {
            pthread_cond_wait(&heap->cycle_ended, &heap->lock);
        } else {
            heap->has_collector = true;
            run_requested_cycles(heap);
        }
    }
}

void gas_await_cycle(GasHeap *heap) {
    pthread_mutex_lock(&heap->lock);
    await_cycles(heap, heap->stats.cycles + (heap->requested || heap->cycles_begun > heap->stats.cycles));
    pthread_mutex_unlock(&heap->lock);
}

void gas_collect(GasHeap *heap, GasMutator *mutator, GasCycleKind kind) {
    if (mutator)
        gas_set_waiting(mutator, true);
    pthread_mutex_lock(&heap->lock);
    gas_request_cycle(heap, kind);
    await_cycles(heap, heap->cycles_begun + 1);
    pthread_mutex_unlock(&heap->lock);
    if (mutator)
        gas_set_waiting(mutator, false);
}

void gas_await_idle(GasHeap *heap) {
    pthread_mutex_lock(&heap->lock);
    while (heap->has_collector)
        pthread_cond_wait(&heap->cycle_ended, &heap->lock);
    pthread_mutex_unlock(&heap->lock);
}
