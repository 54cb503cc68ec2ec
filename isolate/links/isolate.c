#include "isolate/links/isolate.h"

#include "isolate/links/channel.h"
#include "vm/vm.h"

typedef struct Hold {
    Counted *counted;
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

void counted_init(Counted *counted, bool is_isolate) {
    *counted = (Counted){.id = ++vm.host->last_link_id, .references = 1, .is_isolate = is_isolate};
}

static void isolate_free(Isolate *isolate) {
    Isolate *parent = isolate->parent;
    if (parent)
        table_remove(&parent->children, isolate->counted.id);
    table_free(&isolate->children);
    table_free(&isolate->channels);
    free(isolate->failure);
    free(isolate);
    if (parent)
        counted_release(&parent->counted);
}

void counted_release(Counted *counted) {
    if (--counted->references > 0)
        return;
    if (counted->is_isolate)
        isolate_free((Isolate *)counted);
    else
        channel_free((Channel *)counted);
}

Isolate *isolate_new(Isolate *parent) {
    Isolate *isolate = memory_allocate(sizeof *isolate);
    counted_init(&isolate->counted, true);
    isolate->status.state = ISOLATE_NEW;
    if (parent) {
        isolate->parent = counted_retain(&parent->counted);
        isolate->depth = parent->depth + 1;
        table_put(&parent->children, isolate->counted.id, isolate);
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
            vector_push(&unstarted, counted_retain(&child->counted));
    }
    vector_each(child, &unstarted) {
        isolate_advance(*child, (IsolateStatus){ISOLATE_EXITED, EXIT_OTHER_HALT, EXIT_FAILURE});
        counted_release(&(*child)->counted);
    }
    vector_free(&unstarted);
}

static void let_go_at_exit(Isolate *isolate) {
    isolate->life = NULL;
    channels_close_all(isolate);
    vector_each(link, &isolate->start_links)
        counted_release(&(*link)->counted);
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

uint64_t isolate_hold(Isolate *holder, Counted *counted) {
    Hold *hold = table_get(&holder->holds, counted->id);
    if (!hold) {
        hold = memory_allocate(sizeof *hold);
        hold->counted = counted_retain(counted);
        table_put(&holder->holds, counted->id, hold);
    }
    hold->count++;
    return counted->id;
}

void isolate_drop(Isolate *holder, uint64_t id) {
    Hold *hold = id ? table_get(&holder->holds, id) : NULL;
    if (!hold || --hold->count > 0)
        return;
    table_remove(&holder->holds, id);
    counted_release(hold->counted);
    free(hold);
}

void isolate_drop_all(Isolate *holder) {
    table_each(entry, &holder->holds) {
        counted_release(((Hold *)entry->value)->counted);
        free(entry->value);
    }
    table_each(entry, &holder->granted) counted_release(entry->value);
    table_free(&holder->holds);
    table_free(&holder->granted);
}

Counted *isolate_held(const Isolate *holder, uint64_t id) {
    const Hold *hold = id ? table_get(&holder->holds, id) : NULL;
    return hold ? hold->counted : NULL;
}

bool isolate_controls(const Isolate *holder, const Isolate *target) {
    for (const Isolate *ancestor = target; ancestor; ancestor = ancestor->parent)
        if (ancestor == holder)
            return true;
    return table_get(&holder->granted, target->counted.id);
}

static bool keep_unless_exited(TableEntry *entry, void *context UNUSED) {
    if (((Isolate *)entry->value)->status.state != ISOLATE_EXITED)
        return true;
    counted_release(entry->value);
    return false;
}

void isolate_grant(Isolate *holder, Isolate *target) {
    if (isolate_controls(holder, target))
        return;
    if (holder->granted.count >= holder->granted_to_prune) {
        table_filter(&holder->granted, keep_unless_exited, NULL);
        holder->granted_to_prune = holder->granted.count * 2 + 1;
    }
    table_put(&holder->granted, target->counted.id, counted_retain(&target->counted));
}

void isolate_list_descendants(const Isolate *root, Isolates *list) {
    uint32_t next = list->count;
    for (const Isolate *parent = root; parent; parent = next < list->count ? list->items[next++] : NULL)
        table_each(entry, &parent->children) vector_push(list, entry->value);
}
