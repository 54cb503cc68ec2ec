/* How much memory, and how many processors and threads, this process may use. */
#pragma once

#include <stddef.h>

/* The machine's memory, or the tightest limit among the process's control groups if that is less. */
size_t machine_memory(void);

/* The processors that it may run on, or the processors' worth of time that its control groups allow, rounded
 * up. */
unsigned machine_processors(void);

/* The most threads that the kernel's settings, the process's limits and its control groups leave room for. */
size_t machine_threads(void);

typedef enum CgroupResource { CGROUP_MEMORY, CGROUP_THREADS, CGROUP_PROCESSORS } CgroupResource;

/* The tightest limit for the groups that the file `membership` lists, as /proc/self/cgroup does, with the
 * hierarchies mounted under `root`. SIZE_MAX if there is none. */
size_t machine_cgroup_limit(CgroupResource resource, const char *membership, const char *root);
