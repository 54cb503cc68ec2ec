#include "isolate/links/channel.h"

#include "vm/thread.h"

#include <errno.h>

Message *message_new(void *bytes, size_t size, bool is_plain) {
    Message *message = memory_allocate(sizeof *message);
    *message = (Message){.references = 1, .is_plain = is_plain, .bytes = bytes, .size = size};
    return message;
}

void message_release(Message *message) {
    if (--message->references > 0)
        return;
    vector_each(enclosure, &message->enclosures)
        counted_release(enclosure->counted);
    vector_free(&message->enclosures);
    free(message->transfer.sent);
    free(message->transfer.received);
    free(message->bytes);
    free(message);
}

/* The queue has a reference to each of its messages. */
static void enqueue(Channel *channel, Message *message) {
    message->references++;
    *(channel->first ? &channel->last->next : &channel->first) = message;
    channel->last = message;
    condition_broadcast(&channel->changed);
}

/* The caller takes over the queue's reference. */
static void dequeue(Channel *channel, Message *message, MessageState state) {
    Message *previous = NULL;
    for (Message *other = channel->first; other != message; other = other->next)
        previous = other;
    *(previous ? &previous->next : &channel->first) = message->next;
    if (channel->last == message)
        channel->last = previous;
    message->state = state;
    condition_broadcast(&channel->changed);
}

static void withdraw(Channel *channel, Message *message) {
    dequeue(channel, message, MESSAGE_WITHDRAWN);
    message_release(message);
}

static void report_status(Channel *channel) {
    Message *message = message_new(NULL, 0, false);
    message->status = channel->sender->status;
    enqueue(channel, message);
    message_release(message);
}

Channel *channel_new(Isolate *sender, Isolate *receiver, bool carries_status) {
    Channel *channel = memory_allocate(sizeof *channel);
    counted_init(&channel->counted, false);
    channel->sender = counted_retain(&sender->counted);
    channel->receiver = counted_retain(&receiver->counted);
    channel->carries_status = carries_status;
    channel->is_closed = sender->status.state == ISOLATE_EXITED || receiver->status.state == ISOLATE_EXITED;
    if (!channel->is_closed) {
        table_put(&sender->channels, channel->counted.id, channel);
        table_put(&receiver->channels, channel->counted.id, channel);
    } else if (carries_status) {
        report_status(channel);
    }
    return channel;
}

static void disconnect(Channel *channel) {
    if (channel->is_closed)
        return;
    channel->is_closed = true;
    table_remove(&channel->sender->channels, channel->counted.id);
    table_remove(&channel->receiver->channels, channel->counted.id);
    condition_broadcast(&channel->changed);
}

void channel_close(Channel *channel) {
    disconnect(channel);
    while (channel->first)
        withdraw(channel, channel->first);
}

void channel_free(Channel *channel) {
    channel_close(channel);
    counted_release(&channel->sender->counted);
    counted_release(&channel->receiver->counted);
    free(channel);
}

void channels_report(Isolate *isolate) {
    table_each(entry, &isolate->channels) {
        Channel *channel = entry->value;
        if (channel->carries_status && channel->sender == isolate)
            report_status(channel);
    }
}

/* A message that waits is still its sender's too, so dropping it here frees no other link of the copy. */
void channels_close_all(Isolate *isolate) {
    Table open = table_copy(&isolate->channels);
    table_each(entry, &open) {
        Channel *channel = entry->value;
        if (channel->carries_status && channel->receiver != isolate)
            disconnect(channel);
        else
            channel_close(channel);
    }
    table_free(&open);
}

static LinkResult await_change(Thread *thread, Channel *channel, uint64_t deadline) {
    if (thread && (thread->exception || thread->sent_exception || thread_is_interrupted(thread)))
        return LINK_INTERRUPTED;
    if (deadline_has_passed(deadline))
        return LINK_TIMED_OUT;
    if (thread)
        thread_set_status(thread, THREAD_STATUS_WAITING);
    links_wait(thread, &channel->changed, deadline);
    if (thread)
        thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    return LINK_DONE;
}

LinkResult channel_send(Thread *thread, Channel *channel, Message *message, uint64_t deadline) {
    if (channel->is_closed)
        return LINK_CLOSED;
    enqueue(channel, message);
    /* With no time to wait, a receiver that is already there still gets its chance. */
    if (channel->receivers > 0)
        deadline = MAX_OF(deadline, deadline_after_millis(100));
    while (message->state == MESSAGE_QUEUED) {
        LinkResult result = await_change(thread, channel, deadline);
        if (result != LINK_DONE) {
            withdraw(channel, message);
            return result;
        }
    }
    if (message->state != MESSAGE_AWAITS_DESCRIPTORS)
        return message->state == MESSAGE_TAKEN ? LINK_DONE : LINK_CLOSED;
    bool is_sent = descriptors_send(&message->transfer);
    int error = errno;
    message->state = is_sent ? MESSAGE_TAKEN : MESSAGE_WITHDRAWN;
    condition_broadcast(&channel->changed);
    errno = error;
    return is_sent ? LINK_DONE : LINK_FAILED;
}

/* The sender is waiting, and answers whatever else befalls it. So only a kill cuts this short. */
static LinkResult take_with_descriptors(Thread *thread, Channel *channel, Message *message) {
    int mailbox = descriptors_open_mailbox(&message->transfer);
    if (mailbox < 0)
        return LINK_FAILED;
    dequeue(channel, message, MESSAGE_AWAITS_DESCRIPTORS);
    while (message->state == MESSAGE_AWAITS_DESCRIPTORS &&
           links_wait(thread, &channel->changed, NO_DEADLINE)) {
    }
    if (message->state == MESSAGE_AWAITS_DESCRIPTORS)
        message->state = MESSAGE_WITHDRAWN;
    if (descriptors_receive(&message->transfer, mailbox))
        return LINK_DONE;
    int error = errno;
    LinkResult result = thread->exception ? LINK_INTERRUPTED : LINK_FAILED;
    message_release(message);
    errno = error;
    return result;
}

LinkResult channel_receive(Thread *thread, Channel *channel, Message **message, uint64_t deadline) {
    LinkResult result = LINK_DONE;
    channel->receivers++;
    while (result == LINK_DONE && !channel->first)
        result = channel->is_closed ? LINK_CLOSED : await_change(thread, channel, deadline);
    channel->receivers--;
    if (result != LINK_DONE)
        return result;
    if (thread && thread->exception)
        return LINK_INTERRUPTED;
    *message = channel->first;
    if ((*message)->transfer.count > 0)
        return take_with_descriptors(thread, channel, *message);
    dequeue(channel, *message, MESSAGE_TAKEN);
    return LINK_DONE;
}
