#include "isolate/life.h"

#include "gc/analysis/analysis.h"
#include "isolate/image.h"
#include "isolate/links/lives.h"
#include "isolate/main_thread.h"
#include "isolate/options.h"
#include "isolate/state.h"
#include "isolate/surroundings.h"
#include "isolate/watcher.h"
#include "lib/natives.h"
#include "vm/carrier.h"
#include "vm/machine.h"
#include "vm/thread.h"
#include "vm/vm.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

void life_retain(MvmTask *life) {
    life->references++;
}

void life_release(MvmTask *life) {
    if (--life->references > 0)
        return;
    lives_note_free(life);
    task_spec_free(life->spec);
    free(life);
}

void life_move_to(MvmTask *life, TaskList *list) {
    if (life->list) {
        *(life->previous ? &life->previous->next : &life->list->first) = life->next;
        *(life->next ? &life->next->previous : &life->list->last) = life->previous;
    }
    life->list = list;
    life->next = NULL;
    life->previous = list ? list->last : NULL;
    if (list) {
        *(list->last ? &list->last->next : &list->first) = life;
        list->last = life;
    }
}

void life_set_state(MvmTask *life, MvmTaskState state) {
    pthread_mutex_lock(&vm.host->lock);
    life->state = MAX_OF(life->state, state);
    condition_broadcast(&life->state_changed);
    pthread_mutex_unlock(&vm.host->lock);
}

MvmTaskState life_await_state(MvmTask *life, MvmTaskState wanted, uint64_t deadline) {
    pthread_mutex_lock(&vm.host->lock);
    while (life->state < wanted && !deadline_has_passed(deadline))
        condition_wait(NULL, &life->state_changed, &vm.host->lock, deadline);
    MvmTaskState state = life->state;
    pthread_mutex_unlock(&vm.host->lock);
    return state;
}

/* ---- The end ---- */

static bool takes_children_along(const Task *task) {
    return task->end_cause == END_TIMEOUT || task->end_cause == END_CPU_LIMIT ||
           task->end_cause == END_KILLED;
}

static void kill_children(Task *task) {
    if (takes_children_along(task) && task->has_state)
        natives_kill_children(task);
}

/* It takes no hold, which could put off the release until after the end has been reported. */
void life_kill(MvmTask *life, EndCause cause, int exit_status) {
    task_end(&life->task, cause, exit_status);
}

/* The threads that are stuck keep their hold, unless they come back just now. */
void life_abandon(MvmTask *life) {
    Task *task = &life->task;
    if (!task_hold(task))
        return;
    kill_children(task);
    task->is_abandoned = true;
    task_drop(task);
}

void life_report_end(MvmTask *life) {
    MvmVm *host = vm.host;
    uint64_t cpu = task_cpu_nanos(&life->task);
    if (life->task.is_abandoned && task_hold(&life->task)) {
        kill_children(&life->task);
        task_drop(&life->task);
    }
    lives_note_end(life, takes_children_along(&life->task));
    pthread_mutex_lock(&host->lock);
    if (life->state != MVM_TASK_ENDED) {
        life->state = MVM_TASK_ENDED;
        life->end_time = clock_nanos();
        life->cpu_at_end = cpu;
        host->tasks_ended++;
        if (life->task.holds)
            vector_push(&host->lingering, life);
        life_move_to(life, life->is_awaited && life->handle_count > 0 ? &host->ended : NULL);
        watcher_note_end(life);
        condition_broadcast(&life->state_changed);
        condition_broadcast(&host->task_ended);
    }
    pthread_mutex_unlock(&host->lock);
}

static void stop_lingering(MvmTask *life) {
    MvmVm *host = vm.host;
    pthread_mutex_lock(&host->lock);
    for (uint32_t i = 0; i < host->lingering.count; i++)
        if (host->lingering.items[i] == life)
            host->lingering.items[i] = vector_pop(&host->lingering);
    pthread_mutex_unlock(&host->lock);
}

static void release_task(Task *task) {
    if (task->is_image) {
        image_release(task);
        return;
    }
    MvmTask *life = task->life;
    stop_lingering(life);
    state_release(task);
    lives_note_release(life);
    if (life->image)
        task_drop(life->image);
    life_release(life);
}

static void end_task(Task *task) {
    if (task->is_image) {
        image_note_built(task);
        return;
    }
    MvmTask *life = task->life;
    kill_children(task);
    if (!analysis_finish(task) && task->exit_status == EXIT_SUCCESS)
        task->exit_status = EXIT_FAILURE;
    if (task->has_state && !takes_children_along(task))
        natives_flush(task);
    surroundings_close(task);
    task_drop(task);
    life_report_end(life);
    life_release(life);
}

void life_set_hooks(void) {
    vm.hooks.watch_task = watcher_prod;
    vm.hooks.end_task = end_task;
    vm.hooks.release_task = release_task;
}

