/* What a client and a server say to each other: frames on a Unix stream socket.
 *
 * A connection carries a GREETING and one request. The server answers ACCEPTED or REFUSED, and an accepted
 * request ends with DONE. The layout of a frame, GREETING and REFUSED are the same in every version, so
 * that two versions can tell that they differ. */
#pragma once

#include "isolate/mvm.h"

#define PROTOCOL_VERSION MVM_VERSION " (protocol 1)"

enum { MAX_FRAME_MIB = 8, FRAME_STREAMS = 3 };

typedef enum FrameType {
    FRAME_GREETING = 1, /* strings: PROTOCOL_VERSION, then the build that is wanted, or "" for any */
    FRAME_REFUSED,      /* value: a Refusal; strings: why. Nothing has run */
    FRAME_ACCEPTED,
    FRAME_DONE, /* value: the client's exit status; strings: a message, or none */

    FRAME_RUN,    /* value: the number of words; strings: umask, directory, words, environment; and streams */
    FRAME_SIGNAL, /* value: its number. Only while a task runs */
    FRAME_LIST,
    FRAME_TASK, /* an answer to LIST: an MvmTaskStatistics, then the task's name */
    FRAME_KILL, /* strings: a name or an id */
    FRAME_STOP, /* value: whether to kill the tasks */
} FrameType;

typedef enum Refusal {
    REFUSAL_FINAL,   /* this server will not do it */
    REFUSAL_RETIRED, /* it has given up the socket for a server of the client's build */
} Refusal;

typedef struct Frame {
    FrameType type;
    int32_t value;
    char *bytes; /* followed by a NUL that is not counted */
    size_t length;
    int streams[FRAME_STREAMS]; /* descriptors that came with it, or -1 */
} Frame;

typedef enum Reception {
    RECEIVED,
    RECEPTION_CLOSED,
    RECEPTION_TIMED_OUT,
    RECEPTION_MALFORMED,
    RECEPTION_TOO_LARGE
} Reception;

/* `streams` may be NULL. */
bool frame_send(int socket, FrameType type, int32_t value, const void *bytes, size_t length,
                const int *streams);
bool frame_send_text(int socket, FrameType type, int32_t value, const char *text);

/* Waits until clock_now_ms() reaches the deadline, or for ever if that is MVM_FOREVER. Whatever the result,
 * the frame is to be freed. */
Reception frame_receive(int socket, Frame *frame, int64_t deadline_ms);
void frame_free(Frame *frame);

/* The frame's strings as an array that ends with NULL, to be released with free(). */
const char **frame_strings(const Frame *frame, size_t *count);
