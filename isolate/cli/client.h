/* The client's side of a connection to a server. Nothing here loads the VM. */
#pragma once

#include "isolate/cli/endpoint.h"
#include "isolate/cli/flags.h"
#include "isolate/cli/protocol.h"

typedef struct Client {
    Endpoint endpoint;
    int connection;
    int signals;                    /* a signalfd to heed while waiting, or -1 */
    char trouble[sizeof(MvmError)]; /* why the last request was not accepted */
} Client;

typedef enum Outcome {
    OUTCOME_ACCEPTED,
    OUTCOME_REFUSED,
    OUTCOME_ABSENT, /* there is no server, or it left without having done anything */
} Outcome;

/* Connects, sends the request, and waits for the server to accept it. */
Outcome client_request(Client *client, const Frame *request);

/* The next frame of an accepted request. Complains if the server has gone. */
bool client_receive(Client *client, Frame *frame, int64_t deadline_ms);

/* `mvm --server NAME [options] PROGRAM [args]`. */
int client_main(Words words, const char *server_name);
