/* The functions of mvm.h, reached through a table.
 *
 * The command is not linked against the VM. It opens the library only when it has tasks to run itself, so
 * the client of a server starts as fast as any small C program. */
#pragma once

#include "isolate/mvm.h"

#define API_FUNCTIONS(X)              \
    X(options_new)                    \
    X(options_copy)                   \
    X(options_free)                   \
    X(options_parse)                  \
    X(options_parse_one)              \
    X(options_value)                  \
    X(options_program)                \
    X(options_set_stream)             \
    X(options_set_shared_descriptors) \
    X(options_set_environment)        \
    X(options_set_umask)              \
    X(options_help)                   \
    X(split_words)                    \
    X(parse_duration)                 \
    X(vm_new)                         \
    X(vm_accepts)                     \
    X(vm_wait)                        \
    X(vm_tasks)                       \
    X(vm_counters)                    \
    X(task_start)                     \
    X(task_release)                   \
    X(task_name)                      \
    X(task_context)                   \
    X(task_wait)                      \
    X(task_descriptor)                \
    X(task_statistics)                \
    X(task_report_heap)               \
    X(task_signal)                    \
    X(task_signal_children)           \
    X(task_kill)

typedef struct Api {
#define X(name) __typeof__(mvm_##name) *name;
    API_FUNCTIONS(X)
#undef X
} Api;

/* Finds the library from the place of the executable. `path` has room for PATH_MAX bytes. */
bool api_locate(char *path);

/* Opens the library and makes this process fit to host tasks, or says on standard error why it cannot. */
bool api_load(Api *api);

MvmTaskStatistics api_statistics(const Api *api, MvmTask *task);
