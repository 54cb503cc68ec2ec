/* The natives of Link. */
#include "isolate/links/operands.h"

#include "lib/java/own_classes.h"
#include "lib/native/resources.h"
#include "vm/safepoint.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define CLOSED_LINK "javax/isolate/ClosedLinkException"

static Value release(Thread *thread, Value *args) {
    links_lock();
    isolate_drop(isolate_own(thread), args[0].bits);
    links_unlock();
    return NO_VALUE;
}

/* 0 for an ordinary link that would be closed from the start. */
static uint64_t open_channel(Thread *thread, Isolate *sender, Isolate *receiver) {
    links_lock();
    Isolate *own = isolate_own(thread);
    Channel *channel = channel_new(sender, receiver ? receiver : own, !receiver);
    uint64_t id = channel_is_open(channel) ? isolate_hold(own, &channel->counted) : 0;
    counted_release(&channel->counted);
    links_unlock();
    return id;
}

static Value new_link(Thread *thread, Value *args) {
    Isolate *sender = operand_isolate(thread, args[0]),
            *receiver = sender ? operand_isolate(thread, args[2]) : NULL;
    uint64_t id = receiver ? open_channel(thread, sender, receiver) : 0;
    operand_put_back(sender);
    operand_put_back(receiver);
    if (!id && !thread->exception)
        throw_by_name(thread, CLOSED_LINK, "an end of the link has exited");
    return (Value){.bits = id};
}

static Value new_status_link(Thread *thread, Value *args) {
    Isolate *watched = operand_isolate(thread, args[0]);
    uint64_t id = watched ? open_channel(thread, watched, NULL) : 0;
    operand_put_back(watched);
    return (Value){.bits = id};
}

/* A builtin that works out `value` from `channel`, its first argument, under the lock. */
#define CHANNEL_BUILTIN(name, value)                         \
    static Value name(Thread *thread, Value *args) {         \
        Channel *channel = operand_channel(thread, args[0]); \
        if (!channel)                                        \
            return NO_VALUE;                                 \
        links_lock();                                        \
        Value result = {.bits = (value)};                    \
        counted_release(&channel->counted);                  \
        links_unlock();                                      \
        return result;                                       \
    }

CHANNEL_BUILTIN(link_end, isolate_hold(isolate_own(thread),
                                       &(args[2].i ? channel->sender : channel->receiver)->counted))
CHANNEL_BUILTIN(is_open, channel_is_open(channel))
CHANNEL_BUILTIN(leads_to_host, channel->receiver->is_host)
CHANNEL_BUILTIN(close_link, (channel_close(channel), 0))

static void throw_result(Thread *thread, LinkResult result, int error) {
    if (result == LINK_DONE || thread->exception || !safepoint_poll(thread))
        return;
    if (result == LINK_INTERRUPTED) {
        *(bool *)field_by_name(thread->object, "interrupted") = false;
        throw_by_name(thread, "java/io/InterruptedIOException", "interrupted while waiting on a link");
    } else if (result == LINK_FAILED) {
        throw_new(thread, KNOWN_IOException, "cannot pass a socket: %s", strerror(error));
    } else {
        throw_by_name(thread, CLOSED_LINK, "the link is closed");
    }
}

static Channel *channel_for(Thread *thread, Value *args, bool sends) {
    if (!args[2].ref || !own_classes_include(object_class(args[2].ref))) {
        throw_new(thread, KNOWN_IllegalArgumentException, "not a parcel");
        return NULL;
    }
    Channel *channel = operand_channel(thread, args[0]);
    Isolate *own = thread->task->life->isolate;
    if (!channel || (sends ? channel->sender == own && !channel->carries_status : channel->receiver == own))
        return channel;
    operand_put_back(channel);
    throw_new(thread, KNOWN_UnsupportedOperationException, "this isolate is not the link's %s",
              sends ? "sender" : "receiver");
    return NULL;
}

static Array *parcel_array(const Object *parcel, const char *name) {
    return *(Array **)field_by_name(parcel, name);
}

/* The message gets descriptors of its own, since another thread may close a socket while it waits. */
static bool enclose_descriptors(Thread *thread, Message *message, const Array *descriptors) {
    if (!descriptors || descriptors->length == 0)
        return true;
    if (descriptors->length > MAX_TRANSFERRED_DESCRIPTORS) {
        throw_new(thread, KNOWN_IOException, "a message can hold at most %d sockets",
                  MAX_TRANSFERRED_DESCRIPTORS);
        return false;
    }
    DescriptorTransfer *transfer = &message->transfer;
    transfer->sent = memory_allocate((size_t)descriptors->length * sizeof(int));
    for (; transfer->count < (uint32_t)descriptors->length; transfer->count++) {
        transfer->sent[transfer->count] =
            fcntl(array_get(descriptors, transfer->count).i, F_DUPFD_CLOEXEC, 0);
        if (transfer->sent[transfer->count] < 0) {
            throw_result(thread, LINK_FAILED, errno);
            return false;
        }
    }
    return true;
}

