#include "isolate/cli/control.h"

#include "isolate/cli/client.h"
#include "isolate/cli/clock.h"
#include "isolate/cli/listing.h"
#include "isolate/cli/output.h"
#include "isolate/cli/usage.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#define CLEAR_SCREEN "\033[H\033[2J"

enum { ANSWER_LIMIT_MS = 20000, TOP_INTERVAL_S = 1, TOP_HEADING_ROWS = 4 };

/* Takes the server's name, the command's own flag, and at most `most` other words. */
static bool parse(Client *client, Words words, const char *server_name, Flag own, const char **operands,
                  int most) {
    const Flag flags[] = {{"--server", "PATH", &server_name}, {"--socket", "PATH", &server_name}, own, {}};
    while (words.count > 0) {
        FlagResult result = flags_take(flags, &words, STDERR_FILENO);
        if (result == FLAG_FAILED)
            return false;
        if (result == FLAG_TAKEN)
            continue;
        if (flags_ask_for_help(*words.next)) {
            usage_print_help(NULL, STDOUT_FILENO);
            exit(EXIT_SUCCESS);
        }
        if (most-- == 0)
            return complain("unexpected argument: %s", *words.next);
        *operands++ = words_take(&words);
    }
    client->signals = -1;
    return endpoint_resolve(&client->endpoint, server_name);
}

/* Makes the request, puts any tasks in its answer into `listing`, and returns the status that ends it. */
static int converse(Client *client, Frame request, Listing *listing) {
    if (client_request(client, &request) != OUTCOME_ACCEPTED) {
        complain("%s", client->trouble);
        return EXIT_FAILURE;
    }
    /* A snapshot takes as long as its heap is large. */
    int64_t deadline_ms = request.type == FRAME_HEAP ? MVM_FOREVER : clock_now_ms() + ANSWER_LIMIT_MS;
    for (Frame frame; client_receive(client, &frame, deadline_ms); frame_free(&frame)) {
        if (frame.type == FRAME_TASK && listing) {
            listing_add(listing, frame.bytes, frame.length);
            continue;
        }
        if (*frame.bytes)
            complain("%s", frame.bytes);
        frame_free(&frame);
        return frame.value;
    }
    return EXIT_FAILURE;
}

int control_ps(Words words, const char *server_name) {
    Client client;
    const char *wants_json = NULL;
    if (!parse(&client, words, server_name, (Flag){"--json", NULL, &wants_json}, NULL, 0))
        return EXIT_USAGE;
    Listing listing = {0};
    int status = converse(&client, (Frame){.type = FRAME_LIST}, &listing);
    if (status == EXIT_SUCCESS && wants_json)
        listing_print_json(&listing);
    else if (status == EXIT_SUCCESS)
        listing_print_table(&listing, SIZE_MAX);
    listing_free(&listing);
    return status;
}

static void show_screen(const Client *client, const Listing *listing) {
    struct winsize size = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0)
        fputs(CLEAR_SCREEN, stdout);
    output_plain(stdout, client->endpoint.address.sun_path);
    listing_print_totals(listing);
    listing_print_table(listing,
                        size.ws_row > TOP_HEADING_ROWS ? (size_t)size.ws_row - TOP_HEADING_ROWS : SIZE_MAX);
    fflush(stdout);
}

int control_top(Words words, const char *server_name) {
    Client client;
    const char *count_text = NULL;
    if (!parse(&client, words, server_name, (Flag){"-n", "COUNT", &count_text}, NULL, 0))
        return EXIT_USAGE;
    size_t screens = count_text ? flags_count("-n", count_text) : isatty(STDOUT_FILENO) ? SIZE_MAX : 1;
    int status = screens ? EXIT_SUCCESS : EXIT_USAGE;
    Listing previous = {0};
    while (status == EXIT_SUCCESS && screens-- > 0) {
        Listing listing = {0};
        status = converse(&client, (Frame){.type = FRAME_LIST}, &listing);
        listing_rank(&listing, &previous);
        listing_free(&previous);
        previous = listing;
        if (status != EXIT_SUCCESS)
            break;
        close(client.connection);
        show_screen(&client, &listing);
        if (screens > 0)
            sleep(TOP_INTERVAL_S);
    }
    listing_free(&previous);
    return status;
}

int control_kill(Words words, const char *server_name) {
    Client client;
    const char *name = NULL;
    if (!parse(&client, words, server_name, (Flag){0}, &name, 1) ||
        !(name || complain("kill needs a task's NAME or ID")))
        return EXIT_USAGE;
    return converse(&client, (Frame){.type = FRAME_KILL, .bytes = (char *)name, .length = strlen(name)},
                    NULL);
}

static bool save_report(int report, const char *path) {
    FILE *file = fopen(path, "we");
    char bytes[BUFSIZ];
    bool is_whole = file != NULL;
    for (ssize_t at = 0, count; is_whole && (count = pread(report, bytes, sizeof bytes, at)) > 0; at += count)
        is_whole = fwrite(bytes, 1, (size_t)count, file) == (size_t)count;
    return (file && fclose(file) == 0 && is_whole) ||
           complain("cannot write the report %s: %s", path, strerror(errno));
}

/* The server writes into memory, so that a request that fails leaves the file as it was. */
int control_heap(Words words, const char *server_name) {
    Client client;
    const char *operands[2] = {NULL};
    if (!parse(&client, words, server_name, (Flag){0}, operands, 2) ||
        !(operands[1] || complain("heap needs a task's NAME or ID, and a FILE")))
        return EXIT_USAGE;
    const char *ending = strrchr(operands[1], '.');
    bool is_page = ending && strcasecmp(ending, ".html") == 0;
    if (!is_page && !(ending && strcasecmp(ending, ".json") == 0)) {
        complain("heap needs a name that ends in .json or .html, not '%s'", operands[1]);
        return EXIT_USAGE;
    }
    Frame request = {
        FRAME_HEAP,          is_page ? MVM_REPORT_HTML : MVM_REPORT_JSON,           (char *)operands[0],
        strlen(operands[0]), .streams = {memfd_create("heap report", MFD_CLOEXEC)}, .stream_count = 1};
    int status = converse(&client, request, NULL);
    return status == EXIT_SUCCESS && !save_report(request.streams[0], operands[1]) ? EXIT_FAILURE : status;
}

int control_stop(Words words, const char *server_name) {
    Client client;
    const char *wants_kill = NULL;
    if (!parse(&client, words, server_name, (Flag){"--now", NULL, &wants_kill}, NULL, 0))
        return EXIT_USAGE;
    int status = converse(&client, (Frame){.type = FRAME_STOP, .value = wants_kill != NULL}, NULL);
    if (status == EXIT_SUCCESS) {
        /* A server that has no tasks to wait for closes the connection by exiting. */
        Frame nothing;
        frame_receive(client.connection, &nothing, clock_now_ms() + ANSWER_LIMIT_MS);
        frame_free(&nothing);
    }
    return status;
}
