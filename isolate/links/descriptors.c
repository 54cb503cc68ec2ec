#include "isolate/links/descriptors.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

typedef union Control {
    struct cmsghdr header;
    char space[CMSG_SPACE(MAX_TRANSFERRED_DESCRIPTORS * sizeof(int)) + CMSG_SPACE(sizeof(struct ucred))];
} Control;

static int open_socket(void) {
    return socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static void close_keeping_errno(int descriptor) {
    int error = errno;
    close(descriptor);
    errno = error;
}

/* Binding to no name has the kernel choose one, which is in no file system. */
int descriptors_open_mailbox(DescriptorTransfer *transfer) {
    int mailbox = open_socket();
    if (mailbox < 0)
        return -1;
    transfer->address = (struct sockaddr_un){.sun_family = AF_UNIX};
    transfer->address_size = sizeof transfer->address;
    struct sockaddr *address = (struct sockaddr *)&transfer->address;
    if (setsockopt(mailbox, SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)) == 0 &&
        bind(mailbox, address, sizeof(sa_family_t)) == 0 &&
        getsockname(mailbox, address, &transfer->address_size) == 0)
        return mailbox;
    close_keeping_errno(mailbox);
    return -1;
}

bool descriptors_send(const DescriptorTransfer *transfer) {
    size_t size = transfer->count * sizeof(int);
    Control control = {
        .header = {.cmsg_len = CMSG_LEN(size), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS}};
    memcpy(CMSG_DATA(&control.header), transfer->sent, size);
    struct msghdr letter = {.msg_name = (void *)&transfer->address,
                            .msg_namelen = transfer->address_size,
                            .msg_control = &control,
                            .msg_controllen = CMSG_SPACE(size)};
    int sender = open_socket();
    if (sender < 0)
        return false;
    bool is_sent = sendmsg(sender, &letter, MSG_NOSIGNAL) == 0;
    close_keeping_errno(sender);
    return is_sent;
}

/* Any process could write to the mailbox, so only a letter from this one counts. */
static bool accept_letter(DescriptorTransfer *transfer, struct msghdr *letter) {
    int descriptors[sizeof(Control) / sizeof(int)];
    size_t count = 0;
    struct ucred sender = {0};
    for (struct cmsghdr *part = CMSG_FIRSTHDR(letter); part; part = CMSG_NXTHDR(letter, part)) {
        if (part->cmsg_type == SCM_CREDENTIALS)
            memcpy(&sender, CMSG_DATA(part), sizeof sender);
        if (part->cmsg_type == SCM_RIGHTS) {
            count = (part->cmsg_len - CMSG_LEN(0)) / sizeof(int);
            memcpy(descriptors, CMSG_DATA(part), count * sizeof(int));
        }
    }
    if (sender.pid != getpid() || count != transfer->count) {
        while (count > 0)
            close(descriptors[--count]);
        return false;
    }
    transfer->received = memcpy(memory_allocate(count * sizeof(int)), descriptors, count * sizeof(int));
    return true;
}

bool descriptors_receive(DescriptorTransfer *transfer, int mailbox) {
    int error = ECONNABORTED;
    while (!transfer->received) {
        Control control;
        struct msghdr letter = {.msg_control = &control, .msg_controllen = sizeof control};
        if (recvmsg(mailbox, &letter, MSG_CMSG_CLOEXEC) < 0)
            break;
        if (!accept_letter(transfer, &letter) && (letter.msg_flags & MSG_CTRUNC))
            error = EMFILE;
    }
    close(mailbox);
    errno = error;
    return transfer->received;
}
