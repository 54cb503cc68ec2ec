/* The `mvm` command: picks one of its forms by the first word. */
#include "isolate/cli/batch.h"
#include "isolate/cli/client.h"
#include "isolate/cli/control.h"
#include "isolate/cli/output.h"
#include "isolate/cli/run.h"
#include "isolate/cli/server.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *name;
    int (*main)(Words words, const char *server_name);
} server_commands[] = {
    {"serve", server_main}, {"ps", control_ps},     {"top", control_top},
    {"kill", control_kill}, {"heap", control_heap}, {"stop", control_stop},
};

/* Otherwise the next file to be opened would pass for a standard stream. */
static void fill_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDWR);
}

int main(int count, char **arguments) {
    fill_closed_streams();
    Words words = {(const char *const *)arguments + 1, count - 1};
    const char *named_server = NULL;
    const Flag flags[] = {{"--server", "PATH", &named_server}, {}};
    if (words.count > 0 && flags_take(flags, &words, STDERR_FILENO) == FLAG_FAILED)
        return EXIT_USAGE;
    const char *server_name = named_server ? named_server : getenv("MVM_SERVER");
    if (server_name && !*server_name)
        server_name = NULL;

    if (words.count <= 0 || flags_ask_for_help(*words.next))
        return run_main(words);
    Words rest = words;
    const char *command = words_take(&rest);
    for (size_t i = 0; i < sizeof server_commands / sizeof *server_commands; i++)
        if (strcmp(command, server_commands[i].name) == 0)
            return server_commands[i].main(rest, server_name);
    if (strcmp(command, "batch") != 0)
        return server_name ? client_main(words, server_name) : run_main(words);
    if (!named_server)
        return batch_main(rest);
    complain("a batch runs in a VM of its own, not in a server");
    return EXIT_USAGE;
}
