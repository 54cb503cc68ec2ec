#include "lib/native/private_imports.h"

#include "lib/jni/downcall.h"
#include "lib/lang/threads.h"
#include "lib/native/imports.h"
#include "lib/native/process_view.h"
#include "lib/native/state.h"
#include "lib/platform.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static _Thread_local PrivateLibraries *adopter;
static _Thread_local jmp_buf *thread_exit; /* while a thread that a library started runs its function */

PrivateLibraries *private_imports_adopter(void) {
    return adopter;
}

void private_imports_adopt_thread(PrivateLibraries *libraries) {
    adopter = libraries;
}

PrivateLibraries *private_imports_libraries(void) {
    Thread *thread = thread_current();
    return adopter ? adopter : thread ? thread->task->natives->libraries : NULL;
}

/* The calling task's library that has this handle or holds this address. */
static PrivateLibrary *library_at(const void *pointer) {
    PrivateLibraries *libraries = private_imports_libraries();
    PrivateLibrary *found = NULL;
    if (!libraries)
        return NULL;
    pthread_mutex_lock(&libraries->lock);
    vector_each(item, &libraries->loaded) {
        if ((*item)->handle == pointer || range_contains((*item)->range, pointer))
            found = *item;
    }
    pthread_mutex_unlock(&libraries->lock);
    return found;
}

/* Libraries look for their data and their plug-ins beside their own file. */
static int own_dladdr(const void *address, Dl_info *info) {
    int found = dladdr(address, info);
    PrivateLibrary *library = found ? library_at(address) : NULL;
    if (library)
        info->dli_fname = library->path;
    return found;
}

static void *own_dlopen(const char *name, int flags) {
    PrivateLibraries *libraries = private_imports_libraries();
    if (!libraries)
        return dlopen(name, flags);
    char path[PATH_MAX];
    bool is_path = !name || strchr(name, '/');
    PrivateLibrary *library =
        name ? private_libraries_find(libraries, is_path && realpath(name, path) ? path : name) : NULL;
    if (library && library->handle) {
        library->is_needed = true;
        library->is_global |= (flags & RTLD_GLOBAL) != 0;
        return library->handle;
    }
    private_memory_expose(&libraries->memory);
    /* The caller's run path would have led the dynamic linker to the directory of the original. */
    PrivateLibrary *caller = is_path ? NULL : library_at(__builtin_return_address(0));
    void *handle = NULL;
    if (caller) {
        snprintf(path, sizeof path, "%.*s%s", (int)(basename(caller->path) - caller->path), caller->path,
                 name);
        handle = dlopen(path, flags);
    }
    return handle ? handle : dlopen(name, flags);
}

static int own_dlclose(void *handle) {
    return library_at(handle) ? 0 : dlclose(handle);
}

typedef struct ThreadStart {
    void *(*function)(void *);
    void *argument;
    PrivateLibraries *libraries;
} ThreadStart;

void private_imports_end_thread(PrivateLibraries *libraries) {
    for (uint32_t i = 0;; i++) {
        pthread_mutex_lock(&libraries->lock);
        bool is_done = i >= libraries->keys.count;
        ThreadKey key = is_done ? (ThreadKey){0} : libraries->keys.items[i];
        pthread_mutex_unlock(&libraries->lock);
        if (is_done)
            return;
        void *value = key.destructor ? pthread_getspecific(key.key) : NULL;
        if (value) {
            pthread_setspecific(key.key, NULL);
            key.destructor(value);
        }
    }
}

/* Not by `pthread_exit`, which aborts if it cannot open the unwinder, and the task's descriptors are being
 * closed. */
void private_imports_abandon_thread(Thread *thread) {
    if (!thread_exit)
        return;
    thread_leave_java(thread, THREAD_NATIVE);
    threads_detach(thread);
    _longjmp(*thread_exit, 1);
}

static void note_thread_end(void *libraries) {
    thread_exit = NULL;
    private_imports_end_thread(libraries);
    adopter = NULL;
    private_libraries_drop(libraries);
}

static void *run_thread(void *data) {
    ThreadStart start = *(ThreadStart *)data;
    free(data);
    adopter = start.libraries;
    jmp_buf abandoned;
    thread_exit = &abandoned;
    void *volatile result = NULL;
    pthread_cleanup_push(note_thread_end, start.libraries);
    if (_setjmp(abandoned) == 0)
        result = start.function(start.argument);
    pthread_cleanup_pop(true);
    return result;
}

static int own_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*function)(void *),
                              void *argument) {
    PrivateLibraries *libraries = private_imports_libraries();
    if (!libraries)
        return pthread_create(thread, attributes, function, argument);
    ThreadStart *start = memory_allocate(sizeof *start);
    *start = (ThreadStart){function, argument, libraries};
    libraries->users++;
    int error = pthread_create(thread, attributes, run_thread, start);
    if (error) {
        libraries->users--;
        free(start);
    }
    return error;
}

