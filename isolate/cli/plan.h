/* What `mvm batch` has been asked to do: its flags, the defaults of its tasks, and their lines.
 *
 * Every line is checked before anything runs. Only its text is kept, and parsed again when its turn comes,
 * so a waiting task costs a few dozen bytes. */
#pragma once

#include "isolate/cli/flags.h"
#include "isolate/cli/task_file.h"

typedef struct Plan {
    const Api *api;
    MvmOptions *defaults;
    size_t jobs;
    const char *report_path;
    const char *output_paths[3]; /* --stdout and --stderr, which all tasks share */
    const char *wants_tags;
    const char *wants_fail_fast;
    const char *wants_counters;
    bool wants_help;

    const char *file;
    TaskLine *lines;
    size_t count;
    size_t capacity;
} Plan;

/* These complain of what is wrong. */
bool plan_parse(Plan *plan, Words words);
bool plan_load(Plan *plan, const MvmVm *vm);
MvmOptions *plan_task_options(const Plan *plan, const TaskLine *line);
