#include "isolate/main_thread.h"

#include "gc/heap.h"
#include "isolate/life.h"
#include "isolate/state.h"
#include "lib/boot.h"
#include "lib/lang/threads.h"
#include "vm/call.h"
#include "vm/exception.h"

#include <stdio.h>
#include <unistd.h>

static bool boot(Thread *thread) {
    Task *task = thread->task;
    state_create(task);
    thread_enter_java(thread);
    heap_attach_thread(thread);
    if (!boot_core(thread) || !boot_finish(thread))
        return false;
    task->main_group = *(Object **)field_by_name(thread->object, "group");
    threads_enrol(thread, thread->object, false, false);
    task->is_booted = true;
    return true;
}

/* Others may join the main thread, so it ends as any does, and what follows runs under another name. */
static void shut_down(Thread *thread) {
    threads_terminate(thread);
    if (!thread->task->is_killed)
        threads_make_object(thread, "DestroyJavaVM", NULL, false);
    exception_catch(thread);
    if (thread->task->is_killed || !threads_await_keepers(thread))
        return;
    life_set_state(thread->task->life, MVM_TASK_EXITING);
    call_by_name(thread, "java/lang/Shutdown", "shutdown", "()V", NULL);
}

static void run_program(Thread *thread) {
    Task *task = thread->task;
    life_set_state(task->life, MVM_TASK_RUNNING);
    int status = boot_run_program(thread);
    EndCause cause = thread->exception ? END_UNCAUGHT : END_RETURN;
    while (task->spec->kind == PROGRAM_NONE && !thread->exception)
        thread_block(thread, NO_DEADLINE);
    shut_down(thread);
    task_end(task, cause, status);
}

void main_thread_run(Thread *thread) {
    Task *task = thread->task;
    if (task->spec->notices)
        dprintf(STDERR_FILENO, "%s", task->spec->notices);
    if (boot(thread)) {
        run_program(thread);
    } else {
        boot_report_failure(thread);
        task_end(task, END_HALT, EXIT_FAILURE);
    }
    threads_leave(thread);
}
