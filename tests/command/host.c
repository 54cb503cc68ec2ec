/* A host of the C API. Usage: host SCENARIO CLASS_PATH. It prints "ok" if every assertion holds. */
#include "isolate/mvm.h"

#include <assert.h>
#include <jni.h>
#include <poll.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PATIENCE_MS = 60000, HOST_THREADS = 4, TASKS_A_THREAD = 5 };

typedef struct Host {
    MvmVm *vm;
    MvmOptions *defaults;
} Host;

static MvmOptions *describe(const Host *host, const char *line) {
    int count;
    char **words = mvm_split_words(line, strlen(line), &count, NULL);
    MvmOptions *options = mvm_options_copy(host->defaults);
    assert(mvm_options_parse(options, count, (const char *const *)words, NULL));
    free(words);
    return options;
}

static MvmTask *start(const Host *host, MvmOptions *options, void *context) {
    MvmError error;
    MvmTask *task = mvm_task_start(host->vm, options, context, &error);
    if (!task)
        fprintf(stderr, "%s\n", error.message);
    assert(task);
    mvm_options_free(options);
    return task;
}

/* Starts a task that prints one line when it is ready, and waits for that. `*output` has the rest. */
static MvmTask *start_ready(const Host *host, const char *line, FILE **output) {
    int ends[2];
    assert(pipe(ends) == 0);
    MvmOptions *options = describe(host, line);
    mvm_options_set_stream(options, STDOUT_FILENO, ends[1]);
    MvmTask *task = start(host, options, NULL);
    close(ends[1]);
    *output = fdopen(ends[0], "r");
    char text[16];
    assert(fgets(text, sizeof text, *output) && strcmp(text, "ready\n") == 0);
    return task;
}

static bool is_readable(int descriptor, int timeout_ms) {
    return poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, timeout_ms) == 1;
}

static MvmTaskStatistics statistics_of(MvmTask *task) {
    MvmTaskStatistics statistics;
    mvm_task_statistics(task, &statistics, sizeof statistics);
    return statistics;
}

static void waiting(const Host *host) {
    FILE *output;
    MvmTask *task = start_ready(host, "--name sleeper Errand hook bye say ready hang", &output);
    int descriptor = mvm_task_descriptor(task, NULL);
    assert(mvm_task_wait(task, 20) == -1 && !is_readable(descriptor, 0) && !mvm_vm_wait(host->vm, 0));
    assert(statistics_of(task).state == MVM_TASK_RUNNING && statistics_of(task).allocated_bytes > 0);

    MvmTask **tasks = mvm_vm_tasks(host->vm, NULL);
    assert(tasks[0] && !tasks[1] && strcmp(mvm_task_name(tasks[0]), "sleeper") == 0);
    mvm_task_release(tasks[0]);
    free(tasks);

    assert(mvm_task_signal(task, SIGTERM, NULL) && is_readable(descriptor, PATIENCE_MS));
    assert(mvm_task_wait(task, 0) == 143 && statistics_of(task).reason == MVM_END_SIGNAL);
    char text[16];
    assert(fgets(text, sizeof text, output) && strcmp(text, "bye\n") == 0 && fgetc(output) == EOF);

    /* An older host has a shorter struct. */
    MvmTaskStatistics shorter = {.cpu_ns = 7};
    mvm_task_statistics(task, &shorter, offsetof(MvmTaskStatistics, cpu_ns));
    assert(shorter.wall_ns > 0 && shorter.cpu_ns == 7);
    mvm_task_release(task);

    int context;
    task = start(host, describe(host, "Errand hang"), &context);
    descriptor = mvm_vm_descriptor(host->vm, NULL);
    assert(!is_readable(descriptor, 0));
    mvm_task_kill(task);
    assert(is_readable(descriptor, PATIENCE_MS) && mvm_vm_wait(host->vm, 0) == task &&
           !is_readable(descriptor, 0));
    assert(mvm_task_context(task) == &context && statistics_of(task).reason == MVM_END_KILLED);
    mvm_task_release(task);
    start_ready(host, "Errand say ready hang", &output); /* left for mvm_vm_free */
}

static void *start_tasks(void *host) {
    for (int i = 1; i <= TASKS_A_THREAD; i++) {
        char line[32];
        snprintf(line, sizeof line, "Errand exit %d", i);
        MvmTask *task = start(host, describe(host, line), NULL);
        assert(mvm_task_wait(task, PATIENCE_MS) == i);
        mvm_task_release(task);
    }
    return NULL;
}

