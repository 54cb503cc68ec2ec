#include "isolate/cli/session.h"

#include "isolate/cli/clock.h"
#include "isolate/cli/output.h"
#include "isolate/cli/protocol.h"
#include "isolate/cli/run.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CLIENT_LIMIT_S = 10, /* to send a whole request, or to take an answer */
    STACK_BYTES = 1 << 20,
    FALLBACK_POLL_MS = 10,
    KILL_WAIT_MS = 5000,
};

typedef struct Session {
    Server *server;
    const Api *api;
    int connection;
    int64_t deadline_ms;
} Session;

__attribute__((format(printf, 4, 5))) static void answer(const Session *session, FrameType type,
                                                         int32_t value, const char *format, ...) {
    char text[2 * sizeof(MvmError)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    frame_send_text(session->connection, type, value, text);
}

#define refuse(session, ...) (answer(session, FRAME_REFUSED, REFUSAL_FINAL, __VA_ARGS__), false)

static void acknowledge(const Session *session, FrameType type, int32_t value) {
    frame_send_text(session->connection, type, value, NULL);
}

static bool receive(const Session *session, Frame *frame) {
    switch (frame_receive(session->connection, frame, session->deadline_ms)) {
    case RECEIVED:
        return true;
    case RECEPTION_TIMED_OUT:
        return refuse(session, "the request did not arrive within %d s", CLIENT_LIMIT_S);
    case RECEPTION_TOO_LARGE:
        return refuse(session, "the request is larger than %d MiB", MAX_FRAME_MIB);
    default:
        return refuse(session, "the request is malformed");
    }
}

static bool check_greeting(const Session *session, const Frame *greeting) {
    if (greeting->type != FRAME_GREETING || strlen(greeting->bytes) == greeting->length)
        return refuse(session, "the request is malformed");
    const char *version = greeting->bytes;
    const char *wanted_build = version + strlen(version) + 1;
    bool is_same_version = strcmp(version, PROTOCOL_VERSION) == 0;
    bool is_same_build = is_same_version && strcmp(wanted_build, session->server->build_stamp) == 0;
    if (*wanted_build && !is_same_build && session->server->is_on_demand) {
        server_retire(session->server);
        answer(session, FRAME_REFUSED, REFUSAL_RETIRED, "it is of another build");
        return false;
    }
    return is_same_version ||
           refuse(session, "it is of version %s, and the client of version %.64s: restart it (process %d)",
                  PROTOCOL_VERSION, version, getpid());
}

/* Passes on the client's signals until the task ends. If the client goes first, so does the task. */
static void attend(const Run *run, MvmTask *task, void *context) {
    const Session *session = context;
    const Api *api = session->api;
    struct pollfd events[] = {{session->connection, POLLIN, 0},
                              {api->task_descriptor(task, NULL), POLLIN, 0}};
    while (api->task_wait(task, 0) < 0) {
        if (poll(events, 2, events[1].fd < 0 ? FALLBACK_POLL_MS : -1) <= 0 || !events[0].revents)
            continue;
        Frame frame;
        Reception reception =
            frame_receive(session->connection, &frame, clock_now_ms() + CLIENT_LIMIT_S * 1000);
        frame_free(&frame);
        if (reception != RECEIVED || (frame.type != FRAME_SIGNAL && frame.type != FRAME_TERMINAL_SIGNAL)) {
            family_signal(run_family(run), SIGKILL);
            api->task_wait(task, MVM_FOREVER);
            return;
        }
        if (frame.type == FRAME_TERMINAL_SIGNAL)
            family_signal_children(run_family(run), frame.value);
        family_signal(run_family(run), frame.value);
    }
}

/* The kernel drops the descriptors for which the server has no room, so they are counted. */
static bool take_streams(Run *run, const Frame *request, const char *numbers) {
    for (int i = 0; i < request->stream_count && *numbers; i++) {
        char *end;
        long number = strtol(numbers, &end, 10);
        numbers = end;
        if (number != (int)number ||
            !run->api->options_set_stream(run->options, (int)number, request->streams[i]))
            return false;
    }
    memcpy(run->caller.streams, request->streams, sizeof run->caller.streams);
    return request->stream_count > STDERR_FILENO && !*numbers;
}

static bool take_surroundings(Run *run, const char **strings, int word_count, MvmError *error) {
    const Api *api = run->api;
    api->options_set_umask(run->options, run->caller.umask);
    return api->options_parse(run->options, 2, (const char *[]){"--cwd", run->caller.directory}, error) &&
           api->options_set_environment(run->options, strings + RUN_FIRST_WORD + word_count, error);
}

/* A task that closes a stream must be the last to hold it, as a process would be. Only standard error is
 * kept, for what the command has to say at the end. */
static void let_go_of_streams(Frame *request) {
    for (int i = 0; i < request->stream_count; i++) {
        if (i != STDERR_FILENO) {
            close(request->streams[i]);
            request->streams[i] = -1;
        }
    }
}

static bool run_task(const Session *session, Run *run, Frame *request, const char **strings) {
    Server *server = session->server;
    MvmError error = {.message = "out of memory"};
    if (!run->options || !take_surroundings(run, strings, request->value, &error))
        return refuse(session, "%s", error.message);
    if (!take_streams(run, request, strings[RUN_STREAM_NUMBERS]))
        return refuse(session, "it did not get the client's streams: it may be out of descriptors");
    bool has_task = run_parse(run, (Words){strings + RUN_FIRST_WORD, request->value});
    if (has_task && !session->api->vm_accepts(server->vm, run->options, &error))
        return refuse(session, "%s: give it to `mvm serve`", error.message);

    /* Before the start, so that a client who has not seen this may safely try again elsewhere. */
    acknowledge(session, FRAME_ACCEPTED, 0);
    if (has_task && run_start(run, server->vm)) {
        let_go_of_streams(request);
        server_catch_up(server, run->task);
        run_finish(run, attend, (void *)session);
        session->api->task_release(run->task);
    }
    return true;
}

static bool serve_run(const Session *session, Frame *request) {
    size_t count;
    const char **strings = frame_strings(request, &count);
    bool is_whole = strings && request->value >= 0 && count >= RUN_FIRST_WORD + (size_t)request->value &&
                    *strings[RUN_DIRECTORY] == '/';
    if (!is_whole || !server_begin_run(session->server)) {
        free(strings);
        return refuse(session, "%s", is_whole ? "it is stopping" : "the request is malformed");
    }
    Run run = {.api = session->api,
               .options = session->api->options_copy(session->server->defaults),
               .caller = {.directory = strings[RUN_DIRECTORY],
                          .umask = (mode_t)strtoul(strings[RUN_UMASK], NULL, 8)}};
    if (run_task(session, &run, request, strings))
        acknowledge(session, FRAME_DONE, run.status);
    server_end_run(session->server);
    session->api->options_free(run.options);
    free(strings);
    return true;
}

static bool send_task(const Session *session, MvmTask *task) {
    MvmTaskStatistics statistics = api_statistics(session->api, task);
    const char *name = session->api->task_name(task);
    size_t length = sizeof statistics + strlen(name);
    char *bytes = malloc(length);
    if (bytes)
        memcpy(mempcpy(bytes, &statistics, sizeof statistics), name, length - sizeof statistics);
    bool sent =
        bytes && frame_send(session->connection, &(Frame){FRAME_TASK, .bytes = bytes, .length = length});
    free(bytes);
    return sent;
}

static void list_tasks(const Session *session, MvmTask **tasks) {
    bool is_heard = true;
    for (; *tasks && is_heard; tasks++)
        is_heard = send_task(session, *tasks);
    if (is_heard)
        acknowledge(session, FRAME_DONE, EXIT_SUCCESS);
}

/* A name goes before an id. If there is not exactly one such task, it ends the request and returns NULL. */
static MvmTask *find_task(const Session *session, MvmTask **tasks, const char *name) {
    MvmTask *named = NULL;
    MvmTask *numbered = NULL;
    size_t namesakes = 0;
    for (; *tasks; tasks++) {
        char id[sizeof "18446744073709551615"];
        snprintf(id, sizeof id, "%" PRIu64, api_statistics(session->api, *tasks).id);
        if (strcmp(id, name) == 0)
            numbered = *tasks;
        if (strcmp(session->api->task_name(*tasks), name) == 0) {
            named = *tasks;
            namesakes++;
        }
    }
    MvmTask *task = named ? named : numbered;
    if (namesakes > 1) {
        answer(session, FRAME_DONE, EXIT_FAILURE, "%zu tasks are named %s: give an ID from `mvm ps`",
               namesakes, name);
        return NULL;
    }
    if (!task)
        answer(session, FRAME_DONE, EXIT_FAILURE, "no task is named %s", name);
    return task;
}

static void kill_task(const Session *session, MvmTask **tasks, const char *name) {
    MvmTask *task = find_task(session, tasks, name);
    if (!task)
        return;
    session->api->task_kill(task);
    session->api->task_wait(task, KILL_WAIT_MS);
    acknowledge(session, FRAME_DONE, EXIT_SUCCESS);
}

static void report_heap(const Session *session, MvmTask **tasks, const Frame *request) {
    MvmTask *task = find_task(session, tasks, request->bytes);
    MvmError error;
    if (task && session->api->task_report_heap(task, request->value, request->streams[0], &error))
        acknowledge(session, FRAME_DONE, EXIT_SUCCESS);
    else if (task)
        answer(session, FRAME_DONE, EXIT_FAILURE, "%s", error.message);
}

/* A client waits for its connection to close. If the exit is near, a copy keeps it open until then. */
static void stop_server(const Session *session, MvmTask **tasks, bool kills) {
    size_t count = 0;
    while (tasks[count])
        count++;
    if (count > 0 && !kills) {
        answer(session, FRAME_DONE, EXIT_SUCCESS, "the server stops when its %zu running task%s ended", count,
               count == 1 ? " has" : "s have");
    } else {
        acknowledge(session, FRAME_DONE, EXIT_SUCCESS);
        session->server->farewell = fcntl(session->connection, F_DUPFD_CLOEXEC, 0);
    }
    server_stop(session->server, kills ? SIGKILL : 0);
}

static bool serve_control(const Session *session, const Frame *request) {
    if (request->type != FRAME_LIST && request->type != FRAME_KILL && request->type != FRAME_STOP &&
        (request->type != FRAME_HEAP || request->stream_count != 1))
        return refuse(session, "the request is malformed");
    MvmError error;
    MvmTask **tasks = session->api->vm_tasks(session->server->vm, &error);
    if (!tasks)
        return refuse(session, "%s", error.message);
    acknowledge(session, FRAME_ACCEPTED, 0);
    if (request->type == FRAME_LIST)
        list_tasks(session, tasks);
    else if (request->type == FRAME_KILL)
        kill_task(session, tasks, request->bytes);
    else if (request->type == FRAME_HEAP)
        report_heap(session, tasks, request);
    else
        stop_server(session, tasks, request->value);
    for (MvmTask **task = tasks; *task; task++)
        session->api->task_release(*task);
    free(tasks);
    return true;
}

void session_serve(Server *server, int connection) {
    Session session = {server, server->api, connection, clock_now_ms() + CLIENT_LIMIT_S * 1000};
    endpoint_limit_sends(connection, CLIENT_LIMIT_S);
    Frame greeting;
    if (receive(&session, &greeting) && check_greeting(&session, &greeting)) {
        Frame request;
        if (receive(&session, &request))
            request.type == FRAME_RUN ? serve_run(&session, &request) : serve_control(&session, &request);
        frame_free(&request);
    }
    frame_free(&greeting);
    close(connection);
}

static void *serve_on_thread(void *context) {
    Session *session = context;
    session_serve(session->server, session->connection);
    free(session);
    return NULL;
}

static int start_thread(Session *session) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_t thread;
    int failure = pthread_create(&thread, &attributes, serve_on_thread, session);
    pthread_attr_destroy(&attributes);
    return failure;
}

/* The refusals here are short and go into an empty socket, so they cannot block the main thread. */
void session_start(Server *server, int connection) {
    const char *refusal = "it belongs to another user";
    if (endpoint_peer_is_own_user(connection)) {
        refusal = "it cannot start another thread";
        Session *session = malloc(sizeof *session);
        if (session)
            *session = (Session){.server = server, .connection = connection};
        if (session && start_thread(session) == 0)
            return;
        free(session);
    }
    frame_send_text(connection, FRAME_REFUSED, REFUSAL_FINAL, refusal);
    close(connection);
}
