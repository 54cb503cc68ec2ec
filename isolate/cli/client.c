#include "isolate/cli/client.h"

#include "isolate/cli/clock.h"
#include "isolate/cli/on_demand.h"
#include "isolate/cli/output.h"
#include "isolate/cli/run.h"
#include "isolate/cli/signals.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

enum { ANSWER_LIMIT_S = 20, START_ATTEMPTS = 3, HIGHEST_SHELL_DESCRIPTOR = 255 };

/* Waits until the server has something to say, or until a signal comes. Returns whether one did. */
static bool await_signal(const Client *client, int timeout_ms, struct signalfd_siginfo *signal) {
    struct pollfd events[] = {{client->connection, POLLIN, 0}, {client->signals, POLLIN, 0}};
    TEMP_FAILURE_RETRY(poll(events, 2, timeout_ms));
    return !events[0].revents && events[1].revents &&
           read(client->signals, signal, sizeof *signal) == sizeof *signal;
}

static Outcome give_up(Client *client, Outcome outcome, const char *predicate, const char *detail) {
    snprintf(client->trouble, sizeof client->trouble, "the server at %s %s%.800s",
             client->endpoint.address.sun_path, predicate, detail);
    if (client->connection >= 0)
        close(client->connection);
    return outcome;
}

static Outcome await_acceptance(Client *client) {
    int64_t deadline_ms = clock_now_ms() + ANSWER_LIMIT_S * 1000;
    for (struct signalfd_siginfo signal; await_signal(client, ANSWER_LIMIT_S * 1000, &signal);)
        if (signal_asks_to_stop((int)signal.ssi_signo))
            exit(EXIT_BY_SIGNAL + (int)signal.ssi_signo);

    Frame answer;
    Reception reception = frame_receive(client->connection, &answer, deadline_ms);
    Outcome outcome = OUTCOME_ACCEPTED;
    if (reception == RECEPTION_CLOSED)
        outcome = give_up(client, OUTCOME_ABSENT, "closed the connection without an answer", "");
    else if (reception == RECEPTION_TIMED_OUT)
        outcome = give_up(client, OUTCOME_REFUSED, "does not answer", "");
    else if (reception == RECEIVED && answer.type == FRAME_REFUSED)
        outcome = give_up(client, answer.value == REFUSAL_RETIRED ? OUTCOME_ABSENT : OUTCOME_REFUSED,
                          "refuses: ", answer.bytes);
    else if (reception != RECEIVED || answer.type != FRAME_ACCEPTED)
        outcome = give_up(client, OUTCOME_REFUSED, "is no mvm server, or one of another version", "");
    frame_free(&answer);
    return outcome;
}

Outcome client_request(Client *client, const Frame *request) {
    client->connection = endpoint_connect(&client->endpoint);
    if (client->connection < 0 && (errno == ENOENT || errno == ECONNREFUSED))
        return give_up(client, OUTCOME_ABSENT, "is not running: start one with `mvm serve`", "");
    if (client->connection < 0)
        return give_up(client, OUTCOME_REFUSED,
                       "cannot be used: ", errno == EPERM ? "it belongs to another user" : strerror(errno));

    char versions[sizeof PROTOCOL_VERSION + BUILD_STAMP_CAPACITY] = PROTOCOL_VERSION;
    char *wanted_build = versions + sizeof PROTOCOL_VERSION;
    if (request->type == FRAME_RUN && client->endpoint.is_automatic)
        endpoint_build_stamp(wanted_build);
    Frame greeting = {FRAME_GREETING, .bytes = versions,
                      .length = sizeof PROTOCOL_VERSION + strlen(wanted_build) + 1};
    /* A send fails if the server has refused already. Its answer says more than the failure. */
    if (frame_send(client->connection, &greeting))
        frame_send(client->connection, request);
    return await_acceptance(client);
}

