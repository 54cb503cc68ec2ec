#include "isolate/main_thread.h"

#include "classloader/loader.h"
#include "gc/analysis/analysis.h"
#include "gc/heap.h"
#include "isolate/image.h"
#include "isolate/invocation.h"
#include "isolate/life.h"
#include "isolate/links/lives.h"
#include "isolate/state.h"
#include "jit/jit.h"
#include "lib/boot.h"
#include "lib/lang/threads.h"
#include "vm/call.h"
#include "vm/exception.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool boot_from_nothing(Thread *thread) {
    state_create(thread->task);
    heap_attach_thread(thread);
    thread->interpret_only = true;
    bool has_booted = boot_core(thread) && loaders_finish_boot(thread);
    thread->interpret_only = false;
    return has_booted;
}

static bool boot_from_image(Thread *thread, const Task *image) {
    state_copy(thread, image);
    heap_attach_thread(thread);
    return boot_personalize(thread);
}

static bool boot(Thread *thread, const Task *image) {
    Task *task = thread->task;
    if (!(image ? boot_from_image(thread, image) : boot_from_nothing(thread)))
        return false;
    task->main_group = *(Object **)field_by_name(thread->object, "group");
    threads_enrol(thread, thread->object, false, false);
    task->is_booted = true;
    return boot_finish(thread);
}

void main_thread_shut_down(Thread *thread) {
    if (thread->task->is_killed || !threads_await_keepers(thread))
        return;
    life_set_state(thread->task->life, MVM_TASK_EXITING);
    lives_note_shutdown(thread->task->life);
    call_by_name(thread, "java/lang/Shutdown", "shutdown", "()V", NULL);
}

/* Others may join the main thread, so it ends as any does, and what follows runs under another name. */
static void shut_down(Thread *thread) {
    threads_terminate(thread);
    if (!thread->task->is_killed)
        threads_make_object(thread, "DestroyJavaVM", NULL, false);
    exception_catch(thread);
    main_thread_shut_down(thread);
}

static void run_program(Thread *thread) {
    Task *task = thread->task;
    life_set_state(task->life, MVM_TASK_RUNNING);
    int status = boot_run_program(thread);
    task->life->main_has_thrown = thread->exception;
    while (task->spec->kind == PROGRAM_NONE && !thread->exception)
        thread_block(thread, NO_DEADLINE);
    shut_down(thread);
    task_end(task, task->life->main_has_thrown ? END_UNCAUGHT : END_RETURN, status);
}

static bool names_segment(const TaskSpec *spec) {
    static const char key[] = "ipc.shm.file=";
    for (size_t i = 0; i < spec->properties.count; i++)
        if (has_prefix(spec->properties.items[i], key))
            return true;
    return false;
}

void main_thread_run(Thread *thread) {
    Task *task = thread->task;
    if (task->spec->notices)
        dprintf(STDERR_FILENO, "%s", task->spec->notices);
    task->may_share = names_segment(task->spec);
    if (task->may_share)
        jit_expect_shared_objects();
    thread_enter_java(thread);
    task->life->image = image_obtain(thread);
    if (task->is_killed) {
        thread_destroy(thread, thread);
        return;
    }
    if (!boot(thread, task->life->image)) {
        boot_report_failure(thread);
        task_end(task, END_HALT, EXIT_FAILURE);
    } else if (!analysis_start(thread)) {
        task_end(task, END_HALT, EXIT_FAILURE);
    } else if (task->spec->kind == PROGRAM_HOST) {
        invocation_serve(thread);
        return;
    } else {
        run_program(thread);
    }
    threads_leave(thread);
}
