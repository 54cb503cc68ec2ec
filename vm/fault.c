#include "vm/fault.h"

#include "vm/carrier.h"
#include "vm/safepoint.h"
#include "vm/task.h"
#include "vm/thread.h"
#include "vm/vm.h"

#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>

enum { REPORTED_JAVA_FRAMES = 64, REPORTED_NATIVE_FRAMES = 32 };

static const int fault_signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE};

typedef struct VmFaults {
    struct sigaction host_actions[NSIG];
    atomic_flag is_reporting;
} VmFaults;

/* ---- The crash report ---- */

/* A carrier's descriptor 2 is its task's, but a crash is news for whoever runs the process. */
static int open_report(void) {
    int descriptor =
        carrier_task() ? open("/proc/self/fd/2", O_WRONLY | O_APPEND | O_NONBLOCK | O_CLOEXEC) : -1;
    return descriptor >= 0 ? descriptor : STDERR_FILENO;
}

typedef struct StackPrinter {
    int descriptor;
    int count;
} StackPrinter;

static bool print_activation(Method *method, uint32_t bci, void *context) {
    StackPrinter *printer = context;
    dprintf(printer->descriptor, "    at %s.%s%s, bytecode %u, line %d\n", method->holder->name->text,
            method->name->text, method->descriptor->text, bci, method_line_number(method, bci));
    return ++printer->count < REPORTED_JAVA_FRAMES;
}

static void print_java_stack(int descriptor, const Thread *thread, const void *context) {
    dprintf(descriptor, "Java stack of thread %u of task \"%s\":\n", thread->id, thread->task->name);
    Method *compiled =
        context && vm.hooks.find_compiled_method ? vm.hooks.find_compiled_method(context) : NULL;
    if (compiled)
        dprintf(descriptor, "    in compiled %s.%s%s\n", compiled->holder->name->text, compiled->name->text,
                compiled->descriptor->text);
    frames_walk(thread, print_activation, &(StackPrinter){.descriptor = descriptor});
}

/* Only the first thread to crash reports. The process is lost, so it uses stdio even in a signal handler. */
static void report_crash(const char *cause, const void *context) {
    if (vm.faults && atomic_flag_test_and_set(&vm.faults->is_reporting)) {
        sleep(1);
        return;
    }
    int descriptor = open_report();
    dprintf(descriptor, "mvm: crashed: %s\n", cause);
    if (thread_current())
        print_java_stack(descriptor, thread_current(), context);
    dprintf(descriptor, "Native stack:\n");
    void *addresses[REPORTED_NATIVE_FRAMES];
    backtrace_symbols_fd(addresses, backtrace(addresses, COUNT_OF(addresses)), descriptor);
}

void fatal(const char *format, ...) {
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    report_crash(cause, NULL);
    abort();
}

/* ---- The handler ---- */

static bool has_handler(const struct sigaction *action) {
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

static void pass_on(int number, siginfo_t *info, void *context) {
    const struct sigaction *action = &vm.faults->host_actions[number];
    if (!has_handler(action)) {
        signal(number, SIG_DFL);
        raise(number);
        return;
    }
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, &action->sa_mask, &mask);
    if (action->sa_flags & SA_SIGINFO)
        action->sa_sigaction(number, info, context);
    else
        action->sa_handler(number);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

/* Native code may fault on purpose, if the host has a handler for that. */
static bool is_crash(const Thread *thread, int number) {
    if (!thread)
        return carrier_task() != NULL;
    if (thread->state != THREAD_NATIVE)
        return true;
    return thread->frame && !has_handler(&vm.faults->host_actions[number]);
}

static void handle_fault(int number, siginfo_t *info, void *context) {
    Thread *thread = thread_current();
    bool was_sent = info->si_code <= 0;
    if (thread && !was_sent && number == SIGSEGV && vm.hooks.handle_compiled_fault &&
        vm.hooks.handle_compiled_fault(thread, context))
        return;
    if (thread && !was_sent && number == SIGBUS && vm.hooks.mend_mapping(thread->task, info->si_addr)) {
        safepoint_send_fault(thread);
        return;
    }
    if (!was_sent && is_crash(thread, number)) {
        char cause[128];
        snprintf(cause, sizeof cause, "SIG%s at address %p, in code at %p", sigabbrev_np(number),
                 info->si_addr, (void *)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP]);
        report_crash(cause, context);
    }
    pass_on(number, info, context);
}

static void do_nothing(int number UNUSED) {
}

void faults_start(void) {
    vm.faults = memory_allocate(sizeof *vm.faults);
    struct sigaction action = {.sa_sigaction = handle_fault,
                               .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(fault_signals); i++)
        sigaction(fault_signals[i], &action, &vm.faults->host_actions[fault_signals[i]]);

    /* Java code on an attached thread must get EPIPE too. Unlike SIG_IGN, a handler is not inherited. */
    struct sigaction on_broken_pipe;
    if (sigaction(SIGPIPE, NULL, &on_broken_pipe) == 0 && on_broken_pipe.sa_handler == SIG_DFL)
        sigaction(SIGPIPE, &(struct sigaction){.sa_handler = do_nothing, .sa_flags = SA_RESTART}, NULL);
}
