#include "isolate/cli/server.h"

#include "isolate/cli/clock.h"
#include "isolate/cli/family.h"
#include "isolate/cli/output.h"
#include "isolate/cli/report.h"
#include "isolate/cli/session.h"
#include "isolate/cli/signals.h"
#include "isolate/cli/usage.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

enum { EXHAUSTED_PAUSE_US = 20000, KILL_PATIENCE_MS = 2000 };

static Family all_tasks(const Server *server) {
    return (Family){server->api, server->vm, NULL};
}

bool server_begin_run(Server *server) {
    pthread_mutex_lock(&server->lock);
    bool is_open = !server->is_stopping;
    server->runs += is_open;
    pthread_mutex_unlock(&server->lock);
    return is_open;
}

void server_end_run(Server *server) {
    pthread_mutex_lock(&server->lock);
    server->runs--;
    server->idle_since_ms = clock_now_ms();
    if (server->runs == 0)
        eventfd_write(server->alarm, 1);
    pthread_mutex_unlock(&server->lock);
}

void server_catch_up(Server *server, MvmTask *task) {
    pthread_mutex_lock(&server->lock);
    int missed = server->stop_signal;
    pthread_mutex_unlock(&server->lock);
    if (missed)
        server->api->task_signal(task, missed, NULL);
}

void server_stop(Server *server, int signal_number) {
    pthread_mutex_lock(&server->lock);
    server->is_stopping = true;
    if (signal_number)
        server->stop_signal = signal_number;
    if (signal_number == SIGKILL)
        server->last_moment_ms = clock_now_ms() + KILL_PATIENCE_MS;
    pthread_mutex_unlock(&server->lock);
    if (signal_number)
        family_signal(all_tasks(server), signal_number);
    eventfd_write(server->alarm, 1);
}

static void remove_socket(Server *server) {
    const char *path = server->endpoint.address.sun_path;
    struct stat now;
    pthread_mutex_lock(&server->lock);
    if (lstat(path, &now) == 0 && now.st_dev == server->socket_file.st_dev &&
        now.st_ino == server->socket_file.st_ino)
        unlink(path);
    pthread_mutex_unlock(&server->lock);
}

void server_retire(Server *server) {
    remove_socket(server);
    server_stop(server, 0);
}

static void on_signal(void *context, int signal_number) {
    Server *server = context;
    pthread_mutex_lock(&server->lock);
    bool is_repeated = server->stop_signal != 0;
    pthread_mutex_unlock(&server->lock);
    if (signal_asks_to_stop(signal_number))
        server_stop(server, is_repeated ? SIGKILL : SIGTERM);
    else if (signal_number == SIGQUIT)
        family_signal(all_tasks(server), SIGQUIT);
}

/* How long to wait for a connection, in the terms of poll, where 0 means that it is time to exit. */
static int patience_ms(Server *server) {
    pthread_mutex_lock(&server->lock);
    int64_t left = -1;
    if (server->runs == 0 && (server->is_stopping || server->idle_limit_ms))
        left =
            server->is_stopping ? 0 : MAX(server->idle_since_ms + server->idle_limit_ms - clock_now_ms(), 0);
    else if (server->last_moment_ms)
        left = MAX(server->last_moment_ms - clock_now_ms(), 0);
    server->is_stopping |= left == 0;
    pthread_mutex_unlock(&server->lock);
    return (int)MIN(left, INT_MAX);
}

static void accept_connections(Server *server) {
    for (int patience; (patience = patience_ms(server)) != 0;) {
        struct pollfd events[] = {{server->listener, POLLIN, 0}, {server->alarm, POLLIN, 0}};
        poll(events, 2, patience);
        eventfd_t ignored;
        if (events[1].revents)
            eventfd_read(server->alarm, &ignored);
        if (!events[0].revents)
            continue;
        int connection = accept4(server->listener, NULL, NULL, SOCK_CLOEXEC);
        if (connection >= 0)
            session_start(server, connection);
        else if (errno != EAGAIN && errno != EINTR)
            usleep(EXHAUSTED_PAUSE_US); /* out of descriptors or memory, until some session ends */
    }
}