bool client_receive(Client *client, Frame *frame, int64_t deadline_ms) {
    Reception reception = frame_receive(client->connection, frame, deadline_ms);
    if (reception == RECEIVED)
        return true;
    frame_free(frame);
    return complain("the server at %s %s", client->endpoint.address.sun_path,
                    reception == RECEPTION_TIMED_OUT ? "does not answer" : "died before it had finished");
}

/* Beside the standard streams, a shell passes descriptors for `3< file` and `<(command)`. */
static void find_further_streams(Frame *request) {
    DIR *listing = opendir("/proc/self/fd");
    if (!listing)
        return;
    for (const struct dirent *entry; request->stream_count < MVM_MAX_STREAMS && (entry = readdir(listing));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        if (descriptor > STDERR_FILENO && descriptor <= HIGHEST_SHELL_DESCRIPTOR &&
            descriptor != dirfd(listing))
            request->streams[request->stream_count++] = descriptor;
    }
    closedir(listing);
}

static bool describe_run(Frame *request, Words words) {
    char directory[PATH_MAX];
    if (!getcwd(directory, sizeof directory))
        return complain("cannot tell the current directory: %s", strerror(errno));
    mode_t mask = umask(0);
    umask(mask);

    *request = (Frame){.type = FRAME_RUN, .value = words.count, .streams = {0, 1, 2}, .stream_count = 3};
    find_further_streams(request);
    FILE *out = open_memstream(&request->bytes, &request->length);
    if (!out)
        return complain("out of memory");
    fprintf(out, "%o%c%s%c", mask, '\0', directory, '\0');
    for (int i = 0; i < request->stream_count; i++)
        fprintf(out, " %d", request->streams[i]);
    fputc('\0', out);
    while (words.count > 0)
        fprintf(out, "%s%c", words_take(&words), '\0');
    for (char **variable = environ; *variable; variable++)
        fprintf(out, "%s%c", *variable, '\0');
    return fclose(out) == 0 || complain("out of memory");
}

/* The task has the streams now. If it closes one, the other end must see that. */
static void let_go_of_streams(const Frame *request) {
    for (int i = 0; i < request->stream_count; i++)
        if (request->streams[i] != STDERR_FILENO)
            close(request->streams[i]);
}

static int attend_task(Client *client, const Frame *request) {
    let_go_of_streams(request);
    for (struct signalfd_siginfo signal; await_signal(client, -1, &signal);) {
        bool is_from_terminal = signal.ssi_code == SI_KERNEL && signal.ssi_signo != SIGALRM;
        frame_send_text(client->connection, is_from_terminal ? FRAME_TERMINAL_SIGNAL : FRAME_SIGNAL,
                        (int32_t)signal.ssi_signo, NULL);
    }
    Frame done;
    if (!client_receive(client, &done, MVM_FOREVER))
        return EXIT_FAILURE;
    frame_free(&done);
    return done.value;
}

int client_main(Words words, const char *server_name) {
    Client client;
    Frame request;
    if (!endpoint_resolve(&client.endpoint, server_name) || !describe_run(&request, words))
        return EXIT_FAILURE;
    sigset_t forwarded;
    sigset_t previous;
    signals_forwarded(&forwarded);
    sigprocmask(SIG_BLOCK, &forwarded, &previous);
    client.signals = signalfd(-1, &forwarded, SFD_CLOEXEC);

    Outcome outcome = client_request(&client, &request);
    for (int i = 0; i < START_ATTEMPTS && outcome == OUTCOME_ABSENT && client.endpoint.is_automatic; i++) {
        on_demand_start(&client.endpoint);
        outcome = client_request(&client, &request);
    }
    free(request.bytes);
    if (outcome == OUTCOME_ACCEPTED)
        return attend_task(&client, &request);
    if (!client.endpoint.is_automatic) {
        complain("%s", client.trouble);
        return EXIT_FAILURE;
    }
    /* "auto" asks for speed, not for a server. What keeps one from starting shows here too, with its cause.
     */
    close(client.signals);
    sigprocmask(SIG_SETMASK, &previous, NULL);
    return run_main(words);
}
