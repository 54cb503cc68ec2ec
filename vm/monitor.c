/* An inflated lock is taken by a compare-and-swap of its owner, and never handed over: a thread that is woken
 * competes with newcomers, which keeps a busy lock on the core that is using it. */
#include "vm/monitor.h"

#include "vm/exception.h"
#include "vm/object.h"
#include "vm/safepoint.h"
#include "vm/shared.h"
#include "vm/task.h"

#include <string.h>

enum {
    PAYLOAD_BITS = 32 - STATUS_PAYLOAD_SHIFT,
    ONE_REENTRY = 1 << STATUS_PAYLOAD_SHIFT,
    FIRST_BACKOFF = 32, /* in pauses */
    LAST_BACKOFF = 128,
};

/* Lives on its thread's stack, in one of the monitor's two queues. */
typedef struct Waiter {
    struct Waiter *previous, *next;
    Thread *thread;
    _Atomic bool is_notified;
} Waiter;

typedef struct WaiterQueue {
    Waiter *first, *last;
} WaiterQueue;

typedef struct Monitor {
    _Atomic uint32_t owner; /* a thread's id, or 0 */
    uint32_t reentries;
    _Atomic uint32_t hash;    /* the payload that the status word would hold */
    _Atomic bool owes_wakeup; /* the next to exit must wake the first entrant */
    uint32_t index;
    Object *object;
    pthread_mutex_t queues_lock;
    WaiterQueue entrants, waiters;
} Monitor;

typedef struct TaskMonitors {
    _Atomic(Monitor **) table; /* by index; read without the lock, so a full one is replaced, not resized */
    pthread_mutex_t lock;
    uint32_t count, capacity;
    VECTOR(Monitor **) old_tables;
    VECTOR(Monitor *) in_use;
    VECTOR(Monitor *) unused;
} TaskMonitors;

/* ---- The status word ---- */

static uint32_t status_state(uint32_t status) {
    return status & STATUS_LOCK_MASK;
}

static uint32_t status_payload(uint32_t status) {
    return status >> STATUS_PAYLOAD_SHIFT;
}

static uint32_t status_with(uint32_t status, uint32_t state, uint32_t payload) {
    return payload << STATUS_PAYLOAD_SHIFT | (status & STATUS_AGE_MASK) | state;
}

static bool is_thin_lock_of(uint32_t status, const Thread *thread) {
    return (status & ~(STATUS_AGE_MASK | STATUS_REENTRY_MASK)) == thread->thin_lock;
}

static bool status_replace(Object *object, uint32_t expected, uint32_t desired) {
    return atomic_compare_exchange_strong(&object->status, &expected, desired);
}

static Monitor *monitor_of(const Task *task, uint32_t status) {
    return atomic_load_explicit(&task->monitors->table, memory_order_acquire)[status_payload(status)];
}

/* ---- The task's table ---- */

void monitors_create(Task *task) {
    task->monitors = memory_allocate(sizeof *task->monitors);
    pthread_mutex_init(&task->monitors->lock, NULL);
}

static void free_old_tables(TaskMonitors *monitors) {
    while (monitors->old_tables.count > 0)
        free(vector_pop(&monitors->old_tables));
}

void monitors_release(Task *task) {
    TaskMonitors *monitors = task->monitors;
    for (uint32_t i = 0; i < monitors->count; i++)
        free(monitors->table[i]);
    free(monitors->table);
    free_old_tables(monitors);
    vector_free(&monitors->old_tables);
    vector_free(&monitors->in_use);
    vector_free(&monitors->unused);
    free(monitors);
    task->monitors = NULL;
}

static void add_unused_monitor(TaskMonitors *monitors) {
    CHECK(monitors->count < 1U << PAYLOAD_BITS);
    if (monitors->count == monitors->capacity) {
        monitors->capacity = monitors->capacity * 2 + 16;
        Monitor **table = memory_allocate(monitors->capacity * sizeof *table);
        if (monitors->table) {
            memcpy(table, monitors->table, monitors->count * sizeof *table);
            vector_push(&monitors->old_tables, monitors->table);
        }
        monitors->table = table;
    }
    Monitor *monitor = memory_allocate(sizeof *monitor);
    pthread_mutex_init(&monitor->queues_lock, NULL);
    monitor->index = monitors->count++;
    monitors->table[monitor->index] = monitor;
    vector_push(&monitors->unused, monitor);
}

