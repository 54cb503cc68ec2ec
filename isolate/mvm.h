/* The public C API of mvm: run Java programs as isolated tasks of this process.
 *
 * Describe a VM or a task with an MvmOptions, in the same words that the `mvm` command takes. Make the
 * VM once, then start any number of tasks in it.
 *
 * - Every function may be called from any host thread. An MvmOptions may be read by many threads at
 *   once, but changed by only one.
 * - A function that fails returns false, NULL or -1 and fills in `error`, which may be NULL.
 * - Nothing here exits the process. Signals that are not the VM's own go to the handlers that the host
 *   had installed before mvm_vm_new.
 * - A time limit is in milliseconds: 0 polls, and MVM_FOREVER waits for as long as it takes. */
#ifndef MVM_H
#define MVM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MVM_API __attribute__((visibility("default")))
#define MVM_VERSION "0.1.0"
#define MVM_FOREVER (-1)
#define MVM_MAX_STREAMS 32

typedef struct MvmOptions MvmOptions;
typedef struct MvmVm MvmVm;
typedef struct MvmTask MvmTask;

typedef enum MvmErrorCode {
    MVM_ERROR_OPTION = 1,    /* an option is unknown, malformed or not supported */
    MVM_ERROR_VM_OPTION = 2, /* a task asks for a VM-wide setting that the VM does not have */
    MVM_ERROR_JDK = 3,       /* no usable JDK, or its class library did not boot */
    MVM_ERROR_SYSTEM = 4,    /* memory, a thread, a file or a directory could not be had */
    MVM_ERROR_STATE = 5,     /* the task has ended, its link is closed, or a VM exists already */
    MVM_ERROR_TIMEOUT = 6,
} MvmErrorCode;

typedef struct MvmError {
    MvmErrorCode code;
    char message[1020]; /* one sentence that names the cause, with no newline at its end */
} MvmError;

/* The version of the library, which may be newer than this header's MVM_VERSION. */
MVM_API const char *mvm_version(void);

/* ---- Options ---- */

/* No options yet. A task would get the host's directory, umask, environment and standard streams. */
MVM_API MvmOptions *mvm_options_new(void);
MVM_API MvmOptions *mvm_options_copy(const MvmOptions *options);
MVM_API void mvm_options_free(MvmOptions *options);

/* Takes a command line, or a part of one: options, then perhaps a program and its arguments. Later
 * options override earlier ones. Once there is a program, every further word is an argument. */
MVM_API bool mvm_options_parse(MvmOptions *options, int count, const char *const *words, MvmError *error);

/* The same for only the first option or @argfile in `words`, for a host that has options of its own.
 * Returns how many words it took. */
MVM_API int mvm_options_parse_one(MvmOptions *options, int count, const char *const *words, MvmError *error);

/* Splits text into words as in a `java` @argfile. The array ends with NULL; one free() releases it. */
MVM_API char **mvm_split_words(const char *text, size_t length, int *count, MvmError *error);

/* Reads a duration such as "500ms" or "2s" as milliseconds. `option` names it in the message. */
MVM_API int64_t mvm_parse_duration(const char *option, const char *text, MvmError *error);

/* The last value given for an option such as "--name": "" if it takes none, NULL if it was not given. */
MVM_API const char *mvm_options_value(const MvmOptions *options, const char *option);

/* The class, jar, module or source file to run, or an option such as "-version" that stands in for one.
 * NULL if there is none yet. */
MVM_API const char *mvm_options_program(const MvmOptions *options);

/* Connects the task's standard input (0), output (1) or error (2), or any other descriptor `number`, to a
 * descriptor of the host, or to /dev/null for -1. That stays the host's, and must be open during
 * mvm_task_start. --stdin, --stdout and --stderr take precedence. Fails past MVM_MAX_STREAMS numbers. */
MVM_API bool mvm_options_set_stream(MvmOptions *options, int number, int descriptor);

/* For a task that stands for the whole process: unless its streams are redirected, it uses the host's own
 * descriptors. What it closes is closed for the host, and what it opens outlives it. */
MVM_API void mvm_options_set_shared_descriptors(MvmOptions *options, bool enabled);

/* Replaces the inherited environment with a copy of these "NAME=value" strings, which end with NULL.
 * --env adds to it. */
MVM_API bool mvm_options_set_environment(MvmOptions *options, const char *const *variables, MvmError *error);

MVM_API void mvm_options_set_umask(MvmOptions *options, unsigned mask);

/* Gives the task two links, as Isolate.getLinks(): [0] receives from mvm_task_send, and [1] sends to
 * mvm_task_receive. */
MVM_API void mvm_options_set_host_links(MvmOptions *options, bool enabled);

/* The reference text of all options, to be released with free(). */
MVM_API char *mvm_options_help(void);

/* ---- The VM ---- */

/* Makes the one VM of this process from the VM-wide options among `options`, which may be NULL. */
MVM_API MvmVm *mvm_vm_new(const MvmOptions *options, MvmError *error);

/* Kills every task and waits for it. All handles die with the VM, and the process cannot make another.
 * A host that is about to exit need not call this. */
MVM_API void mvm_vm_free(MvmVm *vm);

/* Checks, without starting anything, that this VM has every VM-wide setting that `options` asks for. */
MVM_API bool mvm_vm_accepts(const MvmVm *vm, const MvmOptions *options, MvmError *error);

/* The next task to have ended, or NULL at the time limit. Each handle from mvm_task_start comes back
 * once, unless it has been released. It is that same handle, not a further one to release. */
MVM_API MvmTask *mvm_vm_wait(MvmVm *vm, int64_t timeout_ms);

/* A descriptor that is readable while mvm_vm_wait has a task to return. Poll it; never read or close it. */
MVM_API int mvm_vm_descriptor(MvmVm *vm, MvmError *error);

