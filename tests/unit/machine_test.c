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
static size_t limit_of(const File *files) {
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
    size_t limit = machine_cgroup_limit(CGROUP_MEMORY, "cgroup", root);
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
    ck_assert_uint_eq(limit_of(files), 5000);
}
END_TEST

START_TEST(a_container_shows_its_limit_at_the_root) {
    const File files[] = {{"cgroup", "5:cpu,cpuacct:/x\n4:memory:/docker/x\n"},
                          {"memory", NULL},
                          {"memory/memory.limit_in_bytes", "4096\n"},
                          {0}};
    ck_assert_uint_eq(limit_of(files), 4096);
}
END_TEST

START_TEST(no_limit) {
    ck_assert_uint_eq(limit_of((const File[]){{"cgroup", "0::/\n"}, {"memory.max", "max\n"}, {0}}), SIZE_MAX);
    ck_assert_uint_eq(limit_of((const File[]){{0}}), SIZE_MAX);
}
END_TEST

UNIT_MAIN(an_ancestor_binds_its_group, a_container_shows_its_limit_at_the_root, no_limit)
