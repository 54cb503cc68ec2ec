/* --tag: a task's name before each line that it prints.
 *
 * Tasks write into pipes, and one thread copies whole lines from those to the real output, so the lines of
 * two tasks never mix. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

typedef struct Tagger {
    pthread_mutex_t lock; /* guards every TaggedPipe, and is held while writing */
    int poller;
} Tagger;

typedef struct TaggedPipe TaggedPipe;

/* These fail with errno set. The caller hands `*write_end` to a task, and closes it. */
bool tagger_start(Tagger *tagger);
TaggedPipe *tagger_open(Tagger *tagger, const char *tag, int output, int *write_end);

/* Passes on what is left, ending an unfinished line, and frees the pipe, which may be NULL. */
void tagger_close(Tagger *tagger, TaggedPipe *pipe);
