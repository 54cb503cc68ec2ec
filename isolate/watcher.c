#include "isolate/watcher.h"

#include "isolate/sweeper.h"
#include "vm/carrier.h"
#include "vm/thread.h"
#include "vm/vm.h"

#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <unistd.h>

enum {
    STATUS_OUT_OF_TIME = 124,
    SHORTEST_PROD_INTERVAL = NANOS_PER_MILLI,
    LONGEST_PROD_INTERVAL = NANOS_PER_SECOND,
    SHORTEST_CPU_INTERVAL = 5 * NANOS_PER_MILLI,
    LONGEST_FAMILY_INTERVAL =
        20 * NANOS_PER_MILLI, /* what the others use is known only as they are checked */
    /* How long a killed task waits for threads that native code does not give back. */
    PATIENCE = 50 * NANOS_PER_MILLI,
};

typedef struct Watcher {
    VECTOR(MvmTask *) queue; /* a binary heap by `watch_time`; it holds a reference to each */
    Condition changed;
    bool is_running, is_stopping;
    long processor_count;
} Watcher;

/* ---- The queue. The VM's lock is held. ---- */

static void place(Watcher *watcher, MvmTask *life, uint32_t position) {
    watcher->queue.items[position - 1] = life;
    life->watch_position = position;
}

static void settle(Watcher *watcher, MvmTask *life, uint32_t position) {
    MvmTask **items = watcher->queue.items;
    for (; position > 1 && items[position / 2 - 1]->watch_time > life->watch_time; position /= 2)
        place(watcher, items[position / 2 - 1], position);
    for (uint32_t child; (child = position * 2) <= watcher->queue.count; position = child) {
        if (child < watcher->queue.count && items[child]->watch_time < items[child - 1]->watch_time)
            child++;
        if (items[child - 1]->watch_time >= life->watch_time)
            break;
        place(watcher, items[child - 1], position);
    }
    place(watcher, life, position);
}

/* The caller takes over the queue's reference. */
static void dequeue(Watcher *watcher, MvmTask *life) {
    MvmTask *last = vector_pop(&watcher->queue);
    if (last != life)
        settle(watcher, last, life->watch_position);
    life->watch_position = 0;
}

/* Has the task looked at by `time` at the latest. */
static void schedule(MvmTask *life, uint64_t time) {
    Watcher *watcher = vm.host->watcher;
    if (time == NO_DEADLINE || (life->watch_position && life->watch_time <= time))
        return;
    if (!life->watch_position) {
        life_retain(life);
        vector_push(&watcher->queue, life);
        life->watch_position = watcher->queue.count;
    }
    life->watch_time = time;
    settle(watcher, life, life->watch_position);
    if (life->watch_position == 1)
        condition_broadcast(&watcher->changed);
}

/* ---- Limits ---- */

static uint64_t time_after(uint64_t time, uint64_t nanos) {
    return nanos >= NO_DEADLINE - time ? NO_DEADLINE : time + nanos;
}

static uint64_t timeout_deadline(const MvmTask *life) {
    return life->spec->timeout_ns ? time_after(life->start_time, life->spec->timeout_ns) : NO_DEADLINE;
}

/* The soonest that the task could use up its processor time. */
static uint64_t cpu_deadline(const MvmTask *life, uint64_t used) {
    uint64_t limit = life->spec->cpu_limit_ns;
    if (!limit)
        return NO_DEADLINE;
    uint64_t interval = (limit - used) / vm.host->watcher->processor_count;
    if (family_exists(&life->task.account))
        interval = MIN_OF(interval, LONGEST_FAMILY_INTERVAL);
    return deadline_after(MAX_OF(interval, SHORTEST_CPU_INTERVAL));
}

/* Returns when to look again. */
static uint64_t enforce_limits(MvmTask *life) {
    uint64_t cpu_limit = life->spec->cpu_limit_ns, used = cpu_limit ? task_cpu_nanos(&life->task) : 0;
    family_report(&life->task.account, FAMILY_CPU_NANOS, used);
    if (deadline_has_passed(timeout_deadline(life)))
        life_kill(life, END_TIMEOUT, STATUS_OUT_OF_TIME);
    else if (cpu_limit && (used >= cpu_limit || family_room(&life->task.account, FAMILY_CPU_NANOS) <= 0))
        life_kill(life, END_CPU_LIMIT, STATUS_OUT_OF_TIME);
    return life->task.is_killed ? NO_DEADLINE : MIN_OF(timeout_deadline(life), cpu_deadline(life, used));
}

void watcher_watch_limits(MvmTask *life) {
    schedule(life, MIN_OF(timeout_deadline(life), cpu_deadline(life, 0)));
}

/* ---- Prodding ---- */

static bool is_stuck_in_native_code(Task *task) {
    uint32_t stuck = 0;
    pthread_mutex_lock(&task->threads_lock);
    vector_each(thread, &task->threads) {
        stuck +=
            (*thread)->binding == THREAD_CARRIED && (*thread)->state == THREAD_NATIVE && (*thread)->frame;
    }
    pthread_mutex_unlock(&task->threads_lock);
    return stuck > 0 && stuck == task->carrier_count;
}

