#include "gc/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/pidfd.h>
#include <unistd.h>

/* A task's name may hold anything, and the log has one line for each collection. */
static void copy_printable(char *to, size_t capacity, const char *text) {
    snprintf(to, capacity, "%s", text ? text : "");
    for (; *to; to++) {
        if ((unsigned char)*to < ' ' || *to == '\x7f')
            *to = '?';
    }
}

/* A task's threads have descriptors of their own. Where the host's cannot be had, this gives -1. */
static int borrow_host_stderr(void) {
    int process = pidfd_open(getpid(), 0);
    if (process < 0)
        return -1;
    int descriptor = pidfd_getfd(process, STDERR_FILENO, 0);
    close(process);
    return descriptor;
}

void log_collection(const TaskHeap *heap, const Collection *collection) {
    uint64_t micros = (clock_nanos() - collection->start_time) / 1000;
    uint64_t millis_into_run = (collection->start_time - vm.heap->start_time) / NANOS_PER_MILLI;
    char name[256];
    copy_printable(name, sizeof name, heap->task->name);
    int borrowed = heap->task->shares_descriptors ? -1 : borrow_host_stderr();
    dprintf(borrowed < 0 ? STDERR_FILENO : borrowed,
            "[gc %" PRIu64 ".%03" PRIu64 "s] task %" PRIu64
            " (%s): %s (%s) %zuK->%zuK, holds %zuK, nursery %zuK, "
            "%" PRIu64 ".%03" PRIu64 " ms\n",
            millis_into_run / 1000, millis_into_run % 1000, heap->task->id, name,
            collection->is_major ? "major" : "minor", collection->cause, collection->used_before / KB,
            heap_used_bytes(heap) / KB, heap->held / KB, heap->policy.nursery_budget / KB, micros / 1000,
            micros % 1000);
    if (borrowed >= 0)
        close(borrowed);
}
