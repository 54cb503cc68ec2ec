#include "isolate/sweeper.h"

#include "isolate/life.h"
#include "jit/jit.h"
#include "vm/carrier.h"
#include "vm/vm.h"

#include <sys/prctl.h>

static void sweep_once(MvmVm *host) {
    jit_sweep_begin();
    VECTOR(MvmTask *) lives = {0};
    pthread_mutex_lock(&host->lock);
    for (MvmTask *life = host->live.first; life; life = life->next)
        vector_push(&lives, life);
    vector_each(life, &host->lingering)
        vector_push(&lives, *life);
    vector_each(life, &lives)
        life_retain(*life);
    pthread_mutex_unlock(&host->lock);

    vector_each(life, &lives) {
        Task *task = &(*life)->task;
        if (task_hold(task)) {
            jit_sweep_task(task);
            task_drop(task);
        }
        life_release(*life);
    }
    vector_free(&lives);
    jit_sweep_end();
}

static void *sweep(void *argument) {
    MvmVm *host = argument;
    prctl(PR_SET_NAME, "mvm sweeper");
    for (bool is_wanted = true; is_wanted;) {
        sweep_once(host);
        pthread_mutex_lock(&host->lock);
        is_wanted = host->is_sweeping = jit_wants_sweep();
        pthread_mutex_unlock(&host->lock);
    }
    return NULL;
}

void sweeper_start_if_wanted(void) {
    MvmVm *host = vm.host;
    if (!host->is_sweeping && !host->is_closing && jit_wants_sweep())
        host->is_sweeping = native_thread_start(512 * KB, sweep, host) == 0;
}
