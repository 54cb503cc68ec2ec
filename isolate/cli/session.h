/* The server's side of one connection.
 *
 * Nothing that a client sends is trusted to be whole, well-formed or on time. A session's task lives no
 * longer than its connection. */
#pragma once

#include "isolate/cli/server.h"

/* Serves the connection on a new thread, and closes it. */
void session_start(Server *server, int connection);

/* The same on the calling thread. */
void session_serve(Server *server, int connection);
