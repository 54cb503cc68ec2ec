/* What tasks and the VM have done, in figures: --report and --stats. */
#pragma once

#include "isolate/cli/api.h"

#include <stdio.h>
#include <sys/types.h>

/* Who gave the command: this process's parent, or a server's client. */
typedef struct Caller {
    int streams[3];
    const char *directory; /* NULL: this process's */
    mode_t umask;          /* beside this process's */
} Caller;

#define OWN_CALLER ((Caller){.streams = {0, 1, 2}})

typedef struct Report {
    int descriptor; /* -1: no report was asked for, or it has failed */
    int error_stream;
    const char *path;
    bool failed;
} Report;

typedef struct ReportRow {
    const char *name;
    size_t line;        /* in a batch, the number of its line or of its --task; else 0 */
    const char *reason; /* for a task that never ran; else NULL */
    bool is_skipped;    /* it has no status */
    MvmTaskStatistics statistics;
} ReportRow;

/* Creates the file at `path`, which may be NULL for no report and "-" for standard output. */
bool report_open(Report *report, const char *path, const Caller *caller);

/* A row is written whole and at once, so a reader can follow the file. */
void report_write(Report *report, const ReportRow *row);

/* Returns false if a row was lost. */
bool report_close(Report *report);

const char *report_reason(MvmEndReason reason);

/* The JSON members that a report and `ps` have in common, each after a comma. */
void report_print_figures(FILE *out, const MvmTaskStatistics *statistics);

void report_print_counters(const Api *api, MvmVm *vm, int descriptor);
