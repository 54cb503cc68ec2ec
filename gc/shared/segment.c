/* Two locks on the file decide its life. One byte is held exclusively while a process opens or closes it. The
 * other is held shared through each process's mapping, which the kernel drops however the process ends. */
#include "gc/shared/segment.h"

#include "gc/task_heap.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC "mvm XMem"
#define SLOT_SIZE (64 * GB) /* the zone is cut into slots, one for each segment of a process */
#define FIRST_THRESHOLD (2 * MB)

enum { SLOT_COUNT = ((size_t)1 << SHARED_ZONE_SHIFT) / SLOT_SIZE };
enum { SETUP_BYTE, USERS_BYTE };
enum { LONGEST_SLEEP_NS = 25 * 1000 * 1000, SPIN_NS = 100 * 1000 };

typedef struct Mapping {
    struct Mapping *next;
    Segment *segment;
    char *path;
    struct stat file;
    uint32_t users;
} Mapping;

static void *fail(SegmentError *error, const char *path, const char *cause) {
    snprintf(error->text, sizeof error->text, "cannot use %s as a segment: %s", path, cause);
    return NULL;
}

static bool lock_byte(int descriptor, int command, short type, off_t byte) {
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    return TEMP_FAILURE_RETRY(fcntl(descriptor, command, &lock)) == 0;
}

static bool is_same_file(const struct stat *left, const struct stat *right) {
    return left->st_dev == right->st_dev && left->st_ino == right->st_ino;
}

/* Returns the file with its setup byte locked, or -1. The last user may remove it while this waits. */
static int open_for_setup(const char *path, int flags, struct stat *file) {
    for (;;) {
        int descriptor = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK | flags, S_IRUSR | S_IWUSR);
        if (descriptor < 0)
            return -1;
        struct stat named;
        bool is_locked =
            lock_byte(descriptor, F_OFD_SETLKW, F_WRLCK, SETUP_BYTE) && fstat(descriptor, file) == 0;
        if (is_locked && stat(path, &named) == 0 && is_same_file(file, &named))
            return descriptor;
        int failure = errno;
        close(descriptor);
        errno = failure;
        if (!is_locked)
            return -1;
    }
}

static void end_setup(int descriptor) {
    lock_byte(descriptor, F_OFD_SETLK, F_UNLCK, SETUP_BYTE);
    close(descriptor);
}

static Segment *map_at(int descriptor, uint64_t address, size_t size) {
    void *start =
        mmap((void *)address, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED_NOREPLACE, descriptor, 0);
    return start == MAP_FAILED ? NULL : start;
}

