#include "lib/natives.h"

#include "lib/jni/downcall.h"
#include "lib/jni/functions.h"
#include "lib/jni/globals.h"
#include "lib/jni/java_vm.h"
#include "lib/native/children.h"
#include "lib/native/private_imports.h"
#include "lib/native/state.h"
#include "lib/zip/memo.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

static void visit_roots(Task *task, RootVisitor *visitor, bool weak) {
    TaskNatives *natives = task->natives;
    globals_visit(weak ? &natives->weak_globals : &natives->globals, visitor);
    if (weak)
        flat_arrays_visit(task, visitor);
    else
        visitor->visit(visitor, &natives->encoding_string);
}

const char *natives_start(void) {
    vm.natives = memory_allocate(sizeof(VmNatives));
    vm.natives->process = getpid();
    jni_fill_functions(&vm.natives->functions);
    vm.hooks.find_shared_native = binding_find_shared;
    vm.hooks.call_jni = downcall_method;
    vm.hooks.visit_native_roots = visit_roots;
    vm.hooks.mend_mapping = resources_mend_mapping;
    memo_start();
    return libraries_start();
}

void natives_create(Task *task) {
    TaskNatives *natives = memory_allocate(sizeof *natives);
    task->natives = natives;
    pthread_mutex_init(&natives->lock, NULL);
    natives->java_vm = java_vm_create(task);
    natives_set_encoding(task, "UTF-8");

    natives->start_millis = clock_date_millis();
    natives->start_nanos = clock_nanos();
}

bool natives_can_be_copied(const Task *image) {
    return !image->natives->libraries && image->natives->resources.entries.count == 0;
}

void natives_copy(Task *task, const Task *image) {
    natives_create(task);
    natives_set_encoding(task, image->natives->encoding);
    globals_copy(&task->natives->globals, &image->natives->globals);
    globals_copy(&task->natives->weak_globals, &image->natives->weak_globals);
}

void natives_set_encoding(Task *task, const char *name) {
    snprintf(task->natives->encoding, sizeof task->natives->encoding, "%s", name);
    task->natives->encoding_string = NULL;
}

void natives_kill_children(Task *task) {
    children_kill(task);
}

void natives_signal_children(Task *task, int signal_number) {
    children_signal(task, signal_number);
}

void natives_flush(Task *task) {
    private_libraries_flush(task->natives->libraries);
}

void natives_release(Task *task) {
    TaskNatives *natives = task->natives;
    if (!natives)
        return;
    java_vm_disconnect(natives->java_vm);
    children_release(task);
    if (natives->libraries) {
        private_libraries_release(natives->libraries, &natives->resources);
    } else {
        resources_release(&natives->resources);
        free(natives->java_vm);
    }
    vector_free(&natives->flat_arrays.blocks);
    bindings_release(&natives->bindings);
    globals_release(&natives->globals);
    globals_release(&natives->weak_globals);
    pthread_mutex_destroy(&natives->lock);
    free(natives);
    task->natives = NULL;
}

void natives_detach_thread(Thread *thread) {
    JniThread *jni = thread->jni;
    if (!jni)
        return;
    PrivateLibraries *libraries = thread->task->natives->libraries;
    if (libraries && thread->binding == THREAD_CARRIED) {
        thread_leave_java(thread, THREAD_NATIVE);
        private_imports_end_thread(libraries);
        thread_enter_java(thread);
    }
    vector_free(&jni->unused);
    vector_free(&jni->frames);
    free(jni);
    thread->jni = NULL;
}
