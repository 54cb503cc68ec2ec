#include "vm/machine.h"

#include "vm/base.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Where a limit is a rate, its period follows it on the line, or has a file of its own in a legacy group. */
typedef struct LimitFiles {
    const char *limit, *period;
} LimitFiles;

static const struct {
    const char *controller;
    LimitFiles unified, legacy;
} cgroup_files[] = {
    [CGROUP_MEMORY] = {"memory", {"memory.max", NULL}, {"memory.limit_in_bytes", NULL}},
    [CGROUP_THREADS] = {"pids", {"pids.max", NULL}, {"pids.max", NULL}},
    [CGROUP_PROCESSORS] = {"cpu", {"cpu.max", NULL}, {"cpu.cfs_quota_us", "cpu.cfs_period_us"}},
};

static size_t per_period(size_t limit, size_t period) {
    return limit == SIZE_MAX || period == 0 ? limit : (limit - 1) / period + 1;
}

/* SIZE_MAX if there is no limit, which the kernel spells "max" or -1. */
static size_t read_limit(const char *path) {
    FILE *file = fopen(path, "re");
    if (!file)
        return SIZE_MAX;
    char text[64], *rest;
    size_t limit = fgets(text, sizeof text, file) ? strtoull(text, &rest, 10) : 0;
    fclose(file);
    return limit ? per_period(limit, strtoull(rest, NULL, 10)) : SIZE_MAX;
}

static size_t read_group_file(const char *root, const char *mount, const char *group, const char *name) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s%s/%s", root, mount, group, name);
    return read_limit(path);
}

/* A group is also bound by its ancestors, and a container may show only the last of them. */
static size_t limit_along(const char *root, const char *mount, char *group, LimitFiles files) {
    size_t limit = SIZE_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        size_t found = read_group_file(root, mount, group, files.limit);
        if (files.period)
            found = per_period(found, read_group_file(root, mount, group, files.period));
        limit = MIN_OF(limit, found);
    }
    return limit;
}

static bool lists(char *names, const char *wanted) {
    for (const char *name; (name = strsep(&names, ","));)
        if (strcmp(name, wanted) == 0)
            return true;
    return false;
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
        else if (lists(controllers + 1, cgroup_files[resource].controller))
            found =
                limit_along(root, cgroup_files[resource].controller, group, cgroup_files[resource].legacy);
        limit = MIN_OF(limit, found);
    }
    fclose(file);
    return limit;
}

static size_t own_cgroup_limit(CgroupResource resource) {
    return machine_cgroup_limit(resource, "/proc/self/cgroup", "/sys/fs/cgroup");
}

unsigned machine_processors(void) {
    cpu_set_t set;
    long count =
        sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : sysconf(_SC_NPROCESSORS_ONLN);
    size_t limit = own_cgroup_limit(CGROUP_PROCESSORS);
    return (unsigned)MIN_OF((size_t)MAX_OF(count, 1), limit);
}

size_t machine_memory(void) {
    size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * PAGE_BYTES;
    size_t limit = own_cgroup_limit(CGROUP_MEMORY);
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
        own_cgroup_limit(CGROUP_THREADS),
    };
    size_t tightest = SIZE_MAX;
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        tightest = MIN_OF(tightest, limits[i]);
    return tightest;
}