/* A collection cannot be cut short, but no Java code will run after it. A report must still be waited for. */
static bool is_stuck_in_collection(Task *task) {
    pthread_mutex_lock(&task->threads_lock);
    bool is_collecting = task->is_stopped && task->stopper;
    pthread_mutex_unlock(&task->threads_lock);
    return is_collecting && task->end_cause >= END_TIMEOUT && !task->spec->heap_report &&
           !task->spec->cache_report;
}

/* Returns when to do it again. An abandoned task's threads close its descriptors at the next prod, so its end
 * is reported at the one after. */
static uint64_t prod(MvmTask *life, uint64_t first_prod_time) {
    Task *task = &life->task;
    uint64_t elapsed = clock_nanos() - first_prod_time;
    if (task->is_abandoned)
        life_report_end(life);
    else if (task->is_killed && elapsed >= PATIENCE &&
             (is_stuck_in_native_code(task) || is_stuck_in_collection(task)))
        life_abandon(life);
    if (!carriers_prod(task))
        return NO_DEADLINE;
    return deadline_after(MIN_OF(MAX_OF(elapsed / 8, SHORTEST_PROD_INTERVAL), LONGEST_PROD_INTERVAL));
}

void watcher_prod(Task *task) {
    pthread_mutex_lock(&vm.host->lock);
    task->life->first_prod_time = clock_nanos();
    schedule(task->life, task->life->first_prod_time);
    pthread_mutex_unlock(&vm.host->lock);
}

/* ---- The host's descriptors ---- */

void watcher_update_descriptor(void) {
    MvmVm *host = vm.host;
    bool has_ended_tasks = host->ended.first != NULL;
    if (host->descriptor < 0 || host->is_descriptor_readable == has_ended_tasks)
        return;
    eventfd_t ignored;
    if (has_ended_tasks)
        eventfd_write(host->descriptor, 1);
    else
        eventfd_read(host->descriptor, &ignored);
    host->is_descriptor_readable = has_ended_tasks;
}

void watcher_note_end(MvmTask *life) {
    Watcher *watcher = vm.host->watcher;
    if (life->descriptor >= 0) {
        schedule(life, 0);
    } else if (life->watch_position && !life->first_prod_time) {
        dequeue(watcher, life);
        life_release(life); /* not the last: the caller has one */
    }
    if (vm.host->descriptor >= 0)
        condition_broadcast(&watcher->changed);
}

/* ---- The thread ---- */

/* Called with the VM's lock, which it gives up meanwhile. */
static void attend_to(MvmTask *life) {
    pthread_mutex_t *lock = &vm.host->lock;
    uint64_t first_prod_time = life->first_prod_time;
    if (life->state == MVM_TASK_ENDED && life->descriptor >= 0)
        eventfd_write(life->descriptor, 1);
    pthread_mutex_unlock(lock);
    uint64_t next_check = life->task.is_killed ? NO_DEADLINE : enforce_limits(life);
    uint64_t next_prod = first_prod_time ? prod(life, first_prod_time) : NO_DEADLINE;
    pthread_mutex_lock(lock);
    if (next_prod == NO_DEADLINE && life->first_prod_time == first_prod_time)
        life->first_prod_time = 0;
    schedule(life, life->state == MVM_TASK_ENDED ? next_prod : MIN_OF(next_check, next_prod));
}

static void *watch(void *argument) {
    Watcher *watcher = argument;
    pthread_mutex_t *lock = &vm.host->lock;
    prctl(PR_SET_NAME, "mvm watcher");
    pthread_mutex_lock(lock);
    while (!watcher->is_stopping || watcher->queue.count > 0) {
        watcher_update_descriptor();
        sweeper_start_if_wanted();
        MvmTask *life = watcher->queue.count > 0 ? watcher->queue.items[0] : NULL;
        if (!watcher->is_stopping && (!life || !deadline_has_passed(life->watch_time))) {
            condition_wait(NULL, &watcher->changed, lock, life ? life->watch_time : NO_DEADLINE);
            continue;
        }
        dequeue(watcher, life);
        if (!watcher->is_stopping)
            attend_to(life);
        life_release(life);
    }
    watcher->is_running = false;
    condition_broadcast(&watcher->changed);
    pthread_mutex_unlock(lock);
    return NULL;
}

static void wake_watcher(void) {
    pthread_mutex_lock(&vm.host->lock);
    condition_broadcast(&vm.host->watcher->changed);
    pthread_mutex_unlock(&vm.host->lock);
}

int watcher_start(void) {
    vm.hooks.request_sweep = wake_watcher;
    Watcher *watcher = vm.host->watcher = memory_allocate(sizeof *watcher);
    watcher->processor_count = MAX_OF(sysconf(_SC_NPROCESSORS_ONLN), 1);
    watcher->is_running = true;
    return native_thread_start(512 * KB, watch, watcher);
}

void watcher_stop(void) {
    Watcher *watcher = vm.host->watcher;
    pthread_mutex_lock(&vm.host->lock);
    watcher->is_stopping = true;
    condition_broadcast(&watcher->changed);
    while (watcher->is_running)
        condition_wait(NULL, &watcher->changed, &vm.host->lock, NO_DEADLINE);
    pthread_mutex_unlock(&vm.host->lock);
}
