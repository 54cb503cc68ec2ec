/* What a client and a server say to each other: frames on a Unix stream socket.
 *
 * A connection carries a GREETING and one request. The server answers ACCEPTED or REFUSED, and an accepted
 * request ends with DONE. The layout of a frame, GREETING and REFUSED are the same in every version, so
 * that two versions can tell that they differ. */
#pragma once

#include "isolate/mvm.h"

#define PROTOCOL_VERSION MVM_VERSION " (protocol 1)"

enum { MAX_FRAME_MIB = 8 };

typedef enum FrameType {
    FRAME_GREETING = 1, /* strings: PROTOCOL_VERSION, then the build that is wanted, or "" for any */
    FRAME_REFUSED,      /* value: a Refusal; strings: why. Nothing has run */
    FRAME_ACCEPTED,
    FRAME_DONE, /* value: the client's exit status; strings: a message, or none */

    FRAME_RUN,    /* value: the number of words; strings: see RunString; and the streams */
    FRAME_SIGNAL, /* value: its number. Only while a task runs */
    FRAME_LIST,
    FRAME_TASK, /* an answer to LIST: an MvmTaskStatistics, then the task's name */
    FRAME_KILL, /* strings: a name or an id */
    FRAME_STOP, /* value: whether to kill the tasks */
    FRAME_HEAP, /* value: an MvmReportFormat; strings: a name or an id; and a file to write the report to */
    FRAME_TERMINAL_SIGNAL, /* as SIGNAL, for one that went to the client's whole process group */
} FrameType;

typedef enum RunString {
    RUN_UMASK, /* in octal */
    RUN_DIRECTORY,
    RUN_STREAM_NUMBERS, /* what each of the streams is in the client, each after a space */
    RUN_FIRST_WORD,     /* the environment follows the last */
} RunString;

typedef enum Refusal {
    REFUSAL_FINAL,   /* this server will not do it */
    REFUSAL_RETIRED, /* it has given up the socket for a server of the client's build */
} Refusal;

typedef struct Frame {
    FrameType type;
    int32_t value;
    char *bytes; /* followed by a NUL that is not counted */
    size_t length;
    int streams[MVM_MAX_STREAMS]; /* descriptors that go with it */
    int stream_count;
} Frame;

typedef enum Reception {
    RECEIVED,
    RECEPTION_CLOSED,
    RECEPTION_TIMED_OUT,
    RECEPTION_MALFORMED,
    RECEPTION_TOO_LARGE
} Reception;

bool frame_send(int socket, const Frame *frame);
bool frame_send_text(int socket, FrameType type, int32_t value, const char *text);

/* Waits until clock_now_ms() reaches the deadline, or for ever if that is MVM_FOREVER. Whatever the result,
 * the frame is to be freed. */
Reception frame_receive(int socket, Frame *frame, int64_t deadline_ms);
void frame_free(Frame *frame);

/* The frame's strings as an array that ends with NULL, to be released with free(). */
const char **frame_strings(const Frame *frame, size_t *count);
