#include "lib/misc/signal.h"

#include "lib/lang/threads.h"
#include "lib/library.h"
#include "vm/carrier.h"

#include <string.h>
#include <unistd.h>

enum { STATUS_OF_SIGNALS = 128, REFUSED = -1 };

static bool is_among(int number, const int *numbers) {
    while (*numbers && *numbers != number)
        numbers++;
    return *numbers;
}

#define IS_AMONG(number, ...) is_among(number, (const int[]){__VA_ARGS__, 0})

/* `java` shrugs off SIGPIPE and SIGXFSZ, and a task cannot be stopped apart from its process. */
static void take_default_action(Task *task, int number) {
    if (!IS_AMONG(number, SIGCHLD, SIGCONT, SIGURG, SIGWINCH, SIGPIPE, SIGXFSZ, SIGQUIT, SIGSTOP, SIGTSTP,
                  SIGTTIN, SIGTTOU))
        task_end(task, END_SIGNAL, STATUS_OF_SIGNALS + number);
}

static void dispatch(Thread *thread, int number) {
    Object *system_group = *(Object **)field_by_name(thread->task->main_group, "parent");
    if (threads_make_object(thread, "Signal Dispatcher", system_group, true))
        call_by_name(thread, "jdk/internal/misc/Signal", "dispatch", "(I)V", ARGS({.i = number}));
    /* A task with no heap or thread to spare for its handler must still be possible to end. */
    if (exception_catch(thread))
        take_default_action(thread->task, number);
    if (thread->object)
        threads_terminate(thread);
}

static void carry_signal(Task *task, void *argument) {
    int number = (int)(intptr_t)argument;
    Thread *thread = thread_create(task, NULL);
    threads_enter(thread);
    threads_set_role(thread, true, true);
    if (number == SIGQUIT)
        threads_dump(thread, STDOUT_FILENO);
    else
        dispatch(thread, number);
    threads_leave(thread);
}

bool signal_deliver(Task *task, int number) {
    SignalAction action = task->signal_actions[number];
    if (action == SIGNAL_IGNORE || task->is_killed)
        return true;
    if (!task->is_booted || (action == SIGNAL_DEFAULT && number != SIGQUIT)) {
        take_default_action(task, number);
        return true;
    }
    return carrier_start(task, thread_stack_size(task, 0), carry_signal, (void *)(intptr_t)number) == 0 ||
           task->is_killed;
}

static int signal_named(const char *name) {
    static const struct {
        const char *name;
        int number;
    } aliases[] = {{"CLD", SIGCHLD}, {"IO", SIGIO}, {"IOT", SIGABRT}};
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcmp(aliases[i].name, name) == 0)
            return aliases[i].number;
    for (int number = 1; number < NSIG; number++)
        if (sigabbrev_np(number) && strcmp(sigabbrev_np(number), name) == 0)
            return number;
    return REFUSED;
}

static Value find_signal(Thread *thread UNUSED, Value *args) {
    char *name = string_to_utf8(args[0].ref);
    int number = signal_named(name);
    free(name);
    return int_value(number);
}

/* Returns the former action. */
static Value set_action(Thread *thread, Value *args) {
    int number = args[0].i;
    if (IS_AMONG(number, SIGKILL, SIGSTOP, SIGQUIT, SIGSEGV, SIGILL, SIGFPE) || number <= 0 ||
        number >= NSIG || args[1].bits > SIGNAL_DISPATCH)
        return (Value){.j = REFUSED};
    return (Value){.j = atomic_exchange(&thread->task->signal_actions[number], (SignalAction)args[1].j)};
}

static Value raise_signal(Thread *thread, Value *args) {
    if (args[0].i > 0 && args[0].i < NSIG && !signal_deliver(thread->task, args[0].i))
        throw_out_of_memory(thread, "unable to create native thread for a signal");
    return NO_VALUE;
}

BUILTINS(signal, "jdk/internal/misc/Signal", {"findSignal0", NULL, find_signal},
         {"handle0", "(IJ)J", set_action}, {"raise0", "(I)V", raise_signal});