/* The tasks that have not ended, oldest first, with those that Java code started. The array ends with
 * NULL. Release each task, and free() the array. */
MVM_API MvmTask **mvm_vm_tasks(MvmVm *vm, MvmError *error);

typedef struct MvmCounter {
    const char *name; /* such as "classes_parsed" or "code_cache_bytes"; lives as long as the library */
    uint64_t value;
} MvmCounter;

/* Fills in at most `capacity` of the VM's counters, and returns how many there are. */
MVM_API size_t mvm_vm_counters(MvmVm *vm, MvmCounter *counters, size_t capacity);

/* ---- Tasks ---- */

typedef enum MvmTaskState {
    MVM_TASK_STARTING,
    MVM_TASK_RUNNING,
    MVM_TASK_EXITING,
    MVM_TASK_ENDED
} MvmTaskState;

typedef enum MvmEndReason {
    MVM_END_NONE,      /* it has not ended */
    MVM_END_EXIT,      /* by itself: its threads finished, or it called exit or halt */
    MVM_END_TIMEOUT,   /* --timeout; the status is 124 */
    MVM_END_CPU_LIMIT, /* --cpu-limit; the status is 124 */
    MVM_END_SIGNAL,    /* a signal that it did not handle itself; the status is 128 + its number */
    MVM_END_KILLED,    /* mvm_task_kill, or another task; the status is 137 unless that task gave one */
} MvmEndReason;

/* Later versions add fields only at the end. */
typedef struct MvmTaskStatistics {
    uint64_t id;          /* from 1, never reused */
    uint64_t parent_id;   /* 0 for a task that the host started */
    uint64_t root_id;     /* the task that the host started: itself or an ancestor */
    bool has_descendants; /* it has started a task, at some time */
    MvmTaskState state;
    MvmEndReason reason;
    int32_t exit_status; /* 0 to 255, once it has ended */
    uint32_t threads;    /* live Java threads */
    uint64_t wall_ns;
    uint64_t cpu_ns;
    uint64_t allocated_bytes;
    uint64_t heap_bytes;
    uint64_t peak_heap_bytes;
    uint64_t minor_gcs;
    uint64_t major_gcs;
    uint64_t max_pause_ns;
    uint64_t total_pause_ns;
} MvmTaskStatistics;

/* Starts a task. On return it has its own copies of its streams and needs `options` no longer. What goes
 * wrong later, such as a missing main class, is reported on the task's standard error and in its status.
 * A task with no program waits for attached threads to use it, until it exits or is killed.
 * `context` is the host's own, for mvm_task_context. */
MVM_API MvmTask *mvm_task_start(MvmVm *vm, const MvmOptions *options, void *context, MvmError *error);

/* Gives up a handle. A task that is still running runs on. */
MVM_API void mvm_task_release(MvmTask *task);

/* --name, or else the program. It lives as long as the handle. */
MVM_API const char *mvm_task_name(const MvmTask *task);

/* NULL for a task that Java code started. */
MVM_API void *mvm_task_context(const MvmTask *task);

/* The exit status, or -1 at the time limit. A task that has ended holds no descriptor, thread or heap. */
MVM_API int mvm_task_wait(MvmTask *task, int64_t timeout_ms);

/* A descriptor that becomes readable when the task has ended. Poll it; never read or close it. It is made
 * at the first call and lives as long as the handle. */
MVM_API int mvm_task_descriptor(MvmTask *task, MvmError *error);

/* Works while the task runs and after it has ended. Pass sizeof *statistics as `size`. */
MVM_API void mvm_task_statistics(MvmTask *task, MvmTaskStatistics *statistics, size_t size);

/* Does to the task what the signal would do to a `java` process. A handler that it installed runs.
 * Otherwise SIGINT, SIGTERM and SIGHUP run its shutdown hooks, SIGQUIT prints its threads on its standard
 * output, and the others end it or are ignored, as their default is. A task that has ended ignores all. */
MVM_API bool mvm_task_signal(MvmTask *task, int signal_number, MvmError *error);

/* Sends a signal to the task's child processes and their descendants, except those that have left the host's
 * process group. With mvm_task_signal after it, this is what Ctrl-C does to a `java` process. */
MVM_API bool mvm_task_signal_children(MvmTask *task, int signal_number, MvmError *error);

/* Ends the task wherever it is, without shutdown hooks. Returns at once. */
MVM_API void mvm_task_kill(MvmTask *task);

typedef enum MvmReportFormat { MVM_REPORT_JSON, MVM_REPORT_HTML } MvmReportFormat;

/* Stops a running task for one snapshot of its heap, and writes a report as --heap-report does. If the task
 * has that option, the report holds its earlier snapshots too. The calling thread must not be attached. */
MVM_API bool mvm_task_report_heap(MvmTask *task, MvmReportFormat format, int descriptor, MvmError *error);

/* Messages to and from a task that has host links. Both sides wait until they meet. The task sees a data
 * message, and sends data or a string, which arrives as UTF-8. What is received is followed by a NUL; release
 * it with free(). */
MVM_API bool mvm_task_send(MvmTask *task, const void *bytes, size_t length, int64_t timeout_ms,
                           MvmError *error);
MVM_API void *mvm_task_receive(MvmTask *task, size_t *length, int64_t timeout_ms, MvmError *error);

/* Makes the calling thread a daemon thread of the task, once that has started, and returns its JNIEnv *.
 * A thread is attached to one task at a time, and keeps the host's descriptors and directory. */
MVM_API void *mvm_task_attach(MvmTask *task, MvmError *error);
MVM_API void mvm_task_detach(MvmTask *task);

#ifdef __cplusplus
}
#endif

#endif
