/* Links, where a sender and a receiver meet. (The class loader has the name Link.)
 *
 * A sender queues its message and waits. A receiver takes it over, so neither depends on the other's progress
 * afterwards, and either may be killed at any time. Descriptors take one more step, since no thread can reach
 * two tasks' tables: the receiver opens a socket, and the sender passes them through it.
 *
 * The caller holds `links_lock`. `thread` is NULL for the host. */
#pragma once

#include "isolate/links/descriptors.h"
#include "isolate/links/isolate.h"

typedef enum MessageState {
    MESSAGE_QUEUED,
    MESSAGE_AWAITS_DESCRIPTORS,
    MESSAGE_TAKEN,
    MESSAGE_WITHDRAWN,
} MessageState;

typedef struct Enclosure {
    Counted *counted;
    bool grants_control; /* of an isolate that the sender controls */
} Enclosure;

typedef struct Message {
    struct Message *next;
    MessageState state;
    uint32_t references;
    bool is_plain; /* see Parcel.java */
    void *bytes;   /* NULL in a status message */
    size_t size;
    IsolateStatus status;
    VECTOR(Enclosure) enclosures;
    DescriptorTransfer transfer;
} Message;

struct Channel {
    Counted counted;
    Isolate *sender, *receiver; /* counted */
    bool is_closed;             /* a status link's queue may still be read */
    bool carries_status;
    Message *first, *last;
    uint32_t receivers; /* that are waiting */
    Condition changed;
};

typedef enum LinkResult { LINK_DONE, LINK_CLOSED, LINK_INTERRUPTED, LINK_TIMED_OUT, LINK_FAILED } LinkResult;

/* Takes over `bytes`, from malloc. The caller has the one reference. */
Message *message_new(void *bytes, size_t size, bool is_plain);
void message_release(Message *message);

/* With one reference. It is closed from the start if an end has exited. */
Channel *channel_new(Isolate *sender, Isolate *receiver, bool carries_status);
void channel_free(Channel *channel);

void channel_close(Channel *channel);

static inline bool channel_is_open(const Channel *channel) {
    return !channel->is_closed || (channel->carries_status && channel->first);
}

/* LINK_INTERRUPTED stands for a kill too. With LINK_FAILED, `errno` says why descriptors could not be passed.
 * The caller keeps its reference to what it sends, and gets one to what it receives. */
LinkResult channel_send(Thread *thread, Channel *channel, Message *message, uint64_t deadline);
LinkResult channel_receive(Thread *thread, Channel *channel, Message **message, uint64_t deadline);

/* For an isolate's changes of state. */
void channels_report(Isolate *isolate);
void channels_close_all(Isolate *isolate);
