/* Runs a Java class as a task of this process, and prints its output and its statistics.
 *
 *     cc embed.c $(pkg-config --cflags --libs mvm) -o embed
 *     ./embed -cp PATH CLASS [args]
 */
#include <mvm.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void check(bool ok, const MvmError *error) {
    if (!ok) {
        fprintf(stderr, "embed: %s\n", error->message);
        exit(EXIT_FAILURE);
    }
}

static void copy_to_standard_output(int descriptor) {
    char buffer[4096];
    for (ssize_t length; (length = read(descriptor, buffer, sizeof buffer)) > 0;)
        fwrite(buffer, 1, (size_t)length, stdout);
}

int main(int count, char **arguments) {
    MvmError error = {.message = "out of memory or descriptors"};
    MvmOptions *options = mvm_options_new();
    int output[2];
    check(options && pipe(output) == 0, &error);
    check(mvm_options_parse(options, count - 1, (const char *const *)arguments + 1, &error), &error);
    if (!mvm_options_program(options)) {
        fprintf(stderr, "Usage: embed -cp PATH CLASS [args]\n");
        return EXIT_FAILURE;
    }
    mvm_options_set_stream(options, STDOUT_FILENO, output[1]);

    MvmVm *vm = mvm_vm_new(options, &error);
    check(vm, &error);
    MvmTask *task = mvm_task_start(vm, options, NULL, &error);
    check(task, &error);
    mvm_options_free(options);

    /* The task has its own copy of the pipe, so the output ends when the task does. */
    close(output[1]);
    copy_to_standard_output(output[0]);
    int status = mvm_task_wait(task, MVM_FOREVER);

    MvmTaskStatistics statistics;
    mvm_task_statistics(task, &statistics, sizeof statistics);
    printf("%s: exit %d, %.1f ms wall, %.1f ms CPU, %llu bytes allocated, %llu collections\n",
           mvm_task_name(task), status, (double)statistics.wall_ns / 1e6, (double)statistics.cpu_ns / 1e6,
           (unsigned long long)statistics.allocated_bytes,
           (unsigned long long)statistics.minor_gcs + statistics.major_gcs);

    mvm_task_release(task);
    mvm_vm_free(vm);
    return status;
}