/* ---- The start ---- */

/* What the starter and the first carrier tell each other. It lives on the starter's stack. */
typedef struct Handshake {
    pthread_mutex_t lock;
    Condition answered;
    bool is_answered, has_failed;
    MvmError error;
} Handshake;

static void answer(Handshake *handshake, const MvmError *error) {
    pthread_mutex_lock(&handshake->lock);
    handshake->is_answered = true;
    handshake->has_failed = error != NULL;
    if (error)
        handshake->error = *error;
    condition_broadcast(&handshake->answered);
    pthread_mutex_unlock(&handshake->lock);
}

/* Opening a FIFO waits for its other end, which may be a task that has yet to start. So then the starter is
 * let go first, and a failure becomes the task's own. */
static bool take_surroundings(Task *task, Handshake *handshake) {
    MvmError error;
    bool succeeded = surroundings_separate(task, &error);
    if (!succeeded || !surroundings_may_block(task->spec)) {
        succeeded = succeeded && surroundings_open_streams(task, &error);
        answer(handshake, succeeded ? NULL : &error);
        return succeeded;
    }
    answer(handshake, NULL);
    succeeded = surroundings_open_streams(task, &error);
    if (!succeeded && !task->is_killed && task->spec->streams[STDERR_FILENO].descriptor >= 0)
        dprintf(task->spec->streams[STDERR_FILENO].descriptor, "mvm: %s\n", error.message);
    return succeeded;
}

static void live(Task *task, void *handshake) {
    Thread *thread = thread_create(task, NULL);
    thread_bind(thread);
    if (take_surroundings(task, handshake)) {
        main_thread_run(thread);
    } else {
        task_end(task, END_HALT, EXIT_FAILURE);
        thread_destroy(thread, NULL);
    }
}

static MvmTask *life_new(TaskSpec *spec, void *context) {
    MvmTask *life = memory_allocate(sizeof *life);
    life->spec = spec;
    life->context = context;
    life->start_time = clock_nanos();
    life->references = 1;
    life->handle_count = 1;
    life->descriptor = -1;
    life->task.life = life;
    state_describe(&life->task, spec);
    return life;
}

static bool enlist(MvmTask *life) {
    MvmVm *host = vm.host;
    pthread_mutex_lock(&host->lock);
    bool is_open = !host->is_closing;
    life->task.id = ++host->tasks_started;
    life_move_to(life, &host->live);
    pthread_mutex_unlock(&host->lock);
    return is_open;
}

static bool start_first_carrier(MvmTask *life, MvmError *error) {
    Task *task = &life->task;
    Handshake handshake = {.lock = PTHREAD_MUTEX_INITIALIZER};
    int failure =
        enlist(life) ? carrier_start_first(task, thread_stack_size(task, 0), live, &handshake) : ECANCELED;
    if (failure) {
        task->shares_descriptors = true;
        task_end(task, END_HALT, EXIT_FAILURE);
        end_task(task);
        return error_set(error, MVM_ERROR_SYSTEM, "cannot start a thread for the task: %s",
                         strerror(failure));
    }
    pthread_mutex_lock(&handshake.lock);
    while (!handshake.is_answered)
        condition_wait(NULL, &handshake.answered, &handshake.lock, NO_DEADLINE);
    pthread_mutex_unlock(&handshake.lock);
    if (handshake.has_failed && error)
        *error = handshake.error;
    return !handshake.has_failed;
}

/* Only now may mvm_vm_wait return the task, since a start that fails gives the host no handle. */
static void publish(MvmTask *life) {
    pthread_mutex_lock(&vm.host->lock);
    life->is_awaited = !life->parent;
    if (life->state != MVM_TASK_ENDED) {
        watcher_watch_limits(life);
    } else if (life->is_awaited) {
        life_move_to(life, &vm.host->ended);
        watcher_note_end(life);
        condition_broadcast(&vm.host->task_ended);
    }
    pthread_mutex_unlock(&vm.host->lock);
}

static bool create_task(Task *task, MvmError *error) {
    if (!carriers_have_room_for_task())
        return error_set(error, MVM_ERROR_SYSTEM,
                         "cannot start the task: the process is near its limit of %zu threads",
                         machine_threads());
    return task_create(task) ||
           error_set(error, MVM_ERROR_SYSTEM, "cannot map memory for the task: %s", strerror(errno));
}

MvmTask *life_start(TaskSpec *spec, Isolate *isolate_or_null, void *context, MvmError *error) {
    MvmTask *life = life_new(spec, context);
    bool is_created = create_task(&life->task, error);
    if (isolate_or_null)
        lives_note_birth(life, isolate_or_null);
    if (!is_created) {
        life_release(life);
        return NULL;
    }
    life->references += 2;
    if (!start_first_carrier(life, error)) {
        mvm_task_release(life);
        return NULL;
    }
    publish(life);
    return life;
}
