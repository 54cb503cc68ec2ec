#include "isolate/cli/plan.h"

#include "isolate/cli/output.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_CAPACITY = 64, MAX_COMPLAINTS = 10 };

static bool add_line(Plan *plan, const TaskLine *line) {
    if (plan->count == MAX_BATCH_TASKS)
        return task_line_complain(line, "a batch holds at most %d tasks", MAX_BATCH_TASKS);
    if (plan->count == plan->capacity) {
        size_t capacity = plan->capacity ? 2 * plan->capacity : FIRST_CAPACITY;
        TaskLine *lines = reallocarray(plan->lines, capacity, sizeof *lines);
        if (!lines)
            return task_line_complain(line, "out of memory");
        plan->lines = lines;
        plan->capacity = capacity;
    }
    plan->lines[plan->count++] = *line;
    return true;
}

static bool take_file(Plan *plan, const char *path) {
    if (plan->file)
        return complain("a batch has one task file, not both %s and %s", plan->file, path);
    plan->file = path;
    return true;
}

bool plan_parse(Plan *plan, Words words) {
    const char *jobs = NULL;
    const char *task = NULL;
    const Flag flags[] = {
        {"-j", "N", &jobs},
        {"--jobs", "N", &jobs},
        {"--task", "LINE", &task},
        {"--report", "FILE", &plan->report_path},
        {"--stdout", "FILE", &plan->output_paths[STDOUT_FILENO]},
        {"--stderr", "FILE", &plan->output_paths[STDERR_FILENO]},
        {"--tag", NULL, &plan->wants_tags},
        {"--fail-fast", NULL, &plan->wants_fail_fast},
        {"--stats", NULL, &plan->wants_counters},
        {},
    };
    for (; words.count > 0; task = NULL) {
        FlagResult result = flags_take_option(flags, &words, plan->api, plan->defaults, STDERR_FILENO);
        if (result == FLAG_FAILED || (result == FLAG_NONE && !take_file(plan, words_take(&words))))
            return false;
        if (task && !add_line(plan, &(TaskLine){NULL, plan->count + 1, task, strlen(task)}))
            return false;
        const char *program = plan->api->options_program(plan->defaults);
        plan->wants_help = flags_ask_for_help(program);
        if (program)
            return plan->wants_help ||
                   complain("%s names a program, which belongs on a task's line", program);
    }
    if (!plan->file && plan->count == 0)
        return complain("a batch needs a task file, - for standard input, or --task LINE");
    plan->jobs = jobs ? flags_count("-j", jobs) : SIZE_MAX;
    return plan->jobs > 0;
}

static MvmOptions *parse_words(const Plan *plan, const TaskLine *line, int count, char **words) {
    const Api *api = plan->api;
    MvmOptions *options = api->options_copy(plan->defaults);
    MvmError error = {.message = "out of memory"};
    if (!options || !api->options_parse(options, count, (const char *const *)words, &error))
        task_line_complain(line, "%s", error.message);
    else if (!api->options_program(options) || flags_ask_for_help(api->options_program(options)))
        task_line_complain(line, "no program to run: name a class, -jar FILE or -m MODULE");
    else
        return options;
    api->options_free(options);
    return NULL;
}

MvmOptions *plan_task_options(const Plan *plan, const TaskLine *line) {
    int count;
    char **words = task_line_split(line, plan->api, &count);
    MvmOptions *options = words ? parse_words(plan, line, count, words) : NULL;
    free(words);
    return options;
}

typedef enum LineKind { LINE_EMPTY, LINE_TASK, LINE_MALFORMED } LineKind;

static LineKind check_line(const Plan *plan, const MvmVm *vm, const TaskLine *line) {
    int count;
    char **words = task_line_split(line, plan->api, &count);
    if (words && count == 0 && line->file) {
        free(words);
        return LINE_EMPTY;
    }
    MvmOptions *options = words ? parse_words(plan, line, count, words) : NULL;
    MvmError error;
    bool ok = options && (plan->api->vm_accepts(vm, options, &error) ||
                          task_line_complain(line, "%s: give it to `mvm batch` itself", error.message));
    plan->api->options_free(options);
    free(words);
    return ok ? LINE_TASK : LINE_MALFORMED;
}

bool plan_load(Plan *plan, const MvmVm *vm) {
    size_t complaints = 0;
    for (size_t i = 0; i < plan->count; i++)
        complaints += check_line(plan, vm, &plan->lines[i]) == LINE_MALFORMED;

    TaskFile file = {0}; /* its text is kept to the end, for the lines point into it */
    if (plan->file && !task_file_read(&file, plan->file))
        return false;
    for (TaskLine line; complaints < MAX_COMPLAINTS && task_file_next(&file, plan->api, &line);) {
        LineKind kind = check_line(plan, vm, &line);
        complaints += kind == LINE_MALFORMED;
        if (kind == LINE_TASK && !add_line(plan, &line))
            return false;
    }
    return complaints == 0;
}
