/* jdk.internal.misc.VM, and class data sharing, which start images make needless. */
#include "lib/library.h"

#include "lib/platform.h"

#include <time.h>

static Value get_nano_time_adjustment(Thread *thread UNUSED, Value *args) {
    const int64_t limit = (int64_t)1 << 32;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    int64_t seconds = now.tv_sec - args[0].j;
    /* -1 tells the library to try again with a nearer offset. */
    return (Value){.j =
                       seconds <= -limit || seconds >= limit ? -1 : seconds * NANOS_PER_SECOND + now.tv_nsec};
}

static Value get_runtime_arguments(Thread *thread, Value *args UNUSED) {
    return reference_value(platform_strings(thread, &thread->task->spec->vm_arguments));
}

static Value refuse_archive(Thread *thread, Value *args UNUSED) {
    throw_new(thread, KNOWN_UnsupportedOperationException, "mvm does not write class data sharing archives");
    return NO_VALUE;
}

/* clang-format off */
BUILTINS(misc_vm, "jdk/internal/misc/VM",
    {"initialize", NULL, builtin_do_nothing},
    {"getNanoTimeAdjustment", NULL, get_nano_time_adjustment},
    {"getRuntimeArguments", NULL, get_runtime_arguments});

BUILTINS(cds, "jdk/internal/misc/CDS",
    {"isDumpingClassList0", NULL, builtin_do_nothing},
    {"isDumpingArchive0", NULL, builtin_do_nothing},
    {"isSharingEnabled0", NULL, builtin_do_nothing},
    {"logLambdaFormInvoker", "(Ljava/lang/String;)V", builtin_do_nothing},
    {"initializeFromArchive", NULL, builtin_do_nothing},
    {"defineArchivedModules", NULL, builtin_do_nothing},
    {"getRandomSeedForDumping", NULL, builtin_do_nothing},
    {"dumpClassList", NULL, refuse_archive},
    {"dumpDynamicArchive", NULL, refuse_archive});
