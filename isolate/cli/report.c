#include "isolate/cli/report.h"

#include "isolate/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_path(const char *path, const Caller *caller) {
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return fcntl(caller->streams[STDOUT_FILENO], F_DUPFD_CLOEXEC, 0);
    if (strcmp(path, "/dev/stderr") == 0)
        return fcntl(caller->streams[STDERR_FILENO], F_DUPFD_CLOEXEC, 0);
    char *joined = NULL;
    if (caller->directory && *path != '/' && asprintf(&joined, "%s/%s", caller->directory, path) < 0)
        return -1;
    int descriptor = open(joined ? joined : path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY,
                          DEFFILEMODE & ~caller->umask);
    free(joined);
    return descriptor;
}

static bool fail(Report *report) {
    report->failed = true;
    return complain_to(report->error_stream, "cannot write the report %s: %s", report->path, strerror(errno));
}

bool report_open(Report *report, const char *path, const Caller *caller) {
    *report = (Report){path ? open_path(path, caller) : -1, caller->streams[STDERR_FILENO], path, false};
    return !path || report->descriptor >= 0 || fail(report);
}

bool report_close(Report *report) {
    if (report->descriptor >= 0 && close(report->descriptor) != 0 && !report->failed)
        fail(report);
    report->descriptor = -1;
    return !report->failed;
}

const char *report_reason(MvmEndReason reason) {
    static const char *const names[] = {
        [MVM_END_NONE] = "none",           [MVM_END_EXIT] = "exit",     [MVM_END_TIMEOUT] = "timeout",
        [MVM_END_CPU_LIMIT] = "cpu-limit", [MVM_END_SIGNAL] = "signal", [MVM_END_KILLED] = "killed",
    };
    return names[reason];
}

static void print_milliseconds(FILE *out, const char *key, uint64_t ns) {
    fprintf(out, ", \"%s\": %" PRIu64 ".%03" PRIu64, key, ns / 1000000, ns / 1000 % 1000);
}

void report_print_figures(FILE *out, const MvmTaskStatistics *statistics) {
    print_milliseconds(out, "wall_ms", statistics->wall_ns);
    print_milliseconds(out, "cpu_ms", statistics->cpu_ns);
    fprintf(out, ", \"allocated_bytes\": %" PRIu64, statistics->allocated_bytes);
    fprintf(out, ", \"peak_heap_bytes\": %" PRIu64, statistics->peak_heap_bytes);
    fprintf(out, ", \"minor_gcs\": %" PRIu64, statistics->minor_gcs);
    fprintf(out, ", \"major_gcs\": %" PRIu64, statistics->major_gcs);
    print_milliseconds(out, "max_pause_ms", statistics->max_pause_ns);
    print_milliseconds(out, "total_pause_ms", statistics->total_pause_ns);
}

void report_write(Report *report, const ReportRow *row) {
    if (report->descriptor < 0)
        return;
    Draft draft;
    FILE *out = draft_begin(&draft);
    fputs("{\"name\": ", out);
    output_json(out, row->name);
    if (row->is_skipped)
        fputs(", \"exit\": null", out);
    else
        fprintf(out, ", \"exit\": %d", row->statistics.exit_status);
    fprintf(out, ", \"reason\": \"%s\"", row->reason ? row->reason : report_reason(row->statistics.reason));
    report_print_figures(out, &row->statistics);
    if (row->line)
        fprintf(out, ", \"line\": %zu", row->line);
    fputs(", \"version\": 1}\n", out);
    if (!draft_send(&draft, report->descriptor)) {
        fail(report);
        report_close(report);
    }
}

void report_print_counters(const Api *api, MvmVm *vm, int descriptor) {
    size_t count = api->vm_counters(vm, NULL, 0);
    MvmCounter *counters = calloc(count, sizeof *counters);
    if (!counters)
        return;
    api->vm_counters(vm, counters, count);
    Draft draft;
    FILE *out = draft_begin(&draft);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%-28s %14" PRIu64 "\n", counters[i].name, counters[i].value);
    draft_send(&draft, descriptor);
    free(counters);
}
