#include "lib/native/process_view.h"

#include "lib/native/imports.h"
#include "lib/native/state.h"
#include "lib/platform.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* The JDK's libraries call the functions that record resources only from Java threads. */
static Task *current_task(void) {
    Thread *thread = thread_current();
    return thread ? thread->task : NULL;
}

static const char *own_getenv(const char *name) {
    Task *task = current_task();
    return task ? platform_variable(task->spec, name) : getenv(name);
}

/* These lead through /proc/self to the descriptors and directory of the process's first thread. */
static const struct {
    const char *prefix, *replacement;
} redirections[] = {
    {"/dev/stdin", "/proc/thread-self/fd/0"},    {"/dev/stdout", "/proc/thread-self/fd/1"},
    {"/dev/stderr", "/proc/thread-self/fd/2"},   {"/dev/fd", "/proc/thread-self/fd"},
    {"/proc/self/fd", "/proc/thread-self/fd"},   {"/proc/self/fdinfo", "/proc/thread-self/fdinfo"},
    {"/proc/self/cwd", "/proc/thread-self/cwd"},
};

static const char *redirect(const char *path, char buffer[PATH_MAX]) {
    if (!path || !(has_prefix(path, "/dev/") || has_prefix(path, "/proc/self/")))
        return path;
    for (size_t i = 0; i < COUNT_OF(redirections); i++) {
        size_t length = strlen(redirections[i].prefix);
        if (strncmp(path, redirections[i].prefix, length) == 0 && (path[length] == '/' || !path[length]) &&
            snprintf(buffer, PATH_MAX, "%s%s", redirections[i].replacement, path + length) < PATH_MAX)
            return buffer;
    }
    return path;
}

/* Reading a mode that the caller did not pass is harmless: the kernel ignores it. */
static int own_open(const char *path, int flags, mode_t mode) {
    char buffer[PATH_MAX];
    return open(redirect(path, buffer), flags, mode);
}

static int own_stat(const char *path, struct stat *status) {
    char buffer[PATH_MAX];
    return stat(redirect(path, buffer), status);
}

static int own_lstat(const char *path, struct stat *status) {
    char buffer[PATH_MAX];
    return lstat(redirect(path, buffer), status);
}

static int own_statx(int directory, const char *path, int flags, unsigned mask, struct statx *status) {
    char buffer[PATH_MAX];
    return statx(directory, redirect(path, buffer), flags, mask, status);
}

static int own_access(const char *path, int mode) {
    char buffer[PATH_MAX];
    return access(redirect(path, buffer), mode);
}

static ssize_t own_readlink(const char *path, char *target, size_t size) {
    char buffer[PATH_MAX];
    return readlink(redirect(path, buffer), target, size);
}

static char *own_realpath(const char *path, char *resolved) {
    char buffer[PATH_MAX];
    return realpath(redirect(path, buffer), resolved);
}

static bool hides_ipv6(void) {
    Task *task = current_task();
    return task && task->natives->prefers_ipv4;
}

/* libnet reads an interface's IPv6 addresses from this file. */
static FILE *own_fopen(const char *path, const char *mode) {
    char buffer[PATH_MAX];
    bool is_hidden = path && strcmp(path, "/proc/net/if_inet6") == 0 && hides_ipv6();
    return fopen(is_hidden ? "/dev/null" : redirect(path, buffer), mode);
}

static int own_ipv6_available(void) {
    int (*available)(void) = libraries_find_shared("ipv6_available");
    return !hides_ipv6() && available();
}

static DIR *recorded(DIR *directory) {
    if (directory)
        resources_add(current_task(), RESOURCE_DIRECTORY, directory, 0);
    return directory;
}

static DIR *own_opendir(const char *path) {
    char buffer[PATH_MAX];
    return recorded(opendir(redirect(path, buffer)));
}

static DIR *own_fdopendir(int descriptor) {
    return recorded(fdopendir(descriptor));
}

static int own_closedir(DIR *directory) {
    resources_remove(current_task(), directory);
    return closedir(directory);
}

static void *own_mmap(void *address, size_t size, int protection, int flags, int descriptor, off_t offset) {
    void *mapping = mmap(address, size, protection, flags, descriptor, offset);
    if (mapping == MAP_FAILED || resources_add(current_task(), RESOURCE_MAPPING, mapping, size))
        return mapping;
    munmap(mapping, size);
    errno = ENOMEM;
    return MAP_FAILED;
}

static int own_munmap(void *mapping, size_t size) {
    resources_remove(current_task(), mapping);
    return munmap(mapping, size);
}

/* libnio finds the newer of the C library's functions by name. */
static void *own_dlsym(void *handle, const char *name) {
    void *replacement = handle == RTLD_DEFAULT ? process_view_replacement(name) : NULL;
    return replacement ? replacement : dlsym(handle, name);
}

static const Import common_imports[] = {
    {"getenv", own_getenv},
    {"secure_getenv", own_getenv},
    {"open", own_open},
    {"open64", own_open},
    {"__open_2", own_open},
    {"__open64_2", own_open},
    {"fopen", own_fopen},
    {"fopen64", own_fopen},
    {"stat", own_stat},
    {"stat64", own_stat},
    {"lstat", own_lstat},
    {"lstat64", own_lstat},
    {"access", own_access},
    {"statx", own_statx},
    {"readlink", own_readlink},
    {"realpath", own_realpath},
    {"__realpath_chk", own_realpath},
};

static const Import shared_imports[] = {
    {"ipv6_available", own_ipv6_available},
    {"dlsym", own_dlsym},
    {"opendir", own_opendir},
    {"fdopendir", own_fdopendir},
    {"closedir", own_closedir},
    {"mmap", own_mmap},
    {"mmap64", own_mmap},
    {"munmap", own_munmap},
};

void *process_view_common_replacement(const char *name) {
    return imports_choose(common_imports, COUNT_OF(common_imports), name);
}

void *process_view_replacement(const char *name) {
    void *replacement = imports_choose(shared_imports, COUNT_OF(shared_imports), name);
    return replacement ? replacement : process_view_common_replacement(name);
}
