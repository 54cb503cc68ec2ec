#include "isolate/cli/api.h"

#include "isolate/cli/output.h"
#include "isolate/cli/signals.h"

#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

bool api_locate(char *path) {
    /* An installed library has a folder of its own, where it cannot shadow another libjvm.so. */
    static const char *const places[] = {"/../lib/mvm/libjvm.so", "/../lib/libjvm.so"};
    ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - strlen(places[0]) - 1);
    char *directory_end = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;
    for (size_t i = 0; directory_end && i < sizeof places / sizeof *places; i++) {
        memcpy(directory_end, places[i], strlen(places[i]) + 1);
        if (access(path, F_OK) == 0)
            return true;
    }
    return false;
}

/* As `java` does: programs expect as many descriptors as the system lets them have. */
static void raise_descriptor_limit(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/* Left to itself, the C library raises these to twice the largest block that was ever freed, up to 64 MB.
 * Each of its arenas then keeps that much after the task that needed it has gone. */
static void bound_idle_c_memory(void) {
    enum { LARGEST_KEPT = 1 << 20 };
    mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT);
    mallopt(M_TRIM_THRESHOLD, LARGEST_KEPT);
}

bool api_load(Api *api) {
    char path[PATH_MAX];
    if (!api_locate(path))
        return complain("cannot find the VM, libjvm.so, in ../lib/mvm or ../lib from this command");
    /* Global, so that the JDK's native libraries bind to this library and never look for HotSpot. */
    void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    if (!library)
        return complain("cannot load the VM: %s", dlerror());
#define X(name)                                                             \
    if (!(api->name = (__typeof__(api->name))dlsym(library, "mvm_" #name))) \
        return complain("%s is not the VM of mvm " MVM_VERSION ": it has no mvm_" #name, path);
    API_FUNCTIONS(X)
#undef X
    raise_descriptor_limit();
    bound_idle_c_memory();
    signals_survive_failed_writes();
    return true;
}

MvmTaskStatistics api_statistics(const Api *api, MvmTask *task) {
    MvmTaskStatistics statistics;
    api->task_statistics(task, &statistics, sizeof statistics);
    return statistics;
}
