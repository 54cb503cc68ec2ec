#include "isolate/cli/batch.h"

#include "isolate/cli/clock.h"
#include "isolate/cli/family.h"
#include "isolate/cli/output.h"
#include "isolate/cli/plan.h"
#include "isolate/cli/progress.h"
#include "isolate/cli/report.h"
#include "isolate/cli/signals.h"
#include "isolate/cli/tagger.h"
#include "isolate/cli/usage.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { GRACE_MS = 10000 }; /* for shutdown hooks, when the batch is stopped */

/* A task that is running. */
typedef struct Job {
    const TaskLine *line;
    TaggedPipe *pipes[3];
} Job;

typedef struct Batch {
    const Api *api;
    MvmVm *vm;
    Plan plan;
    int streams[3]; /* for the tasks that name none */
    Report report;
    Tagger tagger;
    Progress progress;
    Tally tally;
    size_t next_line;

    /* The signal thread only leaves word here: the main thread acts on it between two starts. */
    atomic_int interruption;
    atomic_int interruption_count;
    int64_t kill_time_ms; /* 0 until the batch is being stopped */
} Batch;

static Family all_tasks(const Batch *batch) {
    return (Family){batch->api, batch->vm, NULL};
}

static void on_signal(void *context, int signal_number) {
    Batch *batch = context;
    if (!signal_asks_to_stop(signal_number)) {
        family_signal(all_tasks(batch), signal_number);
        return;
    }
    if (batch->interruption_count++ == 0)
        batch->interruption = signal_number;
}

static void stop(Batch *batch, int signal_number) {
    if (batch->kill_time_ms)
        return;
    batch->kill_time_ms = clock_now_ms() + GRACE_MS;
    family_signal(all_tasks(batch), signal_number);
}

static void heed_interruptions(Batch *batch) {
    if (batch->interruption)
        stop(batch, batch->interruption);
    if (batch->kill_time_ms && (batch->interruption_count > 1 || clock_now_ms() >= batch->kill_time_ms))
        family_signal(all_tasks(batch), SIGKILL);
}

static void account(Batch *batch, const ReportRow *row) {
    report_write(&batch->report, row);
    batch->tally.ended++;
    if (row->statistics.exit_status == 0)
        return;
    batch->tally.failed++;
    if (batch->plan.wants_fail_fast)
        stop(batch, SIGTERM);
}

static const char *task_name(const Api *api, const MvmOptions *options) {
    const char *name = options ? api->options_value(options, "--name") : "";
    return name ? name : api->options_program(options);
}

static void job_free(Batch *batch, Job *job) {
    for (int stream = STDOUT_FILENO; job && stream <= STDERR_FILENO; stream++)
        tagger_close(&batch->tagger, job->pipes[stream]);
    free(job);
}

/* Replaces the output `streams` by pipes. An unnamed task is told from its like by its line. */
static bool open_tagged_pipes(Batch *batch, Job *job, const MvmOptions *options, int streams[3]) {
    static const char *const redirections[] = {[STDOUT_FILENO] = "--stdout", [STDERR_FILENO] = "--stderr"};
    const char *tag = batch->api->options_value(options, "--name");
    char default_tag[PATH_MAX];
    if (!tag) {
        snprintf(default_tag, sizeof default_tag, "%s:%zu", task_name(batch->api, options),
                 job->line->number);
        tag = default_tag;
    }
    for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++) {
        if (batch->api->options_value(options, redirections[stream]))
            continue;
        job->pipes[stream] = tagger_open(&batch->tagger, tag, batch->streams[stream], &streams[stream]);
        if (!job->pipes[stream])
            return false;
    }
    return true;
}

static bool start_job(Batch *batch, const TaskLine *line, MvmOptions *options) {
    int streams[3];
    memcpy(streams, batch->streams, sizeof streams);
    Job *job = calloc(1, sizeof *job);
    if (job)
        job->line = line;
    MvmError error;
    bool ok = job && (!batch->plan.wants_tags || open_tagged_pipes(batch, job, options, streams));
    if (!ok)
        snprintf(error.message, sizeof error.message, "%s", strerror(errno));

    for (int stream = 0; stream < 3; stream++)
        batch->api->options_set_stream(options, stream, streams[stream]);
    ok = ok && batch->api->task_start(batch->vm, options, job, &error);
    for (int stream = 0; stream < 3; stream++)
        if (streams[stream] != batch->streams[stream])
            close(streams[stream]);
    if (ok)
        return true;
    job_free(batch, job);
    return task_line_complain(line, "%s could not start: %s", task_name(batch->api, options), error.message);
}