/* Under the lock. */
static void enclose_handles(Isolate *own, Message *message, const Array *ids) {
    for (uint32_t i = 0; ids && i < (uint32_t)ids->length; i++) {
        Counted *counted = isolate_held(own, array_get(ids, i).bits);
        if (counted)
            vector_push(&message->enclosures,
                        (Enclosure){counted_retain(counted),
                                    counted->is_isolate && isolate_controls(own, (Isolate *)counted)});
    }
}

static void send_message(Thread *thread, Channel *channel, Message *message, Value *parcel) {
    LinkResult result = LINK_DONE;
    int error = 0;
    bool is_ready = channel->receiver->is_host ||
                    enclose_descriptors(thread, message, parcel_array(parcel->ref, "descriptors"));
    links_lock();
    if (is_ready) {
        enclose_handles(channel->sender, message, parcel_array(parcel->ref, "ids"));
        result = channel_send(thread, channel, message, NO_DEADLINE);
        error = errno;
    }
    links_unlock();
    for (uint32_t i = 0; i < message->transfer.count; i++)
        close(message->transfer.sent[i]);
    throw_result(thread, result, error);
}

static Value send_parcel(Thread *thread, Value *args) {
    Channel *channel = channel_for(thread, args, true);
    size_t size = 0;
    void *bytes = channel ? operand_copy_array(thread, parcel_array(args[2].ref, "bytes"), &size) : NULL;
    if (bytes) {
        /* The task pays for the copy while it waits. The receiver may free that first, so it is not the key.
         */
        Message *message = message_new(bytes, size, *(bool *)field_by_name(args[2].ref, "isPlain"));
        if (resources_add(thread->task, RESOURCE_MEMORY, message, size))
            send_message(thread, channel, message, &args[2]);
        else
            throw_out_of_memory(thread, "no native memory for a message");
        resources_remove(thread->task, message);
        links_lock();
        message_release(message);
        links_unlock();
    }
    operand_put_back(channel);
    return NO_VALUE;
}

static bool set_parcel_array(Thread *thread, Value *parcel, const char *name, BasicType type,
                             const void *content, size_t size) {
    Array *array = primitives_new(thread, type, content, size);
    if (array)
        heap_store(thread, field_by_name(parcel->ref, name), &array->header);
    return array;
}

static void fill_parcel(Thread *thread, Value *parcel, const Message *message, const Ids *ids) {
    IsolateStatus status = message->status;
    *(uint64_t *)field_by_name(parcel->ref, "status") =
        (uint64_t)status.state << 40 | (uint64_t)status.reason << 32 | (uint32_t)status.code;
    *(bool *)field_by_name(parcel->ref, "isPlain") = message->is_plain;
    if (message->bytes &&
        set_parcel_array(thread, parcel, "bytes", TYPE_BYTE, message->bytes, message->size) &&
        !message->is_plain &&
        set_parcel_array(thread, parcel, "ids", TYPE_LONG, ids->items, ids->count * sizeof(uint64_t)))
        set_parcel_array(thread, parcel, "descriptors", TYPE_INT, message->transfer.received,
                         message->transfer.count * sizeof(int));
}

static void accept_message(Thread *thread, Isolate *own, Message *message, Value *parcel) {
    Ids ids = {0};
    links_lock();
    vector_each(enclosure, &message->enclosures) {
        vector_push(&ids, isolate_hold(own, enclosure->counted));
        if (enclosure->grants_control)
            isolate_grant(own, (Isolate *)enclosure->counted);
    }
    links_unlock();
    fill_parcel(thread, parcel, message, &ids);
    for (uint32_t i = 0; thread->exception && i < message->transfer.count; i++)
        close(message->transfer.received[i]);
    vector_free(&ids);
    links_lock();
    message_release(message);
    links_unlock();
}

static Value receive_parcel(Thread *thread, Value *args) {
    Channel *channel = channel_for(thread, args, false);
    if (!channel)
        return NO_VALUE;
    Message *message;
    links_lock();
    LinkResult result = channel_receive(thread, channel, &message, NO_DEADLINE);
    int error = errno;
    links_unlock();
    if (result == LINK_DONE)
        accept_message(thread, channel->receiver, message, &args[2]);
    operand_put_back(channel);
    throw_result(thread, result, error);
    return NO_VALUE;
}

BUILTINS(links, NATIVES, {"release", NULL, release}, {"newLink", NULL, new_link},
         {"newStatusLink", NULL, new_status_link}, {"linkEnd", NULL, link_end}, {"isOpen", NULL, is_open},
         {"leadsToHost", NULL, leads_to_host}, {"close", NULL, close_link}, {"send", NULL, send_parcel},
         {"receive", NULL, receive_parcel});
