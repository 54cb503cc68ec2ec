#include "isolate/cli/tagger.h"

#include "isolate/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    READ_BYTES = 64 << 10,
    MAX_LINE_BYTES = 16 << 20, /* a longer line is broken, so that a task cannot fill the command's memory */
    EVENTS_AT_ONCE = 64,
    /* A new task copies the descriptors up to its own streams. The long-lived ones stay above those. */
    FIRST_LONG_LIVED_DESCRIPTOR = 64,
};

struct TaggedPipe {
    int read_end; /* -1 once it is closed */
    int output;
    char *held; /* the start of a line that has not ended yet */
    size_t held_length;
    char tag[];
};

static void print_line(FILE *out, TaggedPipe *pipe, const char *rest, size_t length) {
    fputc('[', out);
    output_plain(out, pipe->tag);
    fputs("] ", out);
    if (pipe->held)
        fwrite(pipe->held, 1, pipe->held_length, out);
    fwrite(rest, 1, length, out);
    fputc('\n', out);
    free(pipe->held);
    pipe->held = NULL;
    pipe->held_length = 0;
}

static bool hold(TaggedPipe *pipe, const char *bytes, size_t length) {
    size_t total = pipe->held_length + length;
    char *held = total <= MAX_LINE_BYTES ? realloc(pipe->held, total) : NULL;
    if (!held)
        return false;
    memcpy(held + pipe->held_length, bytes, length);
    pipe->held = held;
    pipe->held_length = total;
    return true;
}

/* Returns false if the output no longer takes anything. */
static bool pass_on(TaggedPipe *pipe, const char *next, const char *end) {
    Draft draft;
    FILE *out = draft_begin(&draft);
    for (const char *newline; (newline = memchr(next, '\n', (size_t)(end - next))); next = newline + 1)
        print_line(out, pipe, next, (size_t)(newline - next));
    if (next < end && !hold(pipe, next, (size_t)(end - next)))
        print_line(out, pipe, next, (size_t)(end - next));
    return draft_send(&draft, pipe->output);
}

static void shut(Tagger *tagger, TaggedPipe *pipe) {
    if (pipe->read_end < 0)
        return;
    epoll_ctl(tagger->poller, EPOLL_CTL_DEL, pipe->read_end, NULL);
    close(pipe->read_end);
    pipe->read_end = -1;
}

/* Copies what one read gives, and returns how much that was. If the output has gone, as behind `| head`,
 * the pipe goes too, so that the task learns of it as it would without tags. */
static size_t pump(Tagger *tagger, TaggedPipe *pipe) {
    char bytes[READ_BYTES];
    ssize_t length = read(pipe->read_end, bytes, sizeof bytes);
    if (length == 0 || (length > 0 && !pass_on(pipe, bytes, bytes + length)))
        shut(tagger, pipe);
    return length > 0 ? (size_t)length : 0;
}

/* Events are fetched under the lock, so none can name a pipe that has been freed. */
static void *copy_lines(void *context) {
    Tagger *tagger = context;
    for (;;) {
        poll(&(struct pollfd){.fd = tagger->poller, .events = POLLIN}, 1, -1);
        pthread_mutex_lock(&tagger->lock);
        struct epoll_event events[EVENTS_AT_ONCE];
        int count = epoll_wait(tagger->poller, events, EVENTS_AT_ONCE, 0);
        for (int i = 0; i < count; i++)
            pump(tagger, events[i].data.ptr);
        pthread_mutex_unlock(&tagger->lock);
    }
    return NULL;
}

bool tagger_start(Tagger *tagger) {
    *tagger = (Tagger){PTHREAD_MUTEX_INITIALIZER, epoll_create1(EPOLL_CLOEXEC)};
    pthread_t thread;
    return tagger->poller >= 0 && (errno = pthread_create(&thread, NULL, copy_lines, tagger)) == 0;
}

TaggedPipe *tagger_open(Tagger *tagger, const char *tag, int output, int *write_end) {
    size_t tag_size = strlen(tag) + 1;
    TaggedPipe *pipe = calloc(1, sizeof *pipe + tag_size);
    int ends[2];
    if (!pipe || pipe2(ends, O_CLOEXEC) != 0) {
        free(pipe);
        return NULL;
    }
    memcpy(pipe->tag, tag, tag_size);
    pipe->output = output;
    pipe->read_end = fcntl(ends[0], F_DUPFD_CLOEXEC, FIRST_LONG_LIVED_DESCRIPTOR);
    close(ends[0]);
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = pipe};
    if (pipe->read_end >= 0 && fcntl(pipe->read_end, F_SETFL, O_NONBLOCK) == 0 &&
        epoll_ctl(tagger->poller, EPOLL_CTL_ADD, pipe->read_end, &event) == 0) {
        *write_end = ends[1];
        return pipe;
    }
    int cause = errno;
    close(ends[1]);
    tagger_close(tagger, pipe);
    errno = cause;
    return NULL;
}

void tagger_close(Tagger *tagger, TaggedPipe *pipe) {
    if (!pipe)
        return;
    pthread_mutex_lock(&tagger->lock);
    /* Only what is there now: a child process that the task left behind may write for ever. */
    int left = 0;
    ioctl(pipe->read_end, FIONREAD, &left);
    for (size_t copied = 1; left > 0 && copied > 0 && pipe->read_end >= 0; left -= (int)copied)
        copied = pump(tagger, pipe);
    static const char newline = '\n';
    if (pipe->held)
        pass_on(pipe, &newline, &newline + 1);
    shut(tagger, pipe);
    pthread_mutex_unlock(&tagger->lock);
    free(pipe);
}
