/* The tools that show where a task's memory goes: --heap-report and --cache-sim. A task that asks for neither
 * has no Analysis, and pays nothing. No tool ever stops another task. */
#pragma once

#include "gc/analysis/markup.h"

#include <string.h>

/* By the ending of a file's name. False if it is neither ".json" nor ".html". */
static inline bool analysis_format_of(const char *path, ReportFormat *format) {
    const char *ending = strrchr(path, '.');
    *format = ending && strcasecmp(ending, ".html") == 0 ? REPORT_HTML : REPORT_JSON;
    return *format == REPORT_HTML || (ending && strcasecmp(ending, ".json") == 0);
}

/* Starts what the task's spec asks for, on its main thread. On failure it has told the user why. */
bool analysis_start(Thread *thread);

/* Takes the last snapshot and writes the files, when the task's threads have gone but its heap has not.
 * On failure it has told the user why. */
bool analysis_finish(Task *task);

/* Writes a heap report that ends with a new snapshot. The caller holds the task and is not in THREAD_JAVA.
 * The task is stopped only for the snapshot. Returns 0 or an errno value. */
int analysis_report_now(Task *task, ReportFormat format, int descriptor);