/* Any thread may inflate any lock: an owner changes a thin lock only by compare-and-swap, so it notices. */
static Monitor *inflate(Task *task, Object *object) {
    TaskMonitors *monitors = task->monitors;
    uint32_t status = object->status;
    if (status_state(status) == STATUS_INFLATED)
        return monitor_of(task, status);
    pthread_mutex_lock(&monitors->lock);
    if (monitors->unused.count == 0)
        add_unused_monitor(monitors);
    Monitor *monitor = monitors->unused.items[monitors->unused.count - 1];
    for (; status_state(status) != STATUS_INFLATED; status = object->status) {
        bool is_thin = status_state(status) == STATUS_THIN;
        monitor->object = object;
        monitor->reentries = is_thin ? (status & STATUS_REENTRY_MASK) / ONE_REENTRY : 0;
        atomic_store_explicit(&monitor->owner, is_thin ? status >> STATUS_OWNER_SHIFT : 0,
                              memory_order_relaxed);
        atomic_store_explicit(&monitor->hash, is_thin ? 0 : status_payload(status), memory_order_relaxed);
        if (status_replace(object, status, status_with(status, STATUS_INFLATED, monitor->index))) {
            monitors->unused.count--;
            vector_push(&monitors->in_use, monitor);
        }
    }
    pthread_mutex_unlock(&monitors->lock);
    return monitor_of(task, status);
}

static void retire(TaskMonitors *monitors, uint32_t position) {
    vector_push(&monitors->unused, monitors->in_use.items[position]);
    Monitor *last = vector_pop(&monitors->in_use);
    monitors->in_use.items[position] = last;
}

void monitors_deflate(Task *task) {
    TaskMonitors *monitors = task->monitors;
    free_old_tables(monitors);
    for (uint32_t i = monitors->in_use.count; i-- > 0;) {
        Monitor *monitor = monitors->in_use.items[i];
        if (monitor->owner || monitor->entrants.first || monitor->waiters.first)
            continue;
        uint32_t status = status_with(monitor->object->status, STATUS_UNLOCKED, monitor->hash);
        atomic_store_explicit(&monitor->object->status, status, memory_order_relaxed);
        retire(monitors, i);
    }
}

void monitors_visit_roots(Task *task, RootVisitor *visitor) {
    TaskMonitors *monitors = task->monitors;
    for (uint32_t i = monitors->in_use.count; i-- > 0;) {
        visitor->visit(visitor, &monitors->in_use.items[i]->object);
        if (!monitors->in_use.items[i]->object)
            retire(monitors, i);
    }
}

/* ---- Inflated locks ---- */

static void queue_append(WaiterQueue *queue, Waiter *waiter) {
    waiter->previous = queue->last;
    waiter->next = NULL;
    *(queue->last ? &queue->last->next : &queue->first) = waiter;
    queue->last = waiter;
}

static void queue_remove(WaiterQueue *queue, const Waiter *waiter) {
    *(waiter->previous ? &waiter->previous->next : &queue->first) = waiter->next;
    *(waiter->next ? &waiter->next->previous : &queue->last) = waiter->previous;
}

static bool try_acquire(const Thread *thread, Monitor *monitor) {
    uint32_t nobody = 0;
    if (monitor->owner != nobody)
        return false;
    if (!thread->runs_alone)
        return atomic_compare_exchange_strong(&monitor->owner, &nobody, thread->id);
    atomic_store_explicit(&monitor->owner, thread->id, memory_order_relaxed);
    return true;
}

static void release(const Thread *thread, Monitor *monitor) {
    if (thread->runs_alone)
        atomic_store_explicit(&monitor->owner, 0, memory_order_relaxed);
    else
        monitor->owner = 0;
    if (LIKELY(!monitor->owes_wakeup) || !atomic_exchange(&monitor->owes_wakeup, false))
        return;
    pthread_mutex_lock(&monitor->queues_lock);
    Thread *first = monitor->entrants.first ? monitor->entrants.first->thread : NULL;
    pthread_mutex_unlock(&monitor->queues_lock);
    if (first)
        thread_wake(first);
}

