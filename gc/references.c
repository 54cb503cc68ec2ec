#include "gc/references.h"

#include "gc/task_heap.h"

bool references_discover(References *references, Object *reference) {
    InstanceKind kind = object_class(reference)->instance_kind;
    if (references->mode == REFERENCES_KEEP_ALL)
        return false;
    if (kind == INSTANCE_SOFT_REFERENCE && references->mode == REFERENCES_KEEP_SOFT)
        return false;
    /* A final reference keeps its referent for the finalizer, so `next` tells that it has had its turn. */
    if (kind == INSTANCE_FINAL_REFERENCE && FIELD(Object *, reference, Reference_next))
        return false;
    ReferenceList *list = kind == INSTANCE_FINAL_REFERENCE     ? &references->final
                          : kind == INSTANCE_PHANTOM_REFERENCE ? &references->phantom
                                                               : &references->weak;
    vector_push(list, reference);
    return true;
}

static void store(const TaskHeap *heap, Object **slot, Object *value) {
    *slot = value;
    *pool_card(heap->pool, slot) = CARD_DIRTY;
}

static void make_pending(TaskHeap *heap, Object *reference) {
    store(heap, &FIELD(Object *, reference, Reference_discovered), heap->pending_references);
    __atomic_store_n(&heap->pending_references, reference, __ATOMIC_RELAXED);
}

static void clear_unreachable(References *references, ReferenceList *list) {
    while (list->count) {
        Object *reference = vector_pop(list);
        Object **slot = referent_slot(reference);
        if (references->is_live(references->collector, *slot)) {
            references->keep(references->collector, slot);
        } else {
            *slot = NULL;
            make_pending(references->heap, reference);
        }
    }
}

/* All are judged before any is revived, so that objects which refer to each other are finalized together. */
static void revive_for_finalizers(References *references) {
    ReferenceList list = references->final;
    references->final = (ReferenceList){0};
    vector_each(reference, &list) {
        if (!references->is_live(references->collector, *referent_slot(*reference))) {
            store(references->heap, &FIELD(Object *, *reference, Reference_next), *reference);
            make_pending(references->heap, *reference);
        }
    }
    vector_each(reference, &list) {
        references->keep(references->collector, referent_slot(*reference));
    }
    vector_free(&list);
}

void references_decide(References *references) {
    clear_unreachable(references, &references->weak);
    while (references->final.count) {
        revive_for_finalizers(references);
        clear_unreachable(references, &references->weak);
    }
    clear_unreachable(references, &references->phantom);
    vector_free(&references->weak);
    vector_free(&references->phantom);
}
