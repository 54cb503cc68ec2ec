#include "isolate/cli/signals.h"

#include "isolate/cli/output.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>

/* File-level, because a handler has no context. It may run on a task's thread, which has descriptors of its
 * own, so it wakes the listener through a semaphore and not through a pipe. */
static struct {
    sem_t arrived;
    atomic_bool pending[NSIG];
    SignalListener *listener;
    void *context;
} mailbox;

void signals_forwarded(sigset_t *set) {
    static const int forwarded[] = {SIGHUP,  SIGINT,  SIGQUIT,  SIGTERM, SIGUSR1,
                                    SIGUSR2, SIGALRM, SIGWINCH, SIGCONT};
    sigemptyset(set);
    for (size_t i = 0; i < sizeof forwarded / sizeof *forwarded; i++) {
        struct sigaction current;
        sigaction(forwarded[i], NULL, &current);
        /* A shell ignores SIGQUIT for its background jobs, which are those that most need a thread dump. */
        if (current.sa_handler != SIG_IGN || forwarded[i] == SIGQUIT)
            sigaddset(set, forwarded[i]);
    }
}

bool signal_asks_to_stop(int signal_number) {
    return signal_number == SIGINT || signal_number == SIGTERM || signal_number == SIGHUP;
}

static void install(int signal_number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | SA_ONSTACK};
    sigaction(signal_number, &action, NULL);
}

static void post(int signal_number) {
    int saved = errno;
    mailbox.pending[signal_number] = true;
    sem_post(&mailbox.arrived);
    errno = saved;
}

void signals_catch(void) {
    sem_init(&mailbox.arrived, 0, 0);
    sigset_t set;
    signals_forwarded(&set);
    for (int signal_number = 1; signal_number < NSIG; signal_number++)
        if (sigismember(&set, signal_number) == 1)
            install(signal_number, post);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}

static void *deliver(void *unused) {
    for (;;) {
        sem_wait(&mailbox.arrived);
        for (int signal_number = 1; signal_number < NSIG; signal_number++)
            if (atomic_exchange(&mailbox.pending[signal_number], false))
                mailbox.listener(mailbox.context, signal_number);
    }
    return unused;
}

void signals_listen(SignalListener *listener, void *context) {
    mailbox.listener = listener;
    mailbox.context = context;
    pthread_t thread;
    int failure = pthread_create(&thread, NULL, deliver, NULL);
    if (failure)
        complain("signals will not reach the tasks: %s", strerror(failure));
}

static void do_nothing(int signal_number) {
    (void)signal_number;
}

/* A handler, because SIG_IGN would be inherited by the child processes of tasks. */
void signals_survive_failed_writes(void) {
    install(SIGPIPE, do_nothing);
    install(SIGXFSZ, do_nothing);
}
