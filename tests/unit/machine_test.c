#include "tests/unit/unit.h"
#include "vm/machine.h"

#include <ftw.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct File {
    const char *path, *text; /* a folder has no text */
} File;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

/* The limit under a made-up hierarchy, whose file "cgroup" lists the groups. */
static size_t limit_of(CgroupResource resource, const File *files) {
    char root[] = "/tmp/mvm-cgroup-XXXXXX";
    ck_assert_ptr_nonnull(mkdtemp(root));
    ck_assert_int_eq(chdir(root), 0);
    for (; files->path; files++) {
        if (!files->text) {
            ck_assert_int_eq(mkdir(files->path, 0700), 0);
            continue;
        }
        FILE *file = fopen(files->path, "w");
        fputs(files->text, file);
        fclose(file);
    }
    size_t limit = machine_cgroup_limit(resource, "cgroup", root);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return limit;
}

START_TEST(an_ancestor_binds_its_group) {
    const File files[] = {{"cgroup", "0::/a/b\n"},
                          {"a", NULL},
                          {"a/b", NULL},
                          {"a/b/memory.max", "max\n"},
                          {"a/memory.max", "5000\n"},
                          {"memory.max", "7000\n"},
                          {0}};
    ck_assert_uint_eq(limit_of(CGROUP_MEMORY, files), 5000);
}
END_TEST

START_TEST(a_container_shows_its_limit_at_the_root) {
    const File files[] = {{"cgroup", "5:cpu,cpuacct:/x\n4:memory:/docker/x\n"},
                          {"memory", NULL},
                          {"memory/memory.limit_in_bytes", "4096\n"},
                          {0}};
    ck_assert_uint_eq(limit_of(CGROUP_MEMORY, files), 4096);
}
END_TEST

START_TEST(a_quota_counts_as_whole_processors) {
    const File unified[] = {{"cgroup", "0::/a\n"},
                            {"a", NULL},
                            {"a/cpu.max", "max 100000\n"},
                            {"cpu.max", "250000 100000\n"},
                            {0}};
    ck_assert_uint_eq(limit_of(CGROUP_PROCESSORS, unified), 3);
    const File legacy[] = {{"cgroup", "6:cpuset:/b\n5:cpuacct,cpu:/a\n"},
                           {"cpu", NULL},
                           {"cpu/cpu.cfs_quota_us", "-1\n"},
                           {"cpu/cpu.cfs_period_us", "100000\n"},
                           {"cpu/a", NULL},
                           {"cpu/a/cpu.cfs_quota_us", "100000\n"},
                           {"cpu/a/cpu.cfs_period_us", "50000\n"},
                           {"cpu/b", NULL},
                           {"cpu/b/cpu.cfs_quota_us", "1\n"},
                           {0}};
    ck_assert_uint_eq(limit_of(CGROUP_PROCESSORS, legacy), 2);
}
END_TEST

START_TEST(no_limit) {
    ck_assert_uint_eq(
        limit_of(CGROUP_MEMORY, (const File[]){{"cgroup", "0::/\n"}, {"memory.max", "max\n"}, {0}}),
        SIZE_MAX);
    ck_assert_uint_eq(limit_of(CGROUP_MEMORY, (const File[]){{0}}), SIZE_MAX);
}
END_TEST

UNIT_MAIN(an_ancestor_binds_its_group, a_container_shows_its_limit_at_the_root,
          a_quota_counts_as_whole_processors, no_limit)
