#include "vm/machine.h"

#include "vm/base.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const struct {
    const char *controller, *unified, *legacy;
} cgroup_files[] = {
    [CGROUP_MEMORY] = {"memory", "memory.max", "memory.limit_in_bytes"},
    [CGROUP_THREADS] = {"pids", "pids.max", "pids.max"},
};

static size_t read_limit(const char *path) {
    FILE *file = fopen(path, "re");
    if (!file)
        return SIZE_MAX;
    char text[32];
    size_t limit = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    fclose(file);
    return limit ? limit : SIZE_MAX; /* no limit is spelt "max" */
}

/* A group is also bound by its ancestors, and a container may show only the last of them. */
static size_t limit_along(const char *root, const char *mount, char *group, const char *file) {
    size_t limit = SIZE_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s%s/%s", root, mount, group, file);
        size_t found = read_limit(path);
        limit = MIN_OF(limit, found);
    }
    return limit;
}

size_t machine_cgroup_limit(CgroupResource resource, const char *membership, const char *root) {
    FILE *file = fopen(membership, "re");
    if (!file)
        return SIZE_MAX;
    size_t limit = SIZE_MAX;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(controllers + 1, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        size_t found = SIZE_MAX;
        if (!controllers[1])
            found = limit_along(root, "", group, cgroup_files[resource].unified);
        else if (strstr(controllers, cgroup_files[resource].controller))
            found =
                limit_along(root, cgroup_files[resource].controller, group, cgroup_files[resource].legacy);
        limit = MIN_OF(limit, found);
    }
    fclose(file);
    return limit;
}

size_t machine_memory(void) {
    size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    size_t limit = machine_cgroup_limit(CGROUP_MEMORY, "/proc/self/cgroup", "/sys/fs/cgroup");
    return MIN_OF(physical, limit);
}

size_t machine_threads(void) {
    enum { MAPPINGS_PER_THREAD = 3 }; /* its stack, the guard below that, and perhaps its task's table */
    struct rlimit processes;
    const size_t limits[] = {
        getrlimit(RLIMIT_NPROC, &processes) == 0 ? processes.rlim_cur : SIZE_MAX,
        read_limit("/proc/sys/kernel/pid_max"),
        read_limit("/proc/sys/kernel/threads-max"),
        read_limit("/proc/sys/vm/max_map_count") / MAPPINGS_PER_THREAD,
        machine_cgroup_limit(CGROUP_THREADS, "/proc/self/cgroup", "/sys/fs/cgroup"),
    };
    size_t tightest = SIZE_MAX;
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        tightest = MIN_OF(tightest, limits[i]);
    return tightest;
}
