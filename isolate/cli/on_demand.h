/* Starting a server for a client that finds none.
 *
 * The client itself makes the socket and hands it to the new server. So of several clients that race, only
 * one starts a server, and all can connect at once: they wait in the socket's queue while it boots. */
#pragma once

#include "isolate/cli/endpoint.h"

/* Does nothing if it cannot have the socket. The next attempt to connect shows how it went. */
void on_demand_start(const Endpoint *endpoint);
