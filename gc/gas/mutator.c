/* The threads of the runtime, and the collector's handshakes with them.
 *
 * A thread answers a handshake for itself when it polls, and the collector answers for one that has left. No
 * thread waits for another to arrive. Each answer is given under `roll_lock`, and that orders it after all
 * that the collector did before, and before all that it does next. */
#include "gc/gas/internal.h"

#include <stdlib.h>

GasMutator *gas_attach(GasHeap *heap, void *thread, GasTlab *tlab) {
    Mutator *mutator = calloc(1, sizeof *mutator);
    if (!mutator)
        return NULL;
    mutator->public.heap = heap;
    mutator->public.tlab = tlab ? tlab : &mutator->own_tlab;
    *mutator->public.tlab = (GasTlab){NULL, NULL};
    mutator->thread = thread;
    pthread_mutex_lock(&heap->roll_lock);
    mutator->dumped_cycle = heap->dumping_cycle; /* it has no roots yet */
    mutator->next = heap->mutators;
    heap->mutators = mutator;
    pthread_mutex_unlock(&heap->roll_lock);
    return &mutator->public;
}

void gas_detach(GasMutator *public) {
    GasHeap *heap = public->heap;
    pthread_mutex_lock(&heap->roll_lock);
    gas_retire(public);
    Mutator **place = &heap->mutators;
    while (&(*place)->public != public)
        place = &(*place)->next;
    *place = (*place)->next;
    pthread_cond_signal(&heap->answered);
    pthread_mutex_unlock(&heap->roll_lock);
    free(public);
}

/* The caller holds `roll_lock`. */
static void answer(Mutator *mutator) {
    GasHeap *heap = mutator->public.heap;
    if (!atomic_load_explicit(&mutator->public.is_asked, RELAXED))
        return;
    if (mutator->dumped_cycle != heap->dumping_cycle) {
        gas_retire(&mutator->public);
        if (heap->config.dump_roots && mutator->thread)
            heap->config.dump_roots(heap->config.runtime, mutator->thread);
        mutator->dumped_cycle = heap->dumping_cycle;
    }
    atomic_store_explicit(&mutator->public.is_asked, false, RELAXED);
    pthread_cond_signal(&heap->answered);
}

static void answer_and_set(GasMutator *public, bool has_left) {
    Mutator *mutator = (Mutator *)public;
    pthread_mutex_lock(&public->heap->roll_lock);
    answer(mutator);
    mutator->has_left = has_left;
    pthread_mutex_unlock(&public->heap->roll_lock);
}

void gas_answer(GasMutator *mutator) {
    answer_and_set(mutator, false);
}

void gas_leave(GasMutator *mutator) {
    answer_and_set(mutator, true);
}

void gas_enter(GasMutator *mutator) {
    answer_and_set(mutator, false);
}

bool gas_set_waiting(GasMutator *mutator, bool is_waiting) {
    const GasConfig *config = &mutator->heap->config;
    if (!config->stop)
        answer_and_set(mutator, is_waiting);
    return !config->wait || config->wait(config->runtime, ((Mutator *)mutator)->thread, is_waiting);
}

/* The caller holds `roll_lock`. */
static void shake_hands(GasHeap *heap) {
    for (Mutator *mutator = heap->mutators; mutator; mutator = mutator->next) {
        atomic_store_explicit(&mutator->public.is_asked, true, RELAXED);
        if (mutator->has_left || heap->config.stop)
            answer(mutator);
    }
    for (Mutator *mutator = heap->mutators; mutator;) {
        if (atomic_load_explicit(&mutator->public.is_asked, RELAXED)) {
            pthread_cond_wait(&heap->answered, &heap->roll_lock);
            mutator = heap->mutators;
        } else {
            mutator = mutator->next;
        }
    }
}

/* The first handshake dumps nothing. It ends the stores whose flags the clearing may have wiped out: else one
 * could remove a reference that a thread has read since its dump. */
void gas_dump_roots(GasHeap *heap, uint64_t cycle) {
    const GasConfig *config = &heap->config;
    if (config->stop)
        config->stop(config->runtime, true);
    if (!heap->is_abandoned) {
        pthread_mutex_lock(&heap->roll_lock);
        shake_hands(heap);
        heap->dumping_cycle = cycle;
        shake_hands(heap);
        pthread_mutex_unlock(&heap->roll_lock);
        if (config->dump_roots)
            config->dump_roots(config->runtime, NULL);
    }
    if (config->stop)
        config->stop(config->runtime, false);
}
