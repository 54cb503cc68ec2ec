/* What the VM itself needs of an MvmOptions: the settings of the VM and the description of a task.
 *
 * Parsing (the mvm_options_* functions) only checks and records options. They take effect here, where the
 * environment and the file system are consulted, so one MvmOptions can start many tasks. */
#pragma once

#include "isolate/mvm.h"
#include "vm/task_spec.h"

struct VmOptions;

/* Fills in `settings` from the defaults and the VM-wide options, and finds the JDK and checks its version.
 * `options` may be NULL. The strings in `settings` are never freed. */
bool options_resolve_vm(const MvmOptions *options, struct VmOptions *settings, MvmError *error);

/* Fails with MVM_ERROR_VM_OPTION if a VM-wide option in `options` would change `settings`. */
bool options_fit_vm(const MvmOptions *options, const struct VmOptions *settings, MvmError *error);

/* Works out a task's description; VM-wide options play no part. Call it on the thread that starts the task.
 */
TaskSpec *options_resolve_task(const MvmOptions *options, MvmError *error);
void task_spec_free(TaskSpec *spec);

/* Gives the descriptor for each stream, opening those that are files or /dev/null. Close the ones
 * that differ from the spec's own `descriptor` after use; no two of those are equal. */
bool task_spec_open_streams(const TaskSpec *spec, int descriptors[MAX_STREAMS], MvmError *error);

/* How a message names `streams[index]`. */
const char *task_spec_stream_name(int index);

/* Fills in `error`, which may be NULL, and returns false. */
__attribute__((format(printf, 3, 4))) bool error_set(MvmError *error, MvmErrorCode code, const char *format,
                                                     ...);
