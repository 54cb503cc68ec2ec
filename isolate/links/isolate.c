#include "isolate/links/isolate.h"

#include "isolate/links/channel.h"
#include "vm/vm.h"

typedef struct Hold {
    Shared *shared;
    uint64_t count;
} Hold;

void links_lock(void) {
    pthread_mutex_lock(&vm.host->links_lock);
}

void links_unlock(void) {
    pthread_mutex_unlock(&vm.host->links_lock);
}

bool links_wait(Thread *thread, Condition *condition, uint64_t deadline) {
    return condition_wait(thread, condition, &vm.host->links_lock, deadline);
}

void shared_init(Shared *shared, bool is_isolate) {
    *shared = (Shared){.id = ++vm.host->last_link_id, .references = 1, .is_isolate = is_isolate};
}

static void isolate_free(Isolate *isolate) {
    Isolate *parent = isolate->parent;
    if (parent)
        table_remove(&parent->children, isolate->shared.id);
    table_free(&isolate->children);
    table_free(&isolate->channels);
    free(isolate->failure);
    free(isolate);
    if (parent)
        shared_release(&parent->shared);
}

void shared_release(Shared *shared) {
    if (--shared->references > 0)
        return;
    if (shared->is_isolate)
        isolate_free((Isolate *)shared);
    else
        channel_free((Channel *)shared);
}

Isolate *isolate_new(Isolate *parent) {
    Isolate *isolate = memory_allocate(sizeof *isolate);
    shared_init(&isolate->shared, true);
    isolate->status.state = ISOLATE_NEW;
    if (parent) {
        isolate->parent = shared_retain(&parent->shared);
        isolate->depth = parent->depth + 1;
        table_put(&parent->children, isolate->shared.id, isolate);
    }
    return isolate;
}

Isolate *isolate_own(Thread *thread) {
    MvmTask *life = thread->task->life;
    if (!life->isolate) {
        life->isolate = isolate_new(NULL);
        life->isolate->status.state = ISOLATE_STARTED;
        life->isolate->life = life;
    }
    return life->isolate;
}

/* Only a creator can start an isolate, so those that are waiting for it never will be. */
static void abandon_unstarted_children(Isolate *isolate) {
    Isolates unstarted = {0};
    table_each(entry, &isolate->children) {
        Isolate *child = entry->value;
        if (child->status.state == ISOLATE_NEW)
            vector_push(&unstarted, shared_retain(&child->shared));
    }
    vector_each(child, &unstarted) {
        isolate_advance(*child, (IsolateStatus){ISOLATE_EXITED, EXIT_OTHER_HALT, EXIT_FAILURE});
        shared_release(&(*child)->shared);
    }
    vector_free(&unstarted);
}

static void let_go_at_exit(Isolate *isolate) {
    isolate->life = NULL;
    channels_close_all(isolate);
    vector_each(link, &isolate->start_links)
        shared_release(&(*link)->shared);
    vector_free(&isolate->start_links);
    free(isolate->launch);
    isolate->launch = NULL;
    isolate->launch_size = 0;
    abandon_unstarted_children(isolate);
}

void isolate_advance(Isolate *isolate, IsolateStatus status) {
    if (status.state <= isolate->status.state)
        return;
    isolate->status = status;
    channels_report(isolate);
    condition_broadcast(&isolate->status_changed);
    if (status.state == ISOLATE_EXITED)
        let_go_at_exit(isolate);
}

uint64_t isolate_hold(Isolate *holder, Shared *shared) {
    Hold *hold = table_get(&holder->holds, shared->id);
    if (!hold) {
        hold = memory_allocate(sizeof *hold);
        hold->shared = shared_retain(shared);
        table_put(&holder->holds, shared->id, hold);
    }
    hold->count++;
    return shared->id;
}

void isolate_drop(Isolate *holder, uint64_t id) {
    Hold *hold = id ? table_get(&holder->holds, id) : NULL;
    if (!hold || --hold->count > 0)
        return;
    table_remove(&holder->holds, id);
    shared_release(hold->shared);
    free(hold);
}

void isolate_drop_all(Isolate *holder) {
    table_each(entry, &holder->holds) {
        shared_release(((Hold *)entry->value)->shared);
        free(entry->value);
    }
    table_each(entry, &holder->granted) shared_release(entry->value);
    table_free(&holder->holds);
    table_free(&holder->granted);
}

Shared *isolate_held(const Isolate *holder, uint64_t id) {
    const Hold *hold = id ? table_get(&holder->holds, id) : NULL;
    return hold ? hold->shared : NULL;
}

bool isolate_controls(const Isolate *holder, const Isolate *target) {
    for (const Isolate *ancestor = target; ancestor; ancestor = ancestor->parent)
        if (ancestor == holder)
            return true;
    return table_get(&holder->granted, target->shared.id);
}

static bool keep_unless_exited(TableEntry *entry, void *context UNUSED) {
    if (((Isolate *)entry->value)->status.state != ISOLATE_EXITED)
        return true;
    shared_release(entry->value);
    return false;
}

void isolate_grant(Isolate *holder, Isolate *target) {
    if (isolate_controls(holder, target))
        return;
    if (holder->granted.count >= holder->granted_to_prune) {
        table_filter(&holder->granted, keep_unless_exited, NULL);
        holder->granted_to_prune = holder->granted.count * 2 + 1;
    }
    table_put(&holder->granted, target->shared.id, shared_retain(&target->shared));
}

void isolate_list_descendants(const Isolate *root, Isolates *list) {
    uint32_t next = list->count;
    for (const Isolate *parent = root; parent; parent = next < list->count ? list->items[next++] : NULL)
        table_each(entry, &parent->children) vector_push(list, entry->value);
}
