#include "vm/carrier.h"

#include "vm/machine.h"
#include "vm/safepoint.h"
#include "vm/task.h"
#include "vm/vm.h"

#include <errno.h>
#include <linux/futex.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#define NIO_WAKE_SIGNAL (SIGRTMAX - 2) /* libnio's, for a thread whose channel is being closed */
#define PROD_SIGNAL (SIGRTMAX - 3)

enum { GUARD_SIZE = 128 * KB }; /* so that a large native frame does not step over it */

typedef struct CarrierRequest {
    struct CarrierRequest *next;
    Task *task;
    size_t stack_size;
    CarrierBody body;
    void *argument;
} CarrierRequest;

typedef struct VmCarriers {
    _Atomic size_t count;
    _Atomic size_t ceiling; /* 0 until there are enough carriers for it to matter */
    _Atomic size_t futex_slots;
} VmCarriers;

static _Thread_local Task *own_task;

Task *carrier_task(void) {
    return own_task;
}

/* A host's handler may write to a descriptor of the host, which means something else on a carrier. */
static const int host_signals[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGUSR1, SIGUSR2, SIGPIPE,  SIGALRM,
                                   SIGTERM, SIGCHLD, SIGCONT, SIGTSTP, SIGXFSZ, SIGWINCH, SIGIO};

int native_thread_start(size_t stack_size, void *(*body)(void *), void *argument) {
    sigset_t blocked;
    sigemptyset(&blocked);
    for (size_t i = 0; i < COUNT_OF(host_signals); i++)
        sigaddset(&blocked, host_signals[i]);

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, stack_size);
    pthread_attr_setguardsize(&attributes, GUARD_SIZE);
    pthread_attr_setsigmask_np(&attributes, &blocked);
    pthread_t native;
    int error = pthread_create(&native, &attributes, body, argument);
    pthread_attr_destroy(&attributes);
    return error;
}

void native_thread_admit(void) {
    sigset_t needed;
    sigemptyset(&needed);
    sigaddset(&needed, SIGSEGV);
    sigaddset(&needed, SIGBUS);
    sigaddset(&needed, PROD_SIGNAL);
    sigaddset(&needed, NIO_WAKE_SIGNAL);
    pthread_sigmask(SIG_UNBLOCK, &needed, NULL);
}

/* ---- How many there are ---- */

enum { FEW_CARRIERS = 16 };

static bool count_is_below(size_t sixteenths) {
    VmCarriers *carriers = vm.carriers;
    if (carriers->count < FEW_CARRIERS)
        return true;
    if (!carriers->ceiling)
        carriers->ceiling = machine_threads();
    return carriers->count < carriers->ceiling / 16 * sixteenths;
}

bool carriers_have_room_for_task(void) {
    return count_is_below(15);
}

bool carriers_have_room_for_thread(const Task *task) {
    return count_is_below(task->carrier_count < FEW_CARRIERS ? 15 : 12);
}

/* Since Linux 6.17 a process hashes its sleeping threads into a few slots for each processor, so with
 * thousands asleep every wake-up would search a long chain. Older kernels refuse the call. */
static void widen_futex_hash(void) {
    enum { PR_FUTEX_HASH_OPTION = 78, SET_SLOTS = 1, SLEEPERS_PER_SLOT = 4, LEAST_SLOTS = 64, GROWTH = 16 };
    size_t slots = vm.carriers->futex_slots, least = MAX_OF(slots, LEAST_SLOTS);
    if (vm.carriers->count > least * SLEEPERS_PER_SLOT &&
        atomic_compare_exchange_strong(&vm.carriers->futex_slots, &slots, least * GROWTH))
        prctl(PR_FUTEX_HASH_OPTION, SET_SLOTS, least * GROWTH, 0, 0);
}

/* ---- Starting and leaving ---- */

static void drop_requests(Task *task) {
    for (CarrierRequest *request = atomic_exchange(&task->carrier_requests, NULL), *next; request;
         request = next) {
        next = request->next;
        free(request);
    }
}

static void leave(Task *task) {
    vm.carriers->count--;
    if (--task->carrier_count > 0)
        return;
    pthread_mutex_lock(&task->threads_lock);
    drop_requests(task);
    pthread_mutex_unlock(&task->threads_lock);
    vm.hooks.end_task(task);
}

static void *carry(void *argument) {
    CarrierRequest request = *(CarrierRequest *)argument;
    free(argument);
    own_task = request.task;
    widen_futex_hash();
    /* Room to report an overflow in native code. It takes no memory until a fault uses it. */
    char fault_stack[CARRIER_HEADROOM - 16 * KB];
    sigaltstack(&(stack_t){.ss_sp = fault_stack, .ss_size = sizeof fault_stack}, NULL);
    request.body(request.task, request.argument);
    leave(request.task);
    sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
    return NULL;
}

static CarrierRequest *request_new(Task *task, size_t stack_size, CarrierBody body, void *argument) {
    CarrierRequest *request = memory_allocate(sizeof *request);
    *request = (CarrierRequest){.task = task, .stack_size = stack_size, .body = body, .argument = argument};
    return request;
}

static int request_fulfil(CarrierRequest *request) {
    Task *task = request->task;
    task->carrier_count++;
    vm.carriers->count++;
    int error = native_thread_start(request->stack_size, carry, request);
    if (error) {
        task->carrier_count--;
        vm.carriers->count--;
    }
    return error;
}

static void request_post(CarrierRequest *request) {
    request->next = request->task->carrier_requests;
    while (!atomic_compare_exchange_weak(&request->task->carrier_requests, &request->next, request)) {
    }
}