/* Starts the next task or, if the batch is being stopped, reports it as skipped. */
static void take_next_line(Batch *batch) {
    const TaskLine *line = &batch->plan.lines[batch->next_line++];
    MvmOptions *options = plan_task_options(&batch->plan, line);
    ReportRow row = {.name = task_name(batch->api, options), .line = line->number};
    if (batch->kill_time_ms) {
        row.reason = "skipped";
        row.is_skipped = true;
        report_write(&batch->report, &row);
    } else if (options && start_job(batch, line, options)) {
        batch->tally.running++;
    } else {
        row.reason = "error";
        row.statistics.exit_status = EXIT_FAILURE;
        account(batch, &row);
    }
    batch->api->options_free(options);
}

static void collect(Batch *batch, MvmTask *task) {
    Job *job = batch->api->task_context(task);
    const TaskLine *line = job->line;
    job_free(batch, job);
    ReportRow row = {batch->api->task_name(task), line->number,
                     .statistics = api_statistics(batch->api, task)};
    int status = row.statistics.exit_status;
    if (status != 0 && row.statistics.reason == MVM_END_EXIT)
        task_line_complain(line, "%s failed with exit status %d", row.name, status);
    else if (status != 0)
        task_line_complain(line, "%s failed with exit status %d (%s)", row.name, status,
                           report_reason(row.statistics.reason));
    batch->tally.running--;
    account(batch, &row);
    batch->api->task_release(task);
}

static void run_tasks(Batch *batch) {
    Tally *tally = &batch->tally;
    tally->total = batch->plan.count;
    for (;;) {
        heed_interruptions(batch);
        progress_update(&batch->progress, tally);
        bool may_start =
            batch->next_line < tally->total && tally->running < batch->plan.jobs && !batch->kill_time_ms;
        if (!may_start && tally->running == 0)
            return;
        /* Tasks that have ended come first, so that rows are timely and --fail-fast is prompt. */
        MvmTask *ended =
            tally->running ? batch->api->vm_wait(batch->vm, may_start ? 0 : PROGRESS_INTERVAL_MS) : NULL;
        if (ended)
            collect(batch, ended);
        else if (may_start)
            take_next_line(batch);
    }
}

static void await_descendants(Batch *batch) {
    for (MvmTask *task; (task = family_find_survivor(all_tasks(batch))); batch->api->task_release(task))
        while (batch->api->task_wait(task, PROGRESS_INTERVAL_MS) < 0)
            heed_interruptions(batch);
}

static int finish(Batch *batch) {
    size_t skipped = batch->plan.count - batch->next_line;
    if (skipped)
        complain("%zu of %zu tasks were not started", skipped, batch->plan.count);
    while (batch->plan.report_path && batch->next_line < batch->plan.count)
        take_next_line(batch);
    bool is_reported = report_close(&batch->report);
    if (batch->plan.wants_counters)
        report_print_counters(batch->api, batch->vm, STDERR_FILENO);
    if (batch->interruption)
        return EXIT_BY_SIGNAL + batch->interruption;
    return batch->tally.failed == 0 && is_reported ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool open_outputs(Batch *batch) {
    batch->streams[STDIN_FILENO] = -1;
    for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO; stream++) {
        const char *path = batch->plan.output_paths[stream];
        batch->streams[stream] =
            path ? open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, DEFFILEMODE) : stream;
        if (batch->streams[stream] < 0)
            return complain("cannot open %s: %s", path, strerror(errno));
    }
    if (batch->plan.wants_tags && !tagger_start(&batch->tagger))
        return complain("cannot tag the output: %s", strerror(errno));
    return report_open(&batch->report, batch->plan.report_path, &OWN_CALLER);
}

int batch_main(Words words) {
    Api api;
    if (!api_load(&api))
        return EXIT_FAILURE;
    Batch batch = {.api = &api, .plan = {.api = &api, .defaults = api.options_new()}};
    if (!batch.plan.defaults || !plan_parse(&batch.plan, words))
        return EXIT_USAGE;
    if (batch.plan.wants_help) {
        usage_print_help(&api, STDOUT_FILENO);
        return EXIT_SUCCESS;
    }
    MvmError error;
    batch.vm = api.vm_new(batch.plan.defaults, &error);
    if (!batch.vm) {
        complain("%s", error.message);
        return EXIT_USAGE;
    }
    if (!plan_load(&batch.plan, batch.vm) || !open_outputs(&batch))
        exit(EXIT_USAGE);

    signals_catch();
    signals_listen(on_signal, &batch);
    progress_begin(&batch.progress);
    run_tasks(&batch);
    await_descendants(&batch);
    progress_end(&batch.progress);
    exit(finish(&batch)); /* from here, because other threads still use this frame */
}
