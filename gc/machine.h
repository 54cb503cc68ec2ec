/* How much memory this process may use. */
#pragma once

#include <stddef.h>

/* The machine's memory, or the tightest limit among the process's control groups if that is less. */
size_t machine_memory(void);

/* The tightest limit for the groups that the file `membership` lists, as /proc/self/cgroup does, with the
 * hierarchies mounted under `root`. SIZE_MAX if there is none. */
size_t machine_cgroup_limit(const char *membership, const char *root);