int carrier_start_first(Task *task, size_t stack_size, CarrierBody body, void *argument) {
    CarrierRequest *request = request_new(task, stack_size, body, argument);
    int error = request_fulfil(request);
    if (error)
        free(request);
    return error;
}

int carrier_start(Task *task, size_t stack_size, CarrierBody body, void *argument) {
    if (own_task == task)
        return carrier_start_first(task, stack_size, body, argument);
    pthread_mutex_lock(&task->threads_lock);
    bool is_alive = !task->is_killed;
    if (is_alive)
        request_post(request_new(task, stack_size, body, argument));
    pthread_mutex_unlock(&task->threads_lock);
    if (is_alive)
        vm.hooks.watch_task(task);
    return is_alive ? 0 : ECANCELED;
}

void carriers_serve_requests(Task *task) {
    if (LIKELY(!task->carrier_requests) || own_task != task)
        return;
    for (CarrierRequest *request = atomic_exchange(&task->carrier_requests, NULL), *next; request;
         request = next) {
        next = request->next;
        if (request_fulfil(request) != 0) {
            free(request);
            task_end(task, END_KILLED,
                     128 + SIGKILL); /* whoever asked has gone on, and counts on the thread */
        }
    }
}

/* ---- Prodding ---- */

/* An attached thread is the VM's to disturb only while it runs a Java call. */
static bool may_interrupt(const Thread *thread) {
    return thread->binding == THREAD_CARRIED || (thread->binding == THREAD_ATTACHED && thread->frame);
}

static void prod(Thread *thread) {
    safepoint_update_poll(thread);
    thread_wake(thread);
    if (thread->state != THREAD_JAVA && may_interrupt(thread))
        pthread_kill(thread->native, PROD_SIGNAL);
}

bool carriers_prod(Task *task) {
    bool is_needed = false;
    pthread_mutex_lock(&task->threads_lock);
    vector_each(entry, &task->threads) {
        Thread *thread = *entry;
        if (task->is_killed ? may_interrupt(thread)
                            : task->carrier_requests && thread->binding == THREAD_CARRIED) {
            prod(thread);
            is_needed = true;
        }
    }
    is_needed |= task->is_killed ? task->carrier_count > 0 : task->carrier_requests != NULL;
    pthread_mutex_unlock(&task->threads_lock);
    return is_needed;
}

/* ---- The prod's signal handler ----
 *
 * The kernel leaves a thread that was blocked either at its `syscall` instruction, to restart it, or just
 * after it with EINTR. Native code retries in both cases. */

/* Those that can block for ever, and whose callers expect errors. */
static const int blocking_calls[] = {
    SYS_read,   SYS_readv,   SYS_pread64,  SYS_write,  SYS_writev, SYS_pwrite64, SYS_recvfrom, SYS_recvmsg,
    SYS_sendto, SYS_sendmsg, SYS_sendfile, SYS_splice, SYS_accept, SYS_accept4,  SYS_connect,  SYS_open,
    SYS_openat, SYS_fcntl,   SYS_flock,    SYS_ioctl,  SYS_wait4,  SYS_waitid,
};

enum { SYSCALL_SIZE = 2 };

static bool is_syscall_at(greg_t address) {
    const uint8_t *code = (const uint8_t *)address;
    return code[0] == 0x0F && code[1] == 0x05;
}

static bool is_at_blocking_call(const greg_t *registers) {
    for (size_t i = 0; i < COUNT_OF(blocking_calls); i++)
        if (registers[REG_RAX] == blocking_calls[i])
            return is_syscall_at(registers[REG_RIP]);
    return false;
}

/* A wait for a condition, a semaphore or a thread. The C library's own locks use plain FUTEX_WAIT. */
static bool is_at_long_futex_wait(const greg_t *registers) {
    return registers[REG_RAX] == SYS_futex && (registers[REG_RSI] & FUTEX_CMD_MASK) == FUTEX_WAIT_BITSET &&
           is_syscall_at(registers[REG_RIP]);
}

/* `syscall` leaves its return address in RCX. */
static bool was_interrupted(const greg_t *registers) {
    return registers[REG_RAX] == -EINTR && registers[REG_RCX] == registers[REG_RIP];
}

static void cancel_system_call(greg_t *registers) {
    if (is_at_blocking_call(registers)) {
        registers[REG_RIP] += SYSCALL_SIZE;
        registers[REG_RAX] = -ECANCELED;
    }
}

static void handle_prod(int signal UNUSED, siginfo_t *info UNUSED, void *context) {
    Thread *thread = thread_current();
    if (!thread || thread->state == THREAD_JAVA || !may_interrupt(thread))
        return;
    int saved_errno = errno;
    Task *task = thread->task;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (task->is_killed) {
        cancel_system_call(registers);
        if (task->is_abandoned && own_task == task && !task->shares_descriptors)
            close_range(0, ~0U, 0);
    } else if (thread->state == THREAD_NATIVE &&
               (is_at_blocking_call(registers) || is_at_long_futex_wait(registers) ||
                was_interrupted(registers))) {
        /* Creating a thread is not async-signal-safe in general. It is here, since the locks that it takes
         * are never held across a call that blocks. */
        carriers_serve_requests(task);
    }
    errno = saved_errno;
}

void carriers_start(void) {
    vm.carriers = memory_allocate(sizeof *vm.carriers);
    struct sigaction action = {.sa_sigaction = handle_prod, .sa_flags = SA_SIGINFO | SA_RESTART};
    sigaction(PROD_SIGNAL, &action, NULL);
}
