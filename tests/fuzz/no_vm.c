#include "tests/fuzz/no_vm.h"

#include "isolate/options.h"
#include "vm/options.h"

#include <errno.h>
#include <stdlib.h>

int __wrap_open(const char *path UNUSED, int flags UNUSED, ...) {
    errno = EACCES;
    return -1;
}

static bool accepts(const MvmVm *vm UNUSED, const MvmOptions *options, MvmError *error) {
    VmOptions settings = VM_OPTIONS_DEFAULT;
    settings.java_home = "/";
    return options_fit_vm(options, &settings, error);
}

static MvmTask *resolve_only(MvmVm *vm UNUSED, const MvmOptions *options, void *context UNUSED,
                             MvmError *error) {
    TaskSpec *spec = options_resolve_task(options, error);
    if (spec)
        error_set(error, MVM_ERROR_STATE, "there is no VM to run %s", spec->name);
    task_spec_free(spec);
    return NULL;
}

static MvmTask **no_tasks(MvmVm *vm UNUSED, MvmError *error UNUSED) {
    return calloc(1, sizeof(MvmTask *));
}

#define REAL(name) .name = mvm_##name

const Api api_without_vm = {
    REAL(options_new),       REAL(options_copy),       REAL(options_free),
    REAL(options_parse),     REAL(options_parse_one),  REAL(options_value),
    REAL(options_program),   REAL(options_set_stream), REAL(options_set_environment),
    REAL(options_set_umask), REAL(options_help),       REAL(split_words),
    .vm_accepts = accepts,   .vm_tasks = no_tasks,     .task_start = resolve_only,
};
