#include "isolate/cli/run.h"

#include "isolate/cli/output.h"
#include "isolate/cli/signals.h"
#include "isolate/cli/usage.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

bool run_parse(Run *run, Words words) {
    const Api *api = run->api;
    const Flag flags[] = {
        {"--report", "FILE", &run->report_path}, {"--stats", NULL, &run->wants_counters}, {}};
    int error_stream = run->caller.streams[STDERR_FILENO];
    run->status = EXIT_FAILURE;

    FlagResult result = FLAG_TAKEN;
    while (result == FLAG_TAKEN && words.count > 0 && !api->options_program(run->options))
        result = flags_take_option(flags, &words, api, run->options, error_stream);
    if (result == FLAG_FAILED)
        return false;
    MvmError error;
    if (!api->options_parse(run->options, words.count, words.next, &error))
        return complain_to(error_stream, "%s", error.message);

    if (api->options_value(run->options, "--help") || api->options_value(run->options, "--help-extra")) {
        usage_print_help(api, run->caller.streams[STDOUT_FILENO]);
        run->status = EXIT_SUCCESS;
        return false;
    }
    if (!api->options_program(run->options)) {
        complain_to(error_stream, "no program to run");
        usage_print(error_stream);
        return false;
    }
    return true;
}

bool run_start(Run *run, MvmVm *vm) {
    if (!report_open(&run->report, run->report_path, &run->caller))
        return false;
    MvmError error;
    run->vm = vm;
    run->task = run->api->task_start(vm, run->options, NULL, &error);
    if (run->task)
        return true;

    const char *name = run->api->options_value(run->options, "--name");
    report_write(&run->report, &(ReportRow){.name = name ? name : run->api->options_program(run->options),
                                            .reason = "error",
                                            .statistics.exit_status = run->status});
    report_close(&run->report);
    return complain_to(run->caller.streams[STDERR_FILENO], "%s", error.message);
}

void run_finish(Run *run, Awaiter *await, void *context) {
    const Api *api = run->api;
    await(run, run->task, context);
    for (MvmTask *member; (member = family_find_survivor(run_family(run))); api->task_release(member))
        await(run, member, context);
    run->status = api->task_wait(run->task, MVM_FOREVER);
    report_write(&run->report, &(ReportRow){.name = api->task_name(run->task),
                                            .statistics = api_statistics(api, run->task)});
    if (!report_close(&run->report) && run->status == EXIT_SUCCESS)
        run->status = EXIT_FAILURE;

    MvmEndReason reason = api_statistics(api, run->task).reason;
    if (reason == MVM_END_TIMEOUT || reason == MVM_END_CPU_LIMIT || reason == MVM_END_KILLED)
        complain_to(run->caller.streams[STDERR_FILENO], "%s was ended: %s", api->task_name(run->task),
                    report_reason(reason));
    if (run->wants_counters)
        report_print_counters(api, run->vm, run->caller.streams[STDERR_FILENO]);
}

static void forward_signal(void *context, int signal_number) {
    family_signal(run_family(context), signal_number);
}

static void just_wait(const Run *run, MvmTask *member, void *context) {
    (void)context;
    run->api->task_wait(member, MVM_FOREVER);
}

int run_main(Words words) {
    Api api;
    if (!api_load(&api))
        return EXIT_FAILURE;
    Run run = {.api = &api, .options = api.options_new(), .caller = OWN_CALLER};
    if (!run.options || !run_parse(&run, words))
        return run.options ? run.status : EXIT_FAILURE;

    /* The task's descriptors are the process's. Should it close standard error, a copy serves for --stats. */
    api.options_set_shared_descriptors(run.options, true);
    run.caller.streams[STDERR_FILENO] = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    MvmError error;
    MvmVm *vm = api.vm_new(run.options, &error);
    if (!vm) {
        complain("%s", error.message);
        return EXIT_FAILURE;
    }
    signals_catch();
    if (run_start(&run, vm)) {
        signals_listen(forward_signal, &run);
        run_finish(&run, just_wait, NULL);
    }
    exit(run.status); /* from here, because the signal thread still uses this frame */
}
