/* The mvm_vm_* half of mvm.h, and the start of every layer. */
#include "classloader/cache.h"
#include "classloader/loader.h"
#include "gc/heap.h"
#include "interp/interpreter.h"
#include "isolate/api.h"
#include "isolate/image.h"
#include "isolate/watcher.h"
#include "jit/jit.h"
#include "lib/boot.h"
#include "lib/lang/threads.h"
#include "lib/natives.h"
#include "lib/zip/memo.h"
#include "vm/vm.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static bool started(const char *failure, MvmErrorCode code, MvmError *error) {
    return !failure || error_set(error, code, "%s", failure);
}

static bool start_layers(MvmError *error) {
    interpreter_start();
    threads_start();
    life_set_hooks();
    images_start();
    if (!started(tasks_start(), MVM_ERROR_SYSTEM, error) || !started(heap_start(), MVM_ERROR_SYSTEM, error) ||
        !started(jit_start(), MVM_ERROR_SYSTEM, error) || !started(classloader_start(), MVM_ERROR_JDK, error))
        return false;
    library_start();
    if (!started(natives_start(), MVM_ERROR_JDK, error))
        return false;
    int failure = watcher_start();
    return !failure || error_set(error, MVM_ERROR_SYSTEM, "cannot start a thread: %s", strerror(failure));
}

MvmVm *mvm_vm_new(const MvmOptions *options, MvmError *error) {
    VmOptions settings;
    if (!options_resolve_vm(options, &settings, error))
        return NULL;
    MvmVm *host = memory_allocate(sizeof *host), *none = NULL;
    *host =
        (MvmVm){.lock = PTHREAD_MUTEX_INITIALIZER, .links_lock = PTHREAD_MUTEX_INITIALIZER, .descriptor = -1};
    if (!__atomic_compare_exchange_n(&vm.host, &none, host, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {
        free(host);
        error_set(error, MVM_ERROR_STATE, "this process has made its one VM already");
        return NULL;
    }
    vm.options = settings;
    return start_layers(error) ? host : NULL;
}

/* Shared classes and code stay mapped, since the JDK's native libraries cannot be unloaded and refer to them.
 */
void mvm_vm_free(MvmVm *host) {
    if (!host)
        return;
    pthread_mutex_lock(&host->lock);
    host->is_closing = true;
    pthread_mutex_unlock(&host->lock);
    MvmTask **tasks = mvm_vm_tasks(host, NULL);
    for (MvmTask **task = tasks; *task; task++)
        mvm_task_kill(*task);
    for (MvmTask **task = tasks; *task; task++) {
        mvm_task_wait(*task, MVM_FOREVER);
        mvm_task_release(*task);
    }
    free(tasks);
    watcher_stop();
    pthread_mutex_lock(&host->lock);
    if (host->descriptor >= 0)
        close(host->descriptor);
    host->descriptor = -1;
    pthread_mutex_unlock(&host->lock);
}

bool mvm_vm_accepts(const MvmVm *host UNUSED, const MvmOptions *options, MvmError *error) {
    return options_fit_vm(options, &vm.options, error);
}

MvmTask *mvm_vm_wait(MvmVm *host, int64_t timeout_ms) {
    uint64_t deadline = api_deadline(timeout_ms);
    pthread_mutex_lock(&host->lock);
    while (!host->ended.first && !deadline_has_passed(deadline))
        condition_wait(NULL, &host->task_ended, &host->lock, deadline);
    MvmTask *life = host->ended.first;
    if (life)
        life_move_to(life, NULL);
    watcher_update_descriptor();
    pthread_mutex_unlock(&host->lock);
    return life;
}

int api_open_descriptor(bool is_readable, MvmError *error) {
    int descriptor = eventfd(is_readable, EFD_CLOEXEC | EFD_NONBLOCK);
    if (descriptor < 0)
        error_set(error, MVM_ERROR_SYSTEM, "cannot make a descriptor to poll: %s", strerror(errno));
    return descriptor;
}

int mvm_vm_descriptor(MvmVm *host, MvmError *error) {
    pthread_mutex_lock(&host->lock);
    if (host->descriptor < 0)
        host->descriptor = api_open_descriptor(false, error);
    watcher_update_descriptor();
    int descriptor = host->descriptor;
    pthread_mutex_unlock(&host->lock);
    return descriptor;
}

MvmTask **mvm_vm_tasks(MvmVm *host, MvmError *error UNUSED) {
    pthread_mutex_lock(&host->lock);
    MvmTask **tasks = memory_allocate((host->tasks_started - host->tasks_ended + 1) * sizeof *tasks),
            **next = tasks;
    for (MvmTask *life = host->live.first; life; life = life->next) {
        if (life->handle_count++ == 0)
            life_retain(life);
        *next++ = life;
    }
    pthread_mutex_unlock(&host->lock);
    return tasks;
}

size_t mvm_vm_counters(MvmVm *host, MvmCounter *counters, size_t capacity) {
    ImageUsage images = images_usage();
    HeapUsage pool = heap_pool_usage();
    CacheUsage classes = cache_usage();
    pthread_mutex_lock(&host->lock);
    const MvmCounter all[] = {
        {"tasks_started", host->tasks_started},
        {"tasks_live", host->tasks_started - host->tasks_ended},
        {"tasks_from_image", images.copies},
        {"start_images", images.count},
        {"start_image_bytes", images.heap_bytes},
        {"classes_parsed", vm.counters.classes_parsed},
        {"classes_shared", vm.counters.classes_shared},
        {"classes_evicted", classes.evicted_classes},
        {"boot_classes", classes.boot_classes},
        {"class_cache_classes", classes.cached_classes},
        {"class_cache_idle_classes", classes.idle_classes},
        {"class_cache_idle_bytes", classes.idle_bytes},
        {"zip_cache_bytes", memo_bytes()},
        {"metadata_bytes", vm.counters.metadata_bytes},
        {"methods_compiled", vm.counters.methods_compiled},
        {"code_cache_bytes", vm.counters.code_bytes},
        {"heap_used_bytes", pool.used},
        {"heap_committed_bytes", pool.committed},
    };
    pthread_mutex_unlock(&host->lock);
    for (size_t i = 0; i < MIN_OF(capacity, COUNT_OF(all)); i++)
        counters[i] = all[i];
    return COUNT_OF(all);
}