void segment_create_mutex(pthread_mutex_t *mutex) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(mutex, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

/* The label goes first, so that a file whose maker dies is still known for a segment. The blocks are claimed
 * now, since a full disk would later show as a fault. NULL, with errno set, on failure. */
static Segment *create(int descriptor, const struct stat *file, size_t size) {
    size_t capacity = align_up(size / 2, COPY_BUFFER_SIZE);
    size_t space_size = align_up(capacity + capacity / 16, COPY_BUFFER_SIZE) + MAX_PEERS * COPY_BUFFER_SIZE;
    SegmentLabel label = {.version = SEGMENT_VERSION,
                          .header_size = sizeof(Segment),
                          .file_size = align_up(sizeof(Segment), COPY_BUFFER_SIZE) + 2 * space_size};
    memcpy(label.magic, MAGIC, sizeof label.magic);
    if (fchmod(descriptor, S_IRUSR | S_IWUSR) != 0 || ftruncate(descriptor, 0) != 0 ||
        pwrite(descriptor, &label, sizeof label, 0) < 0 ||
        (errno = posix_fallocate(descriptor, 0, (off_t)label.file_size)))
        return NULL;
    Segment *segment = NULL;
    for (size_t i = 0; !segment && i < SLOT_COUNT; i++) {
        label.address =
            ((uint64_t)SHARED_ZONE << SHARED_ZONE_SHIFT) + (file->st_ino + i) % SLOT_COUNT * SLOT_SIZE;
        segment = map_at(descriptor, label.address, label.file_size);
    }
    if (!segment)
        return NULL;
    segment->label = label;
    segment->capacity = capacity;
    segment->space_size = space_size;
    segment->threshold = MIN_OF(capacity, FIRST_THRESHOLD);
    segment_create_mutex(&segment->lock);
    return segment;
}

/* NULL if the file will do. */
static const char *find_fault(int descriptor, const struct stat *file, SegmentLabel *label) {
    if (!S_ISREG(file->st_mode))
        return "it is not a regular file";
    if (file->st_uid != geteuid())
        return "it belongs to another user";
    if (file->st_size == 0)
        return NULL;
    if (pread(descriptor, label, sizeof *label, 0) != sizeof *label ||
        memcmp(label->magic, MAGIC, sizeof label->magic) != 0)
        return "it holds something else";
    if (label->version != SEGMENT_VERSION || label->header_size != sizeof(Segment))
        return "it has another layout version";
    return file->st_mode & (S_IRWXG | S_IRWXO) ? "other users have access to it" : NULL;
}

static Segment *map_file(int descriptor, const struct stat *file, const char *path, size_t size,
                         SegmentError *error) {
    SegmentLabel label = {0};
    const char *fault = find_fault(descriptor, file, &label);
    if (fault)
        return fail(error, path, fault);
    bool is_first = lock_byte(descriptor, F_OFD_SETLK, F_WRLCK, USERS_BYTE);
    if (!is_first && (label.file_size != (uint64_t)file->st_size || !is_shared((void *)label.address)))
        return fail(error, path, "it was changed while in use");
    if (!lock_byte(descriptor, F_OFD_SETLK, F_RDLCK, USERS_BYTE))
        return fail(error, path, strerror(errno));
    Segment *segment =
        is_first ? create(descriptor, file, size) : map_at(descriptor, label.address, label.file_size);
    return segment ? segment
                   : fail(error, path,
                          errno == EEXIST ? "its address is taken in this process" : strerror(errno));
}

static Segment *use_mapping(int descriptor, const struct stat *file, const char *path, size_t size,
                            SegmentError *error) {
    Mapping *mapping = vm.heap->mappings;
    while (mapping && !is_same_file(&mapping->file, file))
        mapping = mapping->next;
    if (!mapping) {
        Segment *segment = map_file(descriptor, file, path, size, error);
        if (!segment)
            return NULL;
        mapping = memory_allocate(sizeof *mapping);
        *mapping = (Mapping){vm.heap->mappings, segment, strdup(path), *file, 0};
        vm.heap->mappings = mapping;
    }
    mapping->users++;
    return mapping->segment;
}

Segment *segment_open(const char *path, size_t size, SegmentError *error) {
    if (size > SLOT_SIZE / 2)
        return fail(error, path, "ipc.shm.size is above 32 GB");
    struct stat file;
    pthread_mutex_lock(&vm.heap->mappings_lock);
    int descriptor = open_for_setup(path, O_CREAT, &file);
    Segment *segment = descriptor < 0 ? fail(error, path, strerror(errno))
                                      : use_mapping(descriptor, &file, path, size, error);
    if (descriptor >= 0)
        end_setup(descriptor);
    pthread_mutex_unlock(&vm.heap->mappings_lock);
    return segment;
}

static void unmap(const Mapping *mapping) {
    struct stat file;
    int descriptor = open_for_setup(mapping->path, 0, &file);
    bool is_doomed = mapping->segment->is_doomed;
    munmap(mapping->segment, mapping->segment->label.file_size);
    if (descriptor < 0)
        return;
    if (is_doomed && is_same_file(&file, &mapping->file) &&
        lock_byte(descriptor, F_OFD_SETLK, F_WRLCK, USERS_BYTE))
        unlink(mapping->path);
    end_setup(descriptor);
}

void segment_close(Segment *segment) {
    pthread_mutex_lock(&vm.heap->mappings_lock);
    Mapping **link = &vm.heap->mappings;
    while ((*link)->segment != segment)
        link = &(*link)->next;
    Mapping *mapping = *link;
    if (--mapping->users == 0) {
        unmap(mapping);
        *link = mapping->next;
        free(mapping->path);
        free(mapping);
    }
    pthread_mutex_unlock(&vm.heap->mappings_lock);
}

void segment_lock(Segment *segment) {
    if (pthread_mutex_lock(&segment->lock) == EOWNERDEAD)
        pthread_mutex_consistent(&segment->lock);
}

void segment_unlock(Segment *segment) {
    pthread_mutex_unlock(&segment->lock);
}

void segment_announce(Segment *segment) {
    segment->changes++;
    futex_wake_all(&segment->changes);
}

void segment_await(Segment *segment, uint32_t seen, bool is_expected_soon) {
    if (!is_expected_soon || !spin_until_changed(&segment->changes, seen, SPIN_NS))
        futex_wait_until(&segment->changes, seen, deadline_after(LONGEST_SLEEP_NS));
}
