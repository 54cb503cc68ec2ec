#include "isolate/cli/control.h"

#include "isolate/cli/client.h"
#include "isolate/cli/clock.h"
#include "isolate/cli/listing.h"
#include "isolate/cli/output.h"
#include "isolate/cli/usage.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define CLEAR_SCREEN "\033[H\033[2J"

enum { ANSWER_LIMIT_MS = 20000, TOP_INTERVAL_S = 1, TOP_HEADING_ROWS = 4 };

/* Takes the server's name, the command's own flag and, if `operand` is not NULL, one other word. */
static bool parse(Client *client, Words words, const char *server_name, Flag own, const char **operand) {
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
        if (!operand || *operand)
            return complain("unexpected argument: %s", *words.next);
        *operand = words_take(&words);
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
    for (Frame frame; client_receive(client, &frame, clock_now_ms() + ANSWER_LIMIT_MS); frame_free(&frame)) {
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
    if (!parse(&client, words, server_name, (Flag){"--json", NULL, &wants_json}, NULL))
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
    if (!parse(&client, words, server_name, (Flag){"-n", "COUNT", &count_text}, NULL))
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
    if (!parse(&client, words, server_name, (Flag){0}, &name) ||
        !(name || complain("kill needs a task's NAME or ID")))
        return EXIT_USAGE;
    return converse(&client, (Frame){.type = FRAME_KILL, .bytes = (char *)name, .length = strlen(name)},
                    NULL);
}

int control_stop(Words words, const char *server_name) {
    Client client;
    const char *wants_kill = NULL;
    if (!parse(&client, words, server_name, (Flag){"--now", NULL, &wants_kill}, NULL))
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
