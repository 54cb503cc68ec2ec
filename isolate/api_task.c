/* The mvm_task_* half of mvm.h. */
#include "gc/analysis/analysis.h"
#include "isolate/api.h"
#include "isolate/links/lives.h"
#include "isolate/watcher.h"
#include "lib/jni/references.h"
#include "lib/lang/threads.h"
#include "lib/misc/signal.h"
#include "lib/natives.h"
#include "vm/vm.h"

#include <string.h>
#include <unistd.h>

MvmTask *mvm_task_start(MvmVm *host, const MvmOptions *options, void *context, MvmError *error) {
    TaskSpec *spec = mvm_vm_accepts(host, options, error) ? options_resolve_task(options, error) : NULL;
    return spec ? life_start(spec, spec->host_links ? lives_new_hosted() : NULL, context, error) : NULL;
}

void mvm_task_release(MvmTask *life) {
    if (!life)
        return;
    pthread_mutex_lock(&vm.host->lock);
    bool is_last = --life->handle_count == 0;
    if (is_last) {
        life->is_awaited = false;
        if (life->descriptor >= 0)
            close(life->descriptor);
        life->descriptor = -1;
    }
    if (is_last && life->list == &vm.host->ended) {
        life_move_to(life, NULL);
        watcher_update_descriptor();
    }
    pthread_mutex_unlock(&vm.host->lock);
    if (is_last)
        life_release(life);
}

const char *mvm_task_name(const MvmTask *life) {
    return life->spec->name;
}

void *mvm_task_context(const MvmTask *life) {
    return life->context;
}

int mvm_task_wait(MvmTask *life, int64_t timeout_ms) {
    return life_await_state(life, MVM_TASK_ENDED, api_deadline(timeout_ms)) == MVM_TASK_ENDED
               ? life->task.exit_status
               : -1;
}

int mvm_task_descriptor(MvmTask *life, MvmError *error) {
    pthread_mutex_lock(&vm.host->lock);
    if (life->descriptor < 0)
        life->descriptor = api_open_descriptor(life->state == MVM_TASK_ENDED, error);
    int descriptor = life->descriptor;
    pthread_mutex_unlock(&vm.host->lock);
    return descriptor;
}

static const MvmEndReason end_reasons[] = {
    [END_RETURN] = MVM_END_EXIT,   [END_UNCAUGHT] = MVM_END_EXIT,   [END_HALT] = MVM_END_EXIT,
    [END_EXIT] = MVM_END_EXIT,     [END_TIMEOUT] = MVM_END_TIMEOUT, [END_CPU_LIMIT] = MVM_END_CPU_LIMIT,
    [END_SIGNAL] = MVM_END_SIGNAL, [END_KILLED] = MVM_END_KILLED,
};

static MvmEndReason end_reason(const MvmTask *life) {
    const Task *task = &life->task;
    bool obeyed_signal =
        life->stop_signal && task->end_cause == END_EXIT && task->exit_status == 128 + life->stop_signal;
    return obeyed_signal ? MVM_END_SIGNAL : end_reasons[task->end_cause];
}

static MvmTaskStatistics read_counters(const MvmTask *life) {
    const TaskCounters *counters = &life->task.counters;
    const MvmTask *root = life;
    while (root->parent)
        root = root->parent;
    return (MvmTaskStatistics){.id = life->task.id,
                               .parent_id = life->parent ? life->parent->task.id : 0,
                               .root_id = root->task.id,
                               .has_descendants = life->task.account.has_descendants,
                               .threads = counters->live_threads,
                               .allocated_bytes = counters->allocated_bytes,
                               .heap_bytes = counters->heap_bytes,
                               .peak_heap_bytes = counters->peak_heap_bytes,
                               .minor_gcs = counters->minor_gcs,
                               .major_gcs = counters->major_gcs,
                               .max_pause_ns = counters->max_pause_ns,
                               .total_pause_ns = counters->total_pause_ns};
}