static void threads(const Host *host) {
    pthread_t starters[HOST_THREADS];
    for (int i = 0; i < HOST_THREADS; i++)
        assert(pthread_create(&starters[i], NULL, start_tasks, (void *)host) == 0);
    for (int i = 0; i < HOST_THREADS; i++)
        pthread_join(starters[i], NULL);
}

static void errors(const Host *host) {
    MvmError error;
    assert(!mvm_vm_new(NULL, &error) && error.code == MVM_ERROR_STATE);
    MvmOptions *options = describe(host, "--stdin /nowhere Errand");
    assert(!mvm_task_start(host->vm, options, NULL, &error) && strstr(error.message, "/nowhere"));
    mvm_options_free(options);
    options = describe(host, "-Xint Errand");
    assert(!mvm_task_start(host->vm, options, NULL, &error) && error.code == MVM_ERROR_VM_OPTION);
    mvm_options_free(options);
    options = describe(host, "Errand");
    mvm_options_set_stream(options, STDOUT_FILENO, 999);
    assert(!mvm_task_start(host->vm, options, NULL, &error) && error.code == MVM_ERROR_SYSTEM);
    mvm_options_free(options);
}

static void messages(const Host *host) {
    MvmOptions *options = describe(host, "Reverser");
    mvm_options_set_host_links(options, true);
    MvmTask *task = start(host, options, NULL);
    MvmError error;
    size_t length;
    assert(!mvm_task_receive(task, &length, 20, &error) && error.code == MVM_ERROR_TIMEOUT);
    assert(mvm_task_send(task, "ab\0c", 4, PATIENCE_MS, &error));
    char *reply = mvm_task_receive(task, &length, PATIENCE_MS, &error);
    assert(reply && length == 4 && memcmp(reply, "c\0ba", 4) == 0);
    free(reply);
    assert(mvm_task_wait(task, PATIENCE_MS) == 0);
    assert(!mvm_task_send(task, "", 0, MVM_FOREVER, &error) && error.code == MVM_ERROR_STATE);
}

static void attaching(const Host *host) {
    for (int round = 0; round < 2; round++) {
        MvmTask *task = start(host, describe(host, ""), NULL);
        JNIEnv *env = mvm_task_attach(task, NULL);
        assert(env);
        jclass errand = (*env)->FindClass(env, "Errand");
        jmethodID add = (*env)->GetStaticMethodID(env, errand, "add", "(II)I");
        assert((*env)->CallStaticIntMethod(env, errand, add, 40, 2) == 42);
        jclass system = (*env)->FindClass(env, "java/lang/System");
        if (round == 0)
            (*env)->CallStaticVoidMethod(env, system, (*env)->GetStaticMethodID(env, system, "exit", "(I)V"),
                                         9);
        mvm_task_detach(task);
        if (round == 1)
            mvm_task_kill(task);
        assert(mvm_task_wait(task, PATIENCE_MS) == (round == 0 ? 9 : 137));
        assert(!mvm_task_attach(task, NULL));
        mvm_task_release(task);
    }
}

static sigjmp_buf after_fault;

static void on_fault(int signal_number) {
    siglongjmp(after_fault, signal_number);
}

static void faults(const Host *host) {
    FILE *output;
    MvmTask *task = start_ready(host, "Errand say ready hang", &output);
    volatile char *forbidden = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (sigsetjmp(after_fault, 1) == 0) {
        *forbidden = 1;
        abort();
    }
    assert(mvm_task_wait(task, 0) == -1);
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        void (*run)(const Host *host);
    } scenarios[] = {{"waiting", waiting},   {"threads", threads},     {"errors", errors},
                     {"messages", messages}, {"attaching", attaching}, {"faults", faults}};
    assert(count == 3);
    if (strcmp(arguments[1], "faults") == 0)
        signal(SIGSEGV, on_fault);
    Host host = {mvm_vm_new(NULL, NULL), mvm_options_new()};
    assert(host.vm && mvm_options_parse(host.defaults, 2, (const char *[]){"-cp", arguments[2]}, NULL));
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++) {
        if (strcmp(arguments[1], scenarios[i].name) == 0) {
            scenarios[i].run(&host);
            mvm_vm_free(host.vm);
            puts("ok");
        }
    }
    return EXIT_SUCCESS;
}