/* `entrant` is in the queue, which keeps the monitor from being deflated. */
static bool acquire_in_turn(Thread *thread, Monitor *monitor, Waiter *entrant) {
    bool is_owner = false;
    while (!(is_owner = try_acquire(thread, monitor))) {
        monitor->owes_wakeup = true;
        if (monitor->owner == 0)
            continue;
        thread_set_status(thread, THREAD_STATUS_BLOCKED);
        if (!thread_block(thread, NO_DEADLINE))
            break;
    }
    pthread_mutex_lock(&monitor->queues_lock);
    queue_remove(&monitor->entrants, entrant);
    monitor->owes_wakeup = monitor->entrants.first != NULL;
    pthread_mutex_unlock(&monitor->queues_lock);
    thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    thread->blocked_on = NULL;
    return is_owner;
}

/* ---- Locking ---- */

bool monitor_try_enter(Thread *thread, Object *object) {
    if (UNLIKELY(is_shared(object)))
        return vm.hooks.shared->try_enter(thread, object);
    for (;;) {
        uint32_t status = atomic_load_explicit(&object->status, memory_order_acquire);
        if (status_state(status) == STATUS_INFLATED) {
            Monitor *monitor = monitor_of(thread->task, status);
            if (atomic_load_explicit(&monitor->owner, memory_order_relaxed) != thread->id)
                return try_acquire(thread, monitor);
            monitor->reentries++;
            return true;
        }
        if ((status & ~STATUS_AGE_MASK) == 0) {
            if (status_replace(object, status, status | thread->thin_lock))
                return true;
        } else if (status_state(status) == STATUS_THIN && !is_thin_lock_of(status, thread)) {
            return false;
        } else if (status_state(status) == STATUS_THIN && (~status & STATUS_REENTRY_MASK)) {
            if (status_replace(object, status, status + ONE_REENTRY))
                return true;
        } else {
            inflate(thread->task, object); /* the word has no room for the hash, or for a deeper count */
        }
    }
}

/* Each look takes the lock's cache line from its owner, so the looks are far apart. */
static bool enter_by_spinning(Thread *thread, Object *object) {
    for (int pauses = FIRST_BACKOFF; !monitor_try_enter(thread, object); pauses *= 2) {
        if (pauses > LAST_BACKOFF)
            return false;
        for (int i = 0; i < pauses; i++)
            spin_pause();
    }
    return true;
}

bool monitor_enter(Thread *thread, Object *object) {
    if (UNLIKELY(is_shared(object)))
        return vm.hooks.shared->enter(thread, object);
    if (enter_by_spinning(thread, object))
        return true;
    Monitor *monitor = inflate(thread->task, object);
    Waiter entrant = {.thread = thread};
    thread->blocked_on = object;
    thread->blocked_count++;
    pthread_mutex_lock(&monitor->queues_lock);
    queue_append(&monitor->entrants, &entrant);
    pthread_mutex_unlock(&monitor->queues_lock);
    return acquire_in_turn(thread, monitor, &entrant);
}

bool monitor_exit(Thread *thread, Object *object) {
    if (UNLIKELY(is_shared(object)))
        return vm.hooks.shared->exit(thread, object);
    uint32_t status = atomic_load_explicit(&object->status, memory_order_acquire);
    for (; is_thin_lock_of(status, thread); status = object->status) {
        uint32_t after = status & STATUS_REENTRY_MASK ? status - ONE_REENTRY : status & STATUS_AGE_MASK;
        if (status_replace(object, status, after))
            return true;
    }
    if (status_state(status) != STATUS_INFLATED)
        return false;
    Monitor *monitor = monitor_of(thread->task, status);
    if (atomic_load_explicit(&monitor->owner, memory_order_relaxed) != thread->id)
        return false;
    if (monitor->reentries > 0)
        monitor->reentries--;
    else
        release(thread, monitor);
    return true;
}

static uint32_t owner_id(const Task *task, const Object *object) {
    uint32_t status = object->status;
    if (status_state(status) == STATUS_INFLATED)
        return monitor_of(task, status)->owner;
    return status_state(status) == STATUS_THIN ? status >> STATUS_OWNER_SHIFT : 0;
}

bool monitor_is_held(Thread *thread, Object *object) {
    if (UNLIKELY(is_shared(object)))
        return vm.hooks.shared->is_held(thread, object);
    return owner_id(thread->task, object) == thread->id;
}

Thread *monitor_owner(const Task *task, const Object *object) {
    uint32_t id = owner_id(task, object);
    vector_each(thread, &task->threads) {
        if ((*thread)->id == id)
            return *thread;
    }
    return NULL;
}

