#include "isolate/cli/on_demand.h"

#include "isolate/cli/server.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define IDLE_LIMIT "10m"

/* Whoever reads the client's output, or shares its `make` job server, waits for every holder to let go. */
static void replace_descriptors(const Endpoint *endpoint, int listener) {
    char log_path[PATH_MAX];
    snprintf(log_path, sizeof log_path, "%s.log", endpoint->address.sun_path);
    int nothing = open("/dev/null", O_RDWR);
    int log = open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW, S_IRUSR | S_IWUSR);
    dup2(nothing, STDIN_FILENO);
    dup2(log < 0 ? nothing : log, STDOUT_FILENO);
    dup2(STDOUT_FILENO, STDERR_FILENO);
    dup2(listener, SERVER_INHERITED_SOCKET);
    fcntl(SERVER_INHERITED_SOCKET, F_SETFD, 0);
    closefrom(SERVER_INHERITED_SOCKET + 1);
}

static void reset_signals(void) {
    for (int signal_number = 1; signal_number < NSIG; signal_number++)
        signal(signal_number, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static void become_server(const Endpoint *endpoint, int listener) {
    /* These are the first client's. Each task brings its own. */
    static const char *const option_variables[] = {"JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"};
    for (size_t i = 0; i < sizeof option_variables / sizeof *option_variables; i++)
        unsetenv(option_variables[i]);
    replace_descriptors(endpoint, listener);
    reset_signals();
    char command[PATH_MAX];
    if (realpath("/proc/self/exe", command) && (endpoint_is_confined() || chdir("/") == 0))
        execl(command, command, "serve", SERVER_ON_DEMAND_FLAG, "--socket", endpoint->address.sun_path,
              "--idle-exit", IDLE_LIMIT, NULL);
}

void on_demand_start(const Endpoint *endpoint) {
    int listener = endpoint_listen(endpoint);
    if (listener < 0)
        return;
    /* The second fork leaves the server nobody's child, and unable to gain a controlling terminal. */
    pid_t child = fork();
    if (child == 0) {
        if (setsid() >= 0 && fork() == 0)
            become_server(endpoint, listener);
        _exit(EXIT_SUCCESS);
    }
    close(listener);
    if (child > 0)
        waitpid(child, NULL, 0);
}
