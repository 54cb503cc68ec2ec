/* Passing descriptors from one task's table to another's, through a Unix socket that lasts for one message.
 * Nothing here blocks. A function that fails sets `errno`. */
#pragma once

#include "vm/base.h"

#include <sys/socket.h>
#include <sys/un.h>

enum { MAX_TRANSFERRED_DESCRIPTORS = 253 }; /* the kernel's limit */

typedef struct DescriptorTransfer {
    uint32_t count;
    int *sent, *received; /* in the sender's table and in the receiver's; from malloc */
    struct sockaddr_un address;
    socklen_t address_size;
} DescriptorTransfer;

/* In this order: by the receiver, which gets a descriptor or -1; by the sender; by the receiver, which closes
 * the mailbox. */
int descriptors_open_mailbox(DescriptorTransfer *transfer);
bool descriptors_send(const DescriptorTransfer *transfer);
bool descriptors_receive(DescriptorTransfer *transfer, int mailbox);
