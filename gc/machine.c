#include "gc/machine.h"

#include "vm/base.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
        snprintf(path, sizeof path, "%s%s%s/%s", root, mount, group, file);
        size_t found = read_limit(path);
        limit = MIN_OF(limit, found);
    }
    return limit;
}

size_t machine_cgroup_limit(const char *membership, const char *root) {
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
            found = limit_along(root, "", group, "memory.max");
        else if (strstr(controllers, "memory"))
            found = limit_along(root, "/memory", group, "memory.limit_in_bytes");
        limit = MIN_OF(limit, found);
    }
    fclose(file);
    return limit;
}

size_t machine_memory(void) {
    size_t physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    size_t limit = machine_cgroup_limit("/proc/self/cgroup", "/sys/fs/cgroup");
    return MIN_OF(physical, limit);
}