/* ---- Waiting ---- */

static bool check_owner(Thread *thread, Object *object) {
    if (monitor_is_held(thread, object))
        return true;
    throw_new(thread, KNOWN_IllegalMonitorStateException, "current thread is not owner");
    return false;
}

/* The caller holds the queues' lock. */
static void make_entrant(Monitor *monitor, Waiter *waiter) {
    queue_remove(&monitor->waiters, waiter);
    queue_append(&monitor->entrants, waiter);
}

static void await_notification(Thread *thread, Monitor *monitor, Waiter *waiter, uint64_t deadline) {
    while (!waiter->is_notified && !thread_is_interrupted(thread) && !thread->sent_exception &&
           !deadline_has_passed(deadline) && thread_block(thread, deadline)) {
    }
    pthread_mutex_lock(&monitor->queues_lock);
    if (!waiter->is_notified)
        make_entrant(monitor, waiter);
    pthread_mutex_unlock(&monitor->queues_lock);
}

bool monitor_wait(Thread *thread, Object *object, int64_t millis) {
    if (millis < 0) {
        throw_new(thread, KNOWN_IllegalArgumentException, "timeout value is negative");
        return false;
    }
    if (!check_owner(thread, object) || !thread_check_interrupt(thread, NULL))
        return false;
    thread->blocked_on = object;
    thread->waited_count++;
    thread_set_status(thread, millis ? THREAD_STATUS_WAITING_TIMED : THREAD_STATUS_WAITING);
    if (UNLIKELY(is_shared(object)))
        return vm.hooks.shared->wait(thread, object, millis ? deadline_after_millis(millis) : NO_DEADLINE);
    Monitor *monitor = inflate(thread->task, object);
    Waiter waiter = {.thread = thread};
    pthread_mutex_lock(&monitor->queues_lock);
    queue_append(&monitor->waiters, &waiter);
    pthread_mutex_unlock(&monitor->queues_lock);

    uint32_t reentries = monitor->reentries;
    monitor->reentries = 0;
    release(thread, monitor);
    await_notification(thread, monitor, &waiter, millis ? deadline_after_millis(millis) : NO_DEADLINE);
    if (!acquire_in_turn(thread, monitor, &waiter))
        return false;
    monitor->reentries = reentries;
    /* A thread that was both notified and interrupted returns normally, or the notification would be lost. */
    return safepoint_poll(thread) && (waiter.is_notified || thread_check_interrupt(thread, NULL));
}

bool monitor_notify(Thread *thread, Object *object, bool all) {
    if (!check_owner(thread, object))
        return false;
    uint32_t status = object->status;
    if (UNLIKELY(is_shared(object)))
        vm.hooks.shared->notify(thread, object, all);
    if (status_state(status) != STATUS_INFLATED)
        return true;
    Monitor *monitor = monitor_of(thread->task, status);
    pthread_mutex_lock(&monitor->queues_lock);
    for (Waiter *waiter = monitor->waiters.first; waiter; waiter = all ? monitor->waiters.first : NULL) {
        make_entrant(monitor, waiter);
        thread_set_status(waiter->thread, THREAD_STATUS_BLOCKED);
        waiter->is_notified = true;
        monitor->owes_wakeup = true;
    }
    pthread_mutex_unlock(&monitor->queues_lock);
    return true;
}

/* ---- Identity hashes ---- */

/* Marsaglia's xorshift, cut to a payload that is not 0. */
static uint32_t next_hash(Thread *thread) {
    uint32_t state = thread->hash_state;
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    thread->hash_state = state;
    return MAX_OF(status_payload(state), 1);
}

int32_t object_identity_hash(Thread *thread, Object *object) {
    uint32_t status = atomic_load_explicit(&object->status, memory_order_acquire);
    for (; status_state(status) == STATUS_UNLOCKED || is_shared(object); status = object->status) {
        if (status_payload(status))
            return hash_from_payload(status_payload(status));
        status_replace(object, status, status_with(status, status_state(status), next_hash(thread)));
    }
    Monitor *monitor = inflate(thread->task, object);
    uint32_t none = 0;
    if (monitor->hash == none)
        atomic_compare_exchange_strong(&monitor->hash, &none, next_hash(thread));
    return hash_from_payload(monitor->hash);
}
