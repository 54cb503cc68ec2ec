#include "isolate/cli/listing.h"

#include "isolate/cli/output.h"
#include "isolate/cli/report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MIB (1024.0 * 1024.0)
#define NS_IN_MS 1e6
#define NS_IN_S 1e9

static double percentage(uint64_t part, uint64_t whole) {
    return whole ? 100.0 * (double)part / (double)whole : 0;
}

void listing_add(Listing *listing, const char *bytes, size_t length) {
    ListedTask task;
    ListedTask *tasks = reallocarray(listing->tasks, listing->count + 1, sizeof task);
    if (!tasks)
        return;
    listing->tasks = tasks;
    if (length < sizeof task.statistics || !(task.name = strdup(bytes + sizeof task.statistics)))
        return;
    memcpy(&task.statistics, bytes, sizeof task.statistics);
    task.cpu_percent = percentage(task.statistics.cpu_ns, task.statistics.wall_ns);
    tasks[listing->count++] = task;
}

void listing_free(Listing *listing) {
    for (size_t i = 0; i < listing->count; i++)
        free(listing->tasks[i].name);
    free(listing->tasks);
}

static int by_id(const void *left, const void *right) {
    const ListedTask *a = left;
    const ListedTask *b = right;
    return (a->statistics.id > b->statistics.id) - (a->statistics.id < b->statistics.id);
}

static int busiest_first(const void *left, const void *right) {
    const ListedTask *a = left;
    const ListedTask *b = right;
    return a->cpu_percent > b->cpu_percent ? -1 : a->cpu_percent < b->cpu_percent ? 1 : by_id(left, right);
}

void listing_rank(Listing *listing, Listing *previous) {
    if (previous->count > 0)
        qsort(previous->tasks, previous->count, sizeof(ListedTask), by_id);
    for (size_t i = 0; i < listing->count && previous->count > 0; i++) {
        ListedTask *now = &listing->tasks[i];
        const ListedTask *then = bsearch(now, previous->tasks, previous->count, sizeof(ListedTask), by_id);
        if (then && now->statistics.cpu_ns >= then->statistics.cpu_ns)
            now->cpu_percent = percentage(now->statistics.cpu_ns - then->statistics.cpu_ns,
                                          now->statistics.wall_ns - then->statistics.wall_ns);
    }
    if (listing->count > 0)
        qsort(listing->tasks, listing->count, sizeof(ListedTask), busiest_first);
}

static const char *state_name(MvmTaskState state) {
    static const char *const names[] = {[MVM_TASK_STARTING] = "starting",
                                        [MVM_TASK_RUNNING] = "running",
                                        [MVM_TASK_EXITING] = "exiting",
                                        [MVM_TASK_ENDED] = "ended"};
    return state <= MVM_TASK_ENDED ? names[state] : "unknown";
}

void listing_print_table(const Listing *listing, size_t max_rows) {
    printf("%6s %-8s %7s %5s %8s %8s %8s %6s %9s %s\n", "ID", "STATE", "THREADS", "%CPU", "CPU", "TIME",
           "HEAP", "GCS", "MAX-PAUSE", "NAME");
    for (size_t i = 0; i < listing->count && i < max_rows; i++) {
        const ListedTask *task = &listing->tasks[i];
        const MvmTaskStatistics *figures = &task->statistics;
        printf("%6" PRIu64 " %-8s %7" PRIu32 " %5.0f %7.2fs %7.1fs %7.1fM %6" PRIu64 " %7.1fms ", figures->id,
               state_name(figures->state), figures->threads, task->cpu_percent,
               (double)figures->cpu_ns / NS_IN_S, (double)figures->wall_ns / NS_IN_S,
               (double)figures->heap_bytes / MIB, figures->minor_gcs + figures->major_gcs,
               (double)figures->max_pause_ns / NS_IN_MS);
        output_plain(stdout, task->name);
        putchar('\n');
    }
}

void listing_print_totals(const Listing *listing) {
    uint64_t threads = 0;
    uint64_t heap_bytes = 0;
    double cpu_percent = 0;
    for (size_t i = 0; i < listing->count; i++) {
        threads += listing->tasks[i].statistics.threads;
        heap_bytes += listing->tasks[i].statistics.heap_bytes;
        cpu_percent += listing->tasks[i].cpu_percent;
    }
    printf("   tasks: %zu   threads: %" PRIu64 "   CPU: %.0f%%   heap: %.1fM\n\n", listing->count, threads,
           cpu_percent, (double)heap_bytes / MIB);
}

void listing_print_json(const Listing *listing) {
    putchar('[');
    for (size_t i = 0; i < listing->count; i++) {
        const MvmTaskStatistics *figures = &listing->tasks[i].statistics;
        printf("%s{\"id\": %" PRIu64 ", \"parent\": %" PRIu64 ", \"name\": ", i > 0 ? ",\n " : "",
               figures->id, figures->parent_id);
        output_json(stdout, listing->tasks[i].name);
        printf(", \"state\": \"%s\", \"threads\": %" PRIu32 ", \"heap_bytes\": %" PRIu64,
               state_name(figures->state), figures->threads, figures->heap_bytes);
        report_print_figures(stdout, figures);
        putchar('}');
    }
    puts("]");
}