void mvm_task_statistics(MvmTask *life, MvmTaskStatistics *statistics, size_t size) {
    MvmTaskState state = life_await_state(life, MVM_TASK_STARTING, 0);
    MvmTaskStatistics now = read_counters(life);
    if (state == MVM_TASK_ENDED) {
        now.state = state;
        now.reason = end_reason(life);
        now.exit_status = life->task.exit_status;
        now.threads = 0;
        now.wall_ns = life->end_time - life->start_time;
        now.cpu_ns = life->cpu_at_end;
    } else {
        now.state = life->task.is_killed ? MVM_TASK_EXITING : state;
        now.wall_ns = clock_nanos() - life->start_time;
        now.cpu_ns = task_cpu_nanos(&life->task);
    }
    memset(statistics, 0, size);
    memcpy(statistics, &now, MIN_OF(size, sizeof now));
}

void mvm_task_kill(MvmTask *life) {
    life_kill(life, END_KILLED, 128 + SIGKILL);
}

static bool check_signal(int number, MvmError *error) {
    return (number > 0 && number < NSIG) ||
           error_set(error, MVM_ERROR_OPTION, "there is no signal %d", number);
}

bool mvm_task_signal(MvmTask *life, int number, MvmError *error) {
    if (!check_signal(number, error))
        return false;
    if (number == SIGKILL) {
        mvm_task_kill(life);
        return true;
    }
    if (number == SIGHUP || number == SIGINT || number == SIGTERM)
        atomic_compare_exchange_strong(&life->stop_signal, &(int){0}, number);
    return signal_deliver(&life->task, number) ||
           error_set(error, MVM_ERROR_SYSTEM, "cannot start a thread for signal %d", number);
}

bool mvm_task_signal_children(MvmTask *life, int number, MvmError *error) {
    Task *task = &life->task;
    if (!check_signal(number, error))
        return false;
    if (task->has_state && task_hold(task)) {
        natives_signal_children(task, number);
        task_drop(task);
    }
    return true;
}

bool mvm_task_report_heap(MvmTask *life, MvmReportFormat format, int descriptor, MvmError *error) {
    Task *task = &life->task;
    if (vm.options.gas)
        return error_set(error, MVM_ERROR_STATE, "a heap report is not supported with --gc=gas");
    if (thread_current())
        return error_set(error, MVM_ERROR_STATE, "this thread is attached to task %s",
                         thread_current()->task->name);
    if (life_await_state(life, MVM_TASK_RUNNING, NO_DEADLINE) == MVM_TASK_ENDED || !task_hold(task))
        return error_set(error, MVM_ERROR_STATE, "task %s has ended", task->name);
    int failure =
        analysis_report_now(task, format == MVM_REPORT_HTML ? REPORT_HTML : REPORT_JSON, descriptor);
    task_drop(task);
    return !failure || error_set(error, MVM_ERROR_SYSTEM, "cannot write the report: %s", strerror(failure));
}

void *mvm_task_attach(MvmTask *life, MvmError *error) {
    if (thread_current()) {
        if (thread_current()->task == &life->task)
            return jni_env(thread_current());
        error_set(error, MVM_ERROR_STATE, "this thread is attached to task %s", thread_current()->task->name);
        return NULL;
    }
    life_await_state(life, MVM_TASK_RUNNING, NO_DEADLINE);
    Thread *thread = threads_attach(&life->task, NULL, NULL, true);
    if (thread)
        return jni_env(thread);
    if (life->task.is_killed)
        error_set(error, MVM_ERROR_STATE, "task %s has ended", life->spec->name);
    else
        error_set(error, MVM_ERROR_SYSTEM, "task %s has no heap left for another thread", life->spec->name);
    return NULL;
}

void mvm_task_detach(MvmTask *life) {
    Thread *thread = thread_current();
    if (thread && thread->task == &life->task && thread->binding == THREAD_ATTACHED && !thread->frame)
        threads_detach(thread);
}
