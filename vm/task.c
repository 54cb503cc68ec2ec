#include "vm/task.h"

#include "vm/carrier.h"
#include "vm/class_state.h"
#include "vm/fault.h"
#include "vm/monitor.h"
#include "vm/safepoint.h"
#include "vm/string.h"
#include "vm/vm.h"

#include <string.h>
#include <sys/mman.h>

enum { SPARE_TABLE_LIMIT = 16 };

typedef struct VmTasks {
    pthread_mutex_t lock;
    VECTOR(uint8_t *) spare_tables; /* all zero, with the pages that earlier tasks used still in memory */
    uint8_t *poll_pages;
} VmTasks;

const char *tasks_start(void) {
    vm.tasks = memory_allocate(sizeof *vm.tasks);
    pthread_mutex_init(&vm.tasks->lock, NULL);
    uint8_t *pages = mmap(NULL, 2 * PAGE_BYTES, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED || mprotect(pages + PAGE_BYTES, PAGE_BYTES, PROT_NONE) != 0)
        return "the polling pages could not be mapped";
    vm.tasks->poll_pages = pages;
    faults_start();
    carriers_start();
    return NULL;
}

const void *tasks_poll_page(bool is_armed) {
    return vm.tasks->poll_pages + (is_armed ? PAGE_BYTES : 0);
}

static uint8_t *take_task_table(void) {
    pthread_mutex_lock(&vm.tasks->lock);
    uint8_t *table = vm.tasks->spare_tables.count ? vector_pop(&vm.tasks->spare_tables) : NULL;
    pthread_mutex_unlock(&vm.tasks->lock);
    if (table)
        return table;
    table = mmap(NULL, TASK_TABLE_END, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
                 -1, 0);
    if (table == MAP_FAILED)
        return NULL;
    madvise(table, TASK_TABLE_END, MADV_NOHUGEPAGE);
    return table;
}

static void give_back_task_table(uint8_t *table) {
    pthread_mutex_lock(&vm.tasks->lock);
    bool is_kept = vm.tasks->spare_tables.count < SPARE_TABLE_LIMIT;
    if (is_kept)
        vector_push(&vm.tasks->spare_tables, table);
    pthread_mutex_unlock(&vm.tasks->lock);
    if (!is_kept)
        munmap(table, TASK_TABLE_END);
}

bool task_create(Task *task) {
    task->table = take_task_table();
    if (!task->table)
        return false;
    task->holds = 1;
    pthread_mutex_init(&task->classes_lock, NULL);
    pthread_mutex_init(&task->threads_lock, NULL);
    pthread_cond_init(&task->resumed, NULL);
    monitors_create(task);
    return true;
}

static void release_threads(Task *task) {
    pthread_mutex_lock(&task->threads_lock);
    vector_each(thread, &task->threads) {
        thread_free(*thread);
    }
    vector_each(thread, &task->spare_threads) {
        thread_free(*thread);
    }
    vector_free(&task->threads);
    vector_free(&task->spare_threads);
    task->counters.live_threads = 0;
    pthread_mutex_unlock(&task->threads_lock);
}

typedef struct TableRange {
    uint32_t start, end;
} TableRange;

typedef VECTOR(TableRange) TableRanges;

/* The parts of the table that are in use. Classes that were loaded one after another are mostly neighbours.
 */
static TableRanges used_ranges(const Task *task) {
    TableRanges used = {0};
    vector_each(class, &task->classes) {
        const StateLayout *layout = &(*class)->state;
        if (used.count > 0 && used.items[used.count - 1].end == layout->start)
            used.items[used.count - 1].end = layout->end;
        else
            vector_push(&used, (TableRange){layout->start, layout->end});
    }
    return used;
}

void task_copy(Task *task, const Task *image) {
    TableRanges used = used_ranges(image);
    vector_each(range, &used) {
        memcpy(task->table + range->start, image->table + range->start, range->end - range->start);
    }
    vector_free(&used);
    vector_reserve(&task->classes, image->classes.count);
    task->classes.count = image->classes.count;
    memcpy(task->classes.items, image->classes.items, image->classes.count * sizeof(Class *));
    strings_copy(task, image);
    task->spare_errors = image->spare_errors;
    for (int number = 0; number < NSIG; number++)
        atomic_init(&task->signal_actions[number], image->signal_actions[number]);
}

void task_release(Task *task, void (*release_loaders)(Task *task)) {
    release_threads(task);
    monitors_release(task);
    strings_release(task);

    /* The classes may be gone once the loaders have let go of them, so their ranges are noted first. */
    TableRanges used = used_ranges(task);
    release_loaders(task);
    vector_each(range, &used) {
        memset(task->table + range->start, 0, range->end - range->start);
    }
    vector_free(&used);
    vector_free(&task->classes);
    give_back_task_table(task->table);
    task->table = NULL;
}

bool task_hold(Task *task) {
    uint32_t holds = task->holds;
    while (holds > 0 && !atomic_compare_exchange_weak(&task->holds, &holds, holds + 1)) {
    }
    return holds > 0;
}

void task_drop(Task *task) {
    if (--task->holds == 0)
        vm.hooks.release_task(task);
}

bool task_end(Task *task, EndCause cause, int exit_status) {
    void (*exit_process)(int) = atomic_exchange(&task->exit_process, NULL);
    if (exit_process)
        exit_process(exit_status);
    bool has_other_threads = false;
    pthread_mutex_lock(&task->threads_lock);
    bool is_first = !task->is_killed;
    if (is_first) {
        task->end_cause = cause;
        task->exit_status = exit_status & 0xFF;
        task->whole_exit_status = exit_status;
        task->is_killed = true;
        vector_each(thread, &task->threads) {
            safepoint_update_poll(*thread);
            thread_wake(*thread);
            has_other_threads |= *thread != thread_current() && (*thread)->binding != THREAD_DORMANT;
        }
        pthread_cond_broadcast(&task->resumed);
    }
    pthread_mutex_unlock(&task->threads_lock);
    if (has_other_threads || (is_first && carrier_task() != task))
        vm.hooks.watch_task(task);
    return is_first;
}

uint64_t task_cpu_nanos(Task *task) {
    pthread_mutex_lock(&task->threads_lock);
    uint64_t total = task->ended_cpu_ns;
    vector_each(thread, &task->threads) {
        total += thread_cpu_nanos(*thread);
    }
    pthread_mutex_unlock(&task->threads_lock);
    return total;
}

void task_visit_roots(Task *task, RootVisitor *visitor) {
    vector_each(thread, &task->threads) {
        thread_visit_roots(*thread, visitor);
    }
    visitor->visit(visitor, &task->main_group);
    visitor->visit(visitor, &task->spare_errors);
    vm.hooks.visit_loader_roots(task, visitor, false);
    vm.hooks.visit_native_roots(task, visitor, false);
}

void task_visit_weak_roots(Task *task, RootVisitor *visitor) {
    monitors_visit_roots(task, visitor);
    strings_visit_roots(task, visitor);
    vm.hooks.visit_loader_roots(task, visitor, true);
    vm.hooks.visit_native_roots(task, visitor, true);
}
