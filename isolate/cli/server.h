/* `mvm serve`: a resident VM that runs the command lines of its clients.
 *
 * The main thread only accepts connections. Each gets a thread (session.h), so whatever a client does or
 * fails to do holds up nobody else. */
#pragma once

#include "isolate/cli/endpoint.h"
#include "isolate/cli/flags.h"

#include <pthread.h>
#include <sys/stat.h>

/* With this flag the server finds its socket, already listening, as this descriptor. */
#define SERVER_ON_DEMAND_FLAG "--on-demand"
enum { SERVER_INHERITED_SOCKET = 3 };

typedef struct Server {
    const Api *api;
    MvmVm *vm;
    MvmOptions *defaults;
    Endpoint endpoint;
    struct stat socket_file; /* so that it never removes a successor's */
    char build_stamp[BUILD_STAMP_CAPACITY];
    bool is_on_demand;
    int64_t idle_limit_ms; /* 0: none */
    int listener;
    _Atomic int farewell; /* the connection of a `stop`, which the exit is to close */
    int alarm;            /* an eventfd that makes the main thread look at what follows */

    pthread_mutex_t lock;
    size_t runs; /* clients whose task has been accepted, and who have not had their status yet */
    int64_t idle_since_ms;
    bool is_stopping;       /* it accepts no more tasks, and exits after the last */
    int stop_signal;        /* what the running tasks have been sent, or 0 */
    int64_t last_moment_ms; /* after a kill it exits then, even if a session is stuck on its client's files */
} Server;

int server_main(Words words, const char *socket_name);

/* Brackets a client's task. Beginning fails if the server is stopping. */
bool server_begin_run(Server *server);
void server_end_run(Server *server);

/* Sends a new task the signal that it missed, if the server was stopped while it started. */
void server_catch_up(Server *server, MvmTask *task);

/* Sends the tasks a signal, unless that is 0. */
void server_stop(Server *server, int signal_number);

/* Stops, and gives up the socket at once. */
void server_retire(Server *server);
