#include "isolate/cli/protocol.h"

#include "isolate/cli/clock.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static const char magic[4] = "mvm";

typedef struct Header {
    char magic[sizeof magic];
    uint32_t type;
    int32_t value;
    uint32_t length;
} Header;

typedef union Control {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(MVM_MAX_STREAMS * sizeof(int))];
} Control;

static void skip_sent(struct msghdr *message, size_t sent) {
    while (message->msg_iovlen > 0 && sent >= message->msg_iov->iov_len) {
        sent -= message->msg_iov->iov_len;
        message->msg_iov++;
        message->msg_iovlen--;
    }
    if (message->msg_iovlen > 0)
        *message->msg_iov =
            (struct iovec){(char *)message->msg_iov->iov_base + sent, message->msg_iov->iov_len - sent};
    message->msg_controllen = 0;
}

bool frame_send(int socket, const Frame *frame) {
    Header header = {.type = frame->type, .value = frame->value, .length = (uint32_t)frame->length};
    memcpy(header.magic, magic, sizeof magic);
    struct iovec parts[] = {{&header, sizeof header}, {frame->bytes, frame->length}};
    Control control = {.bytes = {0}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2, .msg_control = &control};
    if (frame->stream_count > 0) {
        size_t size = (size_t)frame->stream_count * sizeof(int);
        control.header.cmsg_level = SOL_SOCKET;
        control.header.cmsg_type = SCM_RIGHTS;
        control.header.cmsg_len = CMSG_LEN(size);
        memcpy(CMSG_DATA(&control.header), frame->streams, size);
        message.msg_controllen = CMSG_SPACE(size);
    }
    while (message.msg_iovlen > 0) {
        ssize_t sent = TEMP_FAILURE_RETRY(sendmsg(socket, &message, MSG_NOSIGNAL));
        if (sent < 0)
            return false;
        skip_sent(&message, (size_t)sent);
    }
    return true;
}

bool frame_send_text(int socket, FrameType type, int32_t value, const char *text) {
    return frame_send(socket, &(Frame){type, value, (char *)text, .length = text ? strlen(text) + 1 : 0});
}

/* Keeps the first descriptors that arrive, and closes any more. */
static void take_descriptors(struct msghdr *message, Frame *frame) {
    for (struct cmsghdr *part = CMSG_FIRSTHDR(message); part; part = CMSG_NXTHDR(message, part)) {
        if (part->cmsg_level != SOL_SOCKET || part->cmsg_type != SCM_RIGHTS)
            continue;
        for (size_t i = 0; i < (part->cmsg_len - CMSG_LEN(0)) / sizeof(int); i++) {
            int descriptor;
            memcpy(&descriptor, CMSG_DATA(part) + i * sizeof(int), sizeof(int));
            if (frame->stream_count < MVM_MAX_STREAMS)
                frame->streams[frame->stream_count++] = descriptor;
            else
                close(descriptor);
        }
    }
}

static Reception receive_exactly(int socket, void *bytes, size_t length, Frame *frame, int64_t deadline_ms) {
    for (struct iovec rest = {bytes, length}; rest.iov_len > 0;) {
        Control control;
        struct msghdr message = {
            .msg_iov = &rest, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
        ssize_t got = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
        if (got > 0) {
            take_descriptors(&message, frame);
            rest = (struct iovec){(char *)rest.iov_base + got, rest.iov_len - (size_t)got};
            continue;
        }
        if (got == 0 || (errno != EAGAIN && errno != EINTR))
            return RECEPTION_CLOSED;
        int64_t left_ms = deadline_ms - clock_now_ms();
        if (deadline_ms != MVM_FOREVER && left_ms <= 0)
            return RECEPTION_TIMED_OUT;
        poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1,
             deadline_ms == MVM_FOREVER ? -1 : (int)left_ms);
    }
    return RECEIVED;
}

Reception frame_receive(int socket, Frame *frame, int64_t deadline_ms) {
    *frame = (Frame){0};
    Header header;
    Reception reception = receive_exactly(socket, &header, sizeof header, frame, deadline_ms);
    if (reception != RECEIVED)
        return reception;
    if (memcmp(header.magic, magic, sizeof magic) != 0)
        return RECEPTION_MALFORMED;
    if (header.length > MAX_FRAME_MIB << 20 || !(frame->bytes = malloc(header.length + 1)))
        return RECEPTION_TOO_LARGE;
    frame->type = header.type;
    frame->value = header.value;
    frame->length = header.length;
    frame->bytes[frame->length] = '\0';
    return receive_exactly(socket, frame->bytes, frame->length, frame, deadline_ms);
}

void frame_free(Frame *frame) {
    for (int i = 0; i < frame->stream_count; i++)
        if (frame->streams[i] >= 0)
            close(frame->streams[i]);
    free(frame->bytes);
}

const char **frame_strings(const Frame *frame, size_t *count) {
    const char *end = frame->bytes + frame->length;
    *count = 0;
    for (const char *next = frame->bytes; next < end; next += strlen(next) + 1)
        ++*count;
    const char **strings = calloc(*count + 1, sizeof *strings);
    size_t i = 0;
    for (const char *next = frame->bytes; strings && next < end; next += strlen(next) + 1)
        strings[i++] = next;
    return strings;
}
