#include "gc/registry.h"

#include "vm/vm.h"

void registry_add(TaskHeap *heap) {
    pthread_mutex_lock(&vm.heap->registry_lock);
    heap->is_registered = true;
    heap->next = vm.heap->first;
    if (heap->next)
        heap->next->previous = heap;
    vm.heap->first = heap;
    pthread_mutex_unlock(&vm.heap->registry_lock);
}

void registry_remove(TaskHeap *heap) {
    pthread_mutex_lock(&vm.heap->registry_lock);
    if (heap->is_registered) {
        heap->is_registered = false;
        vm.heap->removed_count++;
        while (heap->visitors)
            pthread_cond_wait(&vm.heap->visit_ended, &vm.heap->registry_lock);
        *(heap->previous ? &heap->previous->next : &vm.heap->first) = heap->next;
        if (heap->next)
            heap->next->previous = heap->previous;
    }
    pthread_mutex_unlock(&vm.heap->registry_lock);
}

static void drop_locked(TaskHeap *heap) {
    if (--heap->visitors == 0 && !heap->is_registered)
        pthread_cond_broadcast(&vm.heap->visit_ended);
}

TaskHeap *registry_next(TaskHeap *heap) {
    pthread_mutex_lock(&vm.heap->registry_lock);
    TaskHeap *next = heap ? heap->next : vm.heap->first;
    while (next && !next->is_registered)
        next = next->next;
    if (next)
        next->visitors++;
    if (heap)
        drop_locked(heap);
    pthread_mutex_unlock(&vm.heap->registry_lock);
    return next;
}

void registry_hold(TaskHeap *heap) {
    pthread_mutex_lock(&vm.heap->registry_lock);
    heap->visitors++;
    pthread_mutex_unlock(&vm.heap->registry_lock);
}

void registry_drop(TaskHeap *heap) {
    pthread_mutex_lock(&vm.heap->registry_lock);
    drop_locked(heap);
    pthread_mutex_unlock(&vm.heap->registry_lock);
}
