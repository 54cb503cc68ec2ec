/* The environment and child processes. libjava's versions use the process's environment and PATH. */
#include "classloader/loader.h"
#include "classloader/values.h"
#include "lib/builtin.h"
#include "lib/jni/downcall.h"
#include "lib/native/children.h"
#include "lib/platform.h"
#include "vm/array.h"
#include "vm/exception.h"
#include "vm/task.h"
#include "vm/task_spec.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAM_COUNT = 3 };

static bool store_bytes(Thread *thread, Handle list, uint32_t index, const char *text, size_t size) {
    return objects_set(thread, list, index, primitives_new(thread, TYPE_BYTE, text, size));
}

/* Names and values in turn, as byte arrays. */
static Value get_environment(Thread *thread, Value *args UNUSED) {
    char **entries = thread->task->spec->environment.items;
    int32_t count = 0;
    for (char **entry = entries; *entry; entry++)
        count += strchr(*entry, '=') ? 2 : 0;
    Class *class = class_array_of(thread, vm.primitive_array_classes[TYPE_BYTE]);
    Handle list = handle_new(thread, class ? array_new(thread, class, count) : NULL);
    uint32_t index = 0;
    for (char **entry = entries; *entry && !thread->exception; entry++) {
        const char *equals = strchr(*entry, '=');
        if (equals && store_bytes(thread, list, index++, *entry, (size_t)(equals - *entry)))
            store_bytes(thread, list, index++, equals + 1, strlen(equals + 1));
    }
    return (Value){.ref = handle_get(list)};
}

BUILTINS(process_environment, "java/lang/ProcessEnvironment", {"environ", NULL, get_environment});

typedef struct Launch {
    char *program, *directory;
    char **arguments; /* with a spare entry in front, for a shell */
    char **environment;
    const char *search_path;
    bool merges_errors;
    int child_ends[STREAM_COUNT], parent_ends[STREAM_COUNT]; /* a parent's end is -1 unless there is a pipe */
} Launch;

/* A vector of the `count` strings in `block`, after `spare` empty entries. */
static char **split_block(char *block, int32_t count, unsigned spare) {
    char **vector = memory_allocate((spare + (size_t)count + 1) * sizeof *vector);
    for (int32_t i = 0; i < count; i++, block += strlen(block) + 1)
        vector[spare + i] = block;
    return vector;
}

/* The functions from here to `launch_child` return 0 or an error number. */

static int make_pipes(Launch *launch) {
    for (int i = 0; i < STREAM_COUNT; i++) {
        int ends[2];
        if (launch->child_ends[i] != -1)
            continue;
        if (pipe2(ends, O_CLOEXEC) != 0)
            return errno;
        launch->child_ends[i] = ends[i != STDIN_FILENO];
        launch->parent_ends[i] = ends[i == STDIN_FILENO];
    }
    return 0;
}

/* A file that the kernel cannot run is taken for a shell script. */
static int spawn_file(const Launch *launch, const char *file, const posix_spawn_file_actions_t *actions,
                      const posix_spawnattr_t *attributes, pid_t *child) {
    char **arguments = launch->arguments;
    int error = posix_spawn(child, file, actions, attributes, arguments + 1, launch->environment);
    if (error != ENOEXEC)
        return error;
    arguments[0] = "/bin/sh";
    arguments[1] = (char *)file;
    error = posix_spawn(child, arguments[0], actions, attributes, arguments, launch->environment);
    arguments[1] = launch->program;
    return error;
}

static int spawn_from_path(const Launch *launch, const posix_spawn_file_actions_t *actions,
                           const posix_spawnattr_t *attributes, pid_t *child) {
    int last_error = ENOENT;
    for (const char *entry = launch->search_path, *end = entry; *end; entry = end + 1) {
        end = strchrnul(entry, ':');
        char file[PATH_MAX];
        int length = snprintf(file, sizeof file, "%.*s/%s", end == entry ? 1 : (int)(end - entry),
                              end == entry ? "." : entry, launch->program);
        if (length >= PATH_MAX || (file[0] == '/' && access(file, F_OK) != 0))
            continue;
        int error = spawn_file(launch, file, actions, attributes, child);
        if (error == EACCES)
            last_error = error;
        else if (error != ENOENT && error != ENOTDIR && error != ELOOP)
            return error;
    }
    return last_error;
}

static int describe_child(const Launch *launch, posix_spawn_file_actions_t *actions) {
    int error = 0;
    for (int i = 0; i < STREAM_COUNT && !error; i++) {
        int from = i == STDERR_FILENO && launch->merges_errors ? STDOUT_FILENO : launch->child_ends[i];
        error = posix_spawn_file_actions_adddup2(actions, from, i);
    }
    if (!error)
        error = posix_spawn_file_actions_addclosefrom_np(actions, STREAM_COUNT);
    if (!error && launch->directory)
        error = posix_spawn_file_actions_addchdir_np(actions, launch->directory);
    return error;
}

/* The child must inherit neither the signals that a task's threads block nor the VM's ignoring of SIGPIPE. */
static int launch_child(Launch *launch, pid_t *child) {
    sigset_t none, broken_pipe;
    sigemptyset(&none);
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &broken_pipe);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);

    int error = make_pipes(launch);
    if (!error)
        error = describe_child(launch, &actions);
    if (!error && (strchr(launch->program, '/') || !*launch->program))
        error = spawn_file(launch, launch->program, &actions, &attributes, child);
    else if (!error)
        error = spawn_from_path(launch, &actions, &attributes, child);

    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

