/* The socket of a server: where it is, who may use it, and how one process comes to own it.
 *
 * A socket belongs to whoever listens on it. One that nobody listens on is stale, and is replaced. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>
#include <sys/un.h>

enum { BUILD_STAMP_CAPACITY = 8192 };

typedef struct Endpoint {
    struct sockaddr_un address;
    bool is_automatic; /* "auto": the user's default socket, whose server starts on demand */
} Endpoint;

/* `name` is a path or "auto"; NULL is the default socket. Complains if that cannot be used. */
bool endpoint_resolve(Endpoint *endpoint, const char *name);

/* These return a socket, or -1 with errno set. EPERM: the server is another user's. EADDRINUSE: there is a
 * server already. ENOTSOCK: another kind of file is in the way. */
int endpoint_connect(const Endpoint *endpoint);
int endpoint_listen(const Endpoint *endpoint);

bool endpoint_peer_is_own_user(int socket);

/* Bounds the time for which a peer that does not read can hold up a send. */
void endpoint_limit_sends(int socket, int seconds);

/* A container may forbid what gives tasks their own directory and umask. A server can then serve only the
 * clients that have its own. */
bool endpoint_is_confined(void);

/* What a server that starts on demand must have in common with its clients: the build of the VM, the JDK, and
 * the directory and umask if it is confined. */
void endpoint_build_stamp(char stamp[BUILD_STAMP_CAPACITY]);
