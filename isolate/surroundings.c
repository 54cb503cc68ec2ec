#include "isolate/surroundings.h"

#include "isolate/options.h"
#include "vm/task.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Before Linux 5.9, or under a filter, there is no close_range. */
static void close_between(unsigned first, unsigned last) {
    if (first > last || close_range(first, last, 0) == 0)
        return;
    DIR *listing = opendir("/proc/thread-self/fd");
    if (!listing) {
        for (long descriptor = first, limit = sysconf(_SC_OPEN_MAX); descriptor <= last && descriptor < limit;
             descriptor++)
            close((int)descriptor);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing));) {
        unsigned long descriptor = strtoul(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && descriptor >= first && descriptor <= last &&
            (int)descriptor != dirfd(listing))
            close((int)descriptor);
    }
    closedir(listing);
}

/* The lowest descriptor from `first` up that one of the streams is, or INT_MAX. */
static int next_stream_from(const TaskSpec *spec, int first) {
    int next = INT_MAX;
    for (int i = 0; i < spec->stream_count; i++)
        if (spec->streams[i].descriptor >= first)
            next = MIN_OF(next, spec->streams[i].descriptor);
    return next;
}

/* close_range copies only the descriptors below its range, so a host with many pays nothing for them. */
static bool separate_descriptors(const TaskSpec *spec) {
    int highest = -1;
    for (int i = 0; i < spec->stream_count; i++)
        highest = MAX_OF(highest, spec->streams[i].descriptor);
    if (close_range(highest + 1U, ~0U, CLOSE_RANGE_UNSHARE) != 0) {
        if (unshare(CLONE_FILES) != 0)
            return false;
        close_between(highest + 1U, ~0U);
    }
    for (int first = 0; first <= highest;) {
        int kept = next_stream_from(spec, first);
        if (kept > first)
            close_between(first, kept - 1);
        first = kept + 1;
    }
    return true;
}

/* umask() cannot be read without setting it, which the host's other threads would see. */
static int host_umask(void) {
    FILE *status = fopen("/proc/thread-self/status", "re");
    int mask = -1;
    for (char line[256]; status && mask < 0 && fgets(line, sizeof line, status);)
        if (has_prefix(line, "Umask:"))
            mask = (int)strtol(line + strlen("Umask:"), NULL, 8);
    if (status)
        fclose(status);
    return mask;
}

static bool refuse(MvmError *error, const char *what) {
    return error_set(error, MVM_ERROR_SYSTEM,
                     "cannot give the task its own %s: unshare(2) is not allowed here", what);
}

static bool separate_directory(const TaskSpec *spec, MvmError *error) {
    if (unshare(CLONE_FS) != 0) {
        char current[PATH_MAX];
        if (spec->changes_directory &&
            !(getcwd(current, sizeof current) && strcmp(current, spec->directory) == 0))
            return refuse(error, "directory (--cwd)");
        return spec->umask < 0 || spec->umask == host_umask() || refuse(error, "umask");
    }
    if (spec->umask >= 0)
        umask(spec->umask);
    return !spec->changes_directory || chdir(spec->directory) == 0 ||
           error_set(error, MVM_ERROR_SYSTEM, "cannot enter %s: %s", spec->directory, strerror(errno));
}

bool surroundings_separate(Task *task, MvmError *error) {
    task->shares_descriptors = task->spec->shares_descriptors || !separate_descriptors(task->spec);
    for (int i = 0; i < task->spec->stream_count; i++) {
        int descriptor = task->spec->streams[i].descriptor;
        if (task->shares_descriptors && descriptor != task->spec->streams[i].number)
            return refuse(error, task_spec_stream_name(i));
        if (descriptor >= 0 && fcntl(descriptor, F_GETFD) < 0)
            return error_set(error, MVM_ERROR_SYSTEM, "descriptor %d, the task's %s, is not open", descriptor,
                             task_spec_stream_name(i));
    }
    return separate_directory(task->spec, error);
}

bool surroundings_may_block(const TaskSpec *spec) {
    struct stat status;
    for (int i = 0; i < spec->stream_count; i++)
        if (spec->streams[i].path && stat(spec->streams[i].path, &status) == 0 && S_ISFIFO(status.st_mode))
            return true;
    return false;
}

/* The streams move out of the way first, above every number that one of them is to have. */
static bool move_into_place(const TaskSpec *spec, int streams[MAX_STREAMS]) {
    int above = 0;
    for (int i = 0; i < spec->stream_count; i++)
        above = MAX_OF(above, spec->streams[i].number + 1);
    for (int i = 0; i < spec->stream_count; i++)
        if (streams[i] < above && (streams[i] = fcntl(streams[i], F_DUPFD, above)) < 0)
            return false;
    close_between(STANDARD_STREAMS, above - 1);
    for (int i = 0; i < spec->stream_count; i++)
        if (dup2(streams[i], spec->streams[i].number) < 0)
            return false;
    close_between(above, ~0U);
    return true;
}

bool surroundings_open_streams(Task *task, MvmError *error) {
    int streams[MAX_STREAMS];
    if (task->shares_descriptors)
        return true;
    return task_spec_open_streams(task->spec, streams, error) &&
           (move_into_place(task->spec, streams) ||
            error_set(error, MVM_ERROR_SYSTEM, "cannot set up the task's streams: %s", strerror(errno)));
}

void surroundings_detach(Task *task) {
    task->shares_descriptors = !separate_descriptors(&(TaskSpec){.stream_count = 0});
    for (int i = 0; i < STANDARD_STREAMS && !task->shares_descriptors; i++)
        open("/dev/null", O_RDWR);
}

void surroundings_close(Task *task) {
    if (!task->shares_descriptors)
        close_between(0, ~0U);
}
