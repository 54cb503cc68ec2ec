/* Sockets that more than one task has a descriptor for. */
#pragma once

#include "vm/base.h"

/* The library shuts a connection down as it closes a socket. After this, closing the socket of the
 * java.io.FileDescriptor leaves the connection to the other tasks. Leaf. */
void sockets_mark_shared(Object *file_descriptor);
