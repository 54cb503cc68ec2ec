#include "vm/exception.h"

#include "vm/array.h"
#include "vm/backtrace.h"
#include "vm/call.h"
#include "vm/string.h"
#include "vm/task.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* `task->spare_errors` is a chain through Throwable.cause. Each but the last has room for a backtrace and is
 * thrown once. The last has no backtrace, is thrown for ever after, and also stands for a kill. */
enum { SPARES_WITH_BACKTRACE = 4 };

static const char HEAP_FULL[] = "Java heap space";

static Object *next_spare(const Object *spare) {
    return FIELD(Object *, spare, Throwable_cause);
}

static bool push_spare(Thread *thread, Class *class, Handle message) {
    Task *task = thread->task;
    Handle error = handle_new(thread, object_new(thread, class));
    if (!handle_get(error) || (task->spare_errors && !backtrace_reserve(thread, error)))
        return false;
    SET_REFERENCE(thread, handle_get(error), Throwable_detailMessage, handle_get(message));
    SET_REFERENCE(thread, handle_get(error), Throwable_cause, task->spare_errors);
    task->spare_errors = handle_get(error);
    return true;
}

bool exception_make_spares(Thread *thread) {
    HANDLE_SCOPE(thread);
    Class *class = known_class(thread, KNOWN_OutOfMemoryError);
    Handle message = handle_new(thread, class ? string_new(thread, HEAP_FULL) : NULL);
    bool made = handle_get(message) != NULL;
    for (int i = 0; made && i <= SPARES_WITH_BACKTRACE; i++)
        made = push_spare(thread, class, message);
    return made;
}

static Object *take_spare(Thread *thread) {
    Task *task = thread->task;
    pthread_mutex_lock(&task->classes_lock);
    Object *spare = task->spare_errors, *next = next_spare(spare);
    if (next) {
        task->spare_errors = next;
        SET_REFERENCE(thread, spare, Throwable_cause, NULL);
    }
    pthread_mutex_unlock(&task->classes_lock);
    if (next)
        backtrace_fill_reserved(thread, spare);
    return spare;
}

void throw_kill(Thread *thread) {
    thread->exception = thread->task->spare_errors;
}

/* Makes way for a new exception. False if the task is killed, which nothing overrides. */
static bool begin_throw(Thread *thread) {
    if (thread->task->is_killed) {
        throw_kill(thread);
        return false;
    }
    thread->exception = NULL;
    return true;
}

void throw_out_of_memory(Thread *thread, const char *message) {
    if (!thread->task->spare_errors)
        fatal("out of memory before the class library could boot: %s", message);
    if (strcmp(message, HEAP_FULL) != 0)
        throw_with_cause(thread, KNOWN_OutOfMemoryError, message, NULL);
    else if (begin_throw(thread))
        thread->exception = take_spare(thread);
}

static Object *make_throwable(Thread *thread, Class *class, const char *message) {
    if (!message)
        return construct(thread, class, "()V", NULL);
    Object *text = string_new(thread, message);
    return text ? construct(thread, class, "(Ljava/lang/String;)V", ARGS({.ref = text})) : NULL;
}

void throw_of_class(Thread *thread, Class *class, const char *message, Object *cause) {
    if (!begin_throw(thread))
        return;
    if (!thread->object) {
        /* Without a current thread no Throwable can be constructed, and trying would recurse. */
        fatal("%s before the class library could boot: %s", class->name->text, message ? message : "");
    }
    /* A failure to make one exception throws another, with no Java frame between them to notice the depth. */
    if (!thread_has_stack_room(thread, 0))
        return;
    HANDLE_SCOPE(thread);
    Handle held_cause = handle_new(thread, cause);
    Object *throwable = make_throwable(thread, class, message);
    if (!throwable)
        return;
    if (handle_get(held_cause))
        SET_REFERENCE(thread, throwable, Throwable_cause, handle_get(held_cause));
    thread->exception = throwable;
}

void throw_with_cause(Thread *thread, KnownClass class, const char *message, Object *cause) {
    if (!begin_throw(thread))
        return;
    HANDLE_SCOPE(thread);
    Handle held_cause = handle_new(thread, cause);
    Class *loaded = known_class(thread, class);
    if (loaded)
        throw_of_class(thread, loaded, message, handle_get(held_cause));
}

void throw_without_message(Thread *thread, KnownClass class) {
    throw_with_cause(thread, class, NULL, NULL);
}

void throw_new(Thread *thread, KnownClass class, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *message;
    if (vasprintf(&message, format, arguments) < 0)
        message = NULL;
    va_end(arguments);
    throw_with_cause(thread, class, message, NULL);
    free(message);
}

Object *exception_catch(Thread *thread) {
    Object *exception = thread->exception;
    return begin_throw(thread) ? exception : NULL;
}

bool exception_is(const Thread *thread, KnownClass class) {
    const Class *loaded = vm.known.classes[class];
    return thread->exception && !thread->task->is_killed && loaded &&
           object_is_instance(thread->exception, loaded);
}