static int own_pthread_key_create(pthread_key_t *key, void (*destructor)(void *)) {
    PrivateLibraries *libraries = private_imports_libraries();
    int error = pthread_key_create(key, destructor);
    if (!error && libraries) {
        pthread_mutex_lock(&libraries->lock);
        vector_push(&libraries->keys, (ThreadKey){*key, destructor});
        pthread_mutex_unlock(&libraries->lock);
    }
    return error;
}

static int own_pthread_key_delete(pthread_key_t key) {
    PrivateLibraries *libraries = private_imports_libraries();
    if (libraries) {
        pthread_mutex_lock(&libraries->lock);
        uint32_t kept = 0;
        vector_each(item, &libraries->keys)
            if (item->key != key)
                libraries->keys.items[kept++] = *item;
        libraries->keys.count = kept;
        pthread_mutex_unlock(&libraries->lock);
    }
    return pthread_key_delete(key);
}

/* The buffer of the process's `stdout` would be written out by whichever task next flushed it. */
static FILE *own_stdout(void) {
    PrivateLibraries *libraries = private_imports_libraries();
    return libraries && libraries->output ? libraries->output : stdout;
}

static int own_vprintf(const char *format, va_list arguments) {
    return vfprintf(own_stdout(), format, arguments);
}

static int own_vprintf_checked(int level UNUSED, const char *format, va_list arguments) {
    return own_vprintf(format, arguments);
}

static int own_printf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = own_vprintf(format, arguments);
    va_end(arguments);
    return length;
}

static int own_printf_checked(int level UNUSED, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = own_vprintf(format, arguments);
    va_end(arguments);
    return length;
}

static int own_puts(const char *line) {
    return fprintf(own_stdout(), "%s\n", line);
}

static int own_putchar(int c) {
    return fputc(c, own_stdout());
}

/* With NULL it would flush the streams of all tasks, into this one's descriptors. */
static int own_fflush(FILE *stream) {
    return fflush(stream ? stream : own_stdout());
}

/* Ends the task rather than the process, unless this is a child that the library has forked. */
static void own_exit(int status) {
    Thread *thread = thread_current();
    if (thread && thread->jni && thread->jni->call && getpid() == vm.natives->process) {
        thread_enter_java(thread);
        task_end(thread->task, END_HALT, status);
        downcall_notice_kill(thread);
    }
    exit(status);
}

/* A library sets a variable for the C library's sake as much as its own, so it is set in the process. From
 * then on the library reads it there. */
static void note_set_variable(const char *assignment) {
    PrivateLibraries *libraries = private_imports_libraries();
    if (!libraries || !assignment)
        return;
    pthread_mutex_lock(&libraries->lock);
    vector_push(&libraries->set_variables, strndup(assignment, strcspn(assignment, "=")));
    pthread_mutex_unlock(&libraries->lock);
}

static int own_setenv(const char *name, const char *value, int overwrites) {
    note_set_variable(name);
    return setenv(name, value, overwrites);
}

static int own_unsetenv(const char *name) {
    note_set_variable(name);
    return unsetenv(name);
}

static int own_putenv(char *assignment) {
    note_set_variable(assignment);
    return putenv(strdup(assignment)); /* the caller's string may be unloaded */
}

static const char *own_getenv(const char *name) {
    PrivateLibraries *libraries = private_imports_libraries();
    Thread *thread = thread_current();
    if (!libraries || !thread)
        return getenv(name);
    bool is_set = false;
    pthread_mutex_lock(&libraries->lock);
    vector_each(item, &libraries->set_variables)
        is_set |= strcmp(*item, name) == 0;
    pthread_mutex_unlock(&libraries->lock);
    return is_set ? getenv(name) : platform_variable(thread->task->spec, name);
}

static const Import imports[] = {
    {"printf", own_printf},
    {"__printf_chk", own_printf_checked},
    {"vprintf", own_vprintf},
    {"__vprintf_chk", own_vprintf_checked},
    {"puts", own_puts},
    {"putchar", own_putchar},
    {"fflush", own_fflush},
    {"exit", own_exit},
    {"setenv", own_setenv},
    {"unsetenv", own_unsetenv},
    {"putenv", own_putenv},
    {"getenv", own_getenv},
    {"dladdr", own_dladdr},
    {"dlopen", own_dlopen},
    {"dlclose", own_dlclose},
    {"pthread_create", own_pthread_create},
    {"pthread_key_create", own_pthread_key_create},
    {"pthread_key_delete", own_pthread_key_delete},
};

void *private_imports_replacement(const char *name) {
    if (strcmp(name, "stdout") == 0)
        return private_imports_libraries()->output ? &private_imports_libraries()->output : NULL;
    void *replacement = imports_choose(imports, COUNT_OF(imports), name);
    replacement = replacement ? replacement : private_memory_replacement(name);
    return replacement ? replacement : process_view_common_replacement(name);
}