static bool open_socket(Server *server, const char *name) {
    if (!endpoint_resolve(&server->endpoint, name))
        return false;
    const char *path = server->endpoint.address.sun_path;
    server->listener = server->is_on_demand ? SERVER_INHERITED_SOCKET : endpoint_listen(&server->endpoint);
    if (server->listener < 0 && errno == EADDRINUSE)
        return complain("a server is already listening on %s", path);
    if (server->listener < 0 && errno == ENOTSOCK)
        return complain("cannot listen on %s: a file that is not a socket is in the way", path);
    if (server->listener < 0 || fcntl(server->listener, F_SETFD, FD_CLOEXEC) != 0 ||
        lstat(path, &server->socket_file) != 0 || (server->alarm = eventfd(0, EFD_CLOEXEC)) < 0)
        return complain("cannot listen on %s: %s", path, strerror(errno));
    return true;
}

/* A task reads its client's terminal. Were that also the controlling terminal of a server in the
 * background, the kernel would stop the whole server for it. Ctrl-C still reaches one in the foreground. */
static void leave_terminal(void) {
    int terminal = getsid(0) == getpid() ? -1 : open("/dev/tty", O_RDONLY | O_CLOEXEC);
    if (terminal >= 0) {
        ioctl(terminal, TIOCNOTTY);
        close(terminal);
    }
}

typedef struct Settings {
    const char *socket_name;
    const char *wants_counters;
} Settings;

static bool parse(Server *server, Words words, Settings *settings) {
    const char *idle_limit = NULL;
    const char *on_demand = NULL;
    const Flag flags[] = {
        {"--socket", "PATH", &settings->socket_name},
        {"--idle-exit", "DURATION", &idle_limit},
        {"--stats", NULL, &settings->wants_counters},
        {SERVER_ON_DEMAND_FLAG, NULL, &on_demand},
        {},
    };
    while (words.count > 0) {
        FlagResult result = flags_take_option(flags, &words, server->api, server->defaults, STDERR_FILENO);
        if (result == FLAG_FAILED)
            return false;
        const char *program =
            result == FLAG_NONE ? *words.next : server->api->options_program(server->defaults);
        if (program)
            return flags_ask_for_help(program) ||
                   complain("a server takes options, but no program: %s", program);
    }
    server->is_on_demand = on_demand;
    MvmError error;
    server->idle_limit_ms = idle_limit ? server->api->parse_duration("--idle-exit", idle_limit, &error) : 0;
    return server->idle_limit_ms >= 0 || complain("%s", error.message);
}

int server_main(Words words, const char *socket_name) {
    Api api;
    if (!api_load(&api))
        return EXIT_FAILURE;
    Server server = {.api = &api, .defaults = api.options_new(), .lock = PTHREAD_MUTEX_INITIALIZER};
    Settings settings = {.socket_name = socket_name};
    if (!server.defaults || !parse(&server, words, &settings))
        return EXIT_USAGE;
    if (api.options_program(server.defaults)) {
        usage_print_help(&api, STDOUT_FILENO);
        return EXIT_SUCCESS;
    }
    if (!open_socket(&server, settings.socket_name))
        return EXIT_FAILURE;
    endpoint_build_stamp(server.build_stamp);
    leave_terminal();
    signals_catch();

    MvmError error;
    server.vm = api.vm_new(server.defaults, &error);
    if (server.vm) {
        signals_listen(on_signal, &server);
        if (isatty(STDERR_FILENO))
            complain("listening on %s", server.endpoint.address.sun_path);
        server.idle_since_ms = clock_now_ms();
        accept_connections(&server);
    } else {
        complain("%s", error.message);
    }
    remove_socket(&server);
    if (server.vm && settings.wants_counters)
        report_print_counters(&api, server.vm, STDERR_FILENO);
    exit(server.vm ? EXIT_SUCCESS : EXIT_FAILURE); /* from here, because other threads still use this frame */
}