static void close_pipes(const Launch *launch, bool keeps_parent_ends) {
    for (int i = 0; i < STREAM_COUNT; i++) {
        if (launch->parent_ends[i] == -1)
            continue;
        close(launch->child_ends[i]);
        if (!keeps_parent_ends)
            close(launch->parent_ends[i]);
    }
}

static Value fork_and_exec(Thread *thread, Value *args) {
    enum {
        PROGRAM = 3,
        ARGUMENTS,
        ARGUMENT_COUNT,
        ENVIRONMENT,
        ENVIRONMENT_COUNT,
        DIRECTORY,
        STREAMS,
        MERGE
    };
    Task *task = thread->task;
    char *argument_block = bytes_to_text(args[ARGUMENTS].array),
         *environment_block = bytes_to_text(args[ENVIRONMENT].array);
    char **environment =
        environment_block ? split_block(environment_block, args[ENVIRONMENT_COUNT].i, 0) : NULL;
    const char *search_path = platform_variable(task->spec, "PATH");
    Launch launch = {.program = bytes_to_text(args[PROGRAM].array),
                     .directory = bytes_to_text(args[DIRECTORY].array),
                     .arguments = split_block(argument_block, args[ARGUMENT_COUNT].i, 2),
                     .environment = environment ? environment : task->spec->environment.items,
                     .search_path = !search_path   ? ":/bin:/usr/bin"
                                    : *search_path ? search_path
                                                   : ".",
                     .merges_errors = args[MERGE].i,
                     .parent_ends = {-1, -1, -1}};
    launch.arguments[1] = launch.program;
    array_read(args[STREAMS].array, 0, launch.child_ends, sizeof launch.child_ends);

    thread_leave_java(thread, THREAD_NATIVE);
    pid_t child = 0;
    int error = launch_child(&launch, &child);
    if (!error)
        children_add(task, child);
    close_pipes(&launch, !error);
    thread_enter_java(thread);

    if (error && !thread->exception)
        throw_new(thread, KNOWN_IOException, "error=%d, %s", error, strerror(error));
    else if (!error)
        array_write(thread, args[STREAMS].array, 0, launch.parent_ends, sizeof launch.parent_ends);
    void *blocks[] = {launch.program, launch.directory, launch.arguments,
                      argument_block, environment,      environment_block};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
    return (Value){.j = child};
}

/* While SIGCHLD is ignored, the kernel throws exit statuses away. A host's own handler is left alone. */
static Value keep_exit_statuses(Thread *thread UNUSED, Value *args UNUSED) {
    struct sigaction action;
    if (sigaction(SIGCHLD, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
        signal(SIGCHLD, SIG_DFL);
    return NO_VALUE;
}

BUILTINS(process, "java/lang/ProcessImpl", {"init", "()V", keep_exit_statuses},
         {"forkAndExec", NULL, fork_and_exec});

/* (pid, reap) */
static Value wait_for_exit(Thread *thread, Value *args) {
    enum { FAILED = -1, NOT_A_CHILD = -2, SIGNAL_BASE = 128 };
    Task *task = thread->task;
    pid_t child = (pid_t)args[0].j;
    bool reaps = args[2].i;
    if (!children_contain(task, child))
        return (Value){.j = NOT_A_CHILD};
    siginfo_t info;
    int error;
    thread_leave_java(thread, THREAD_NATIVE);
    do
        error = waitid(P_PID, (id_t)child, &info, WEXITED | WNOWAIT) == 0 ? 0 : errno;
    while (error == EINTR && !task->is_killed);
    if (error == ECHILD || (!error && reaps))
        children_reap(task, child);
    thread_enter_java(thread);
    if (error)
        return (Value){.j = error == ECHILD ? NOT_A_CHILD : FAILED};
    return (Value){.j = info.si_code == CLD_EXITED ? info.si_status : SIGNAL_BASE + info.si_status};
}

/* libjava's listing, without the process's children that are not the task's. Takes (parent or 0, pids,
 * parents or null, start times or null), and returns how many there are, even if they do not fit. */
static Value list_processes(Thread *thread, Value *args) {
    enum { PIDS = 2, PARENTS, START_TIMES };
    int32_t count = downcall_method(thread, thread->frame->method, args).i, kept = 0;
    if (thread->exception || count > args[PIDS].array->length)
        return (Value){.j = count};
    for (int32_t i = 0; i < count; i++) {
        int64_t parent = args[PARENTS].array ? array_get(args[PARENTS].array, (uint32_t)i).j : args[0].j;
        if (parent == getpid() &&
            !children_contain(thread->task, (pid_t)array_get(args[PIDS].array, (uint32_t)i).j))
            continue;
        for (int column = PIDS; column <= START_TIMES; column++)
            if (args[column].array && !array_set(thread, args[column].array, (uint32_t)kept,
                                                 array_get(args[column].array, (uint32_t)i)))
                return NO_VALUE;
        kept++;
    }
    return (Value){.j = kept};
}

BUILTINS(process_handle, "java/lang/ProcessHandleImpl", {"waitForProcessExit0", NULL, wait_for_exit},
         {"getProcessPids0", NULL, list_processes});
