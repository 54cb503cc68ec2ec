/* The command line of one task, from its words to its exit status.
 *
 * A server takes a client's command line through the same steps as the command takes its own, so the two
 * cannot drift apart. */
#pragma once

#include "isolate/cli/family.h"
#include "isolate/cli/flags.h"
#include "isolate/cli/report.h"

typedef struct Run {
    const Api *api;
    MvmOptions *options;
    Caller caller;

    const char *report_path;
    const char *wants_counters;
    Report report;
    MvmVm *vm;
    MvmTask *task;
    int status;
} Run;

/* Each step returns false if the run is over, with its `status` set and the reason told on its streams. */
bool run_parse(Run *run, Words words);
bool run_start(Run *run, MvmVm *vm);

/* Waits for the task and its descendants, each through `await`. Then reports on it and sets `status`. */
typedef void Awaiter(const Run *run, MvmTask *member, void *context);
void run_finish(Run *run, Awaiter *await, void *context);

static inline Family run_family(const Run *run) {
    return (Family){run->api, run->vm, run->task};
}

/* `mvm [options] PROGRAM [args]` in this process. */
int run_main(Words words);
