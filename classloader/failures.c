#include "classloader/failures.h"

#include "vm/exception.h"
#include "vm/object.h"
#include "vm/string.h"
#include "vm/vm.h"

/* Not the Throwable itself, whose backtrace would keep classes loaded. */
typedef struct Likeness {
    Class *class; /* the nearest of the jimage's */
    char *message;
} Likeness;

typedef struct Failure {
    Likeness error, cause;
} Failure;

static uintptr_t key_of(const Class *referrer, unsigned index) {
    return table_pair_key(meta_ref(referrer), index);
}

static Likeness likeness_of(const Object *throwable) {
    Class *class = object_class(throwable);
    while (class_is_cached(class))
        class = class->super;
    Object *message = FIELD(Object *, throwable, Throwable_detailMessage);
    return (Likeness){class, message ? string_to_utf8(message) : NULL};
}

void failures_remember(Thread *thread, const Class *referrer, unsigned index) {
    if (!exception_is(thread, KNOWN_LinkageError))
        return;
    LOCK_LOADERS(thread);
    if (table_get(&loaders->failures, key_of(referrer, index)))
        return;
    Failure *failure = memory_allocate(sizeof(Failure));
    Object *error = thread->exception, *cause = FIELD(Object *, error, Throwable_cause);
    failure->error = likeness_of(error);
    if (cause && cause != error)
        failure->cause = likeness_of(cause);
    table_put(&loaders->failures, key_of(referrer, index), failure);
}

static const Failure *find(Thread *thread, const Class *referrer, unsigned index) {
    LOCK_LOADERS(thread);
    return table_get(&loaders->failures, key_of(referrer, index));
}

bool failures_contain(Thread *thread, const Class *referrer, unsigned index) {
    return find(thread, referrer, index);
}

void failures_throw(Thread *thread, const Class *referrer, unsigned index) {
    const Failure *failure = find(thread, referrer, index);
    if (failure->cause.class)
        throw_of_class(thread, failure->cause.class, failure->cause.message, NULL);
    Object *cause = thread->exception ? exception_catch(thread) : NULL;
    if (!thread->exception)
        throw_of_class(thread, failure->error.class, failure->error.message, cause);
}

const char *failures_describe(Wording *words, const Class *referrer, unsigned index) {
    const Failure *failure = find(words->thread, referrer, index);
    if (!failure)
        return "";
    const char *name = wording_class(words, failure->error.class), *message = failure->error.message;
    return message ? wording_format(words, "%s: %s", name, message) : name;
}

static void free_failure(Failure *failure) {
    free(failure->error.message);
    free(failure->cause.message);
    free(failure);
}

typedef struct Purge {
    const Task *task;
    bool (*is_dead)(const Task *task, const Class *class);
} Purge;

static bool keep_failure(TableEntry *entry, void *context) {
    const Purge *purge = context;
    if (!purge->is_dead(purge->task, meta_pointer(entry->key >> 32)))
        return true;
    free_failure(entry->value);
    return false;
}

void failures_purge(Task *task, bool (*is_dead)(const Task *task, const Class *class)) {
    table_filter(&task->loaders->failures, keep_failure, &(Purge){task, is_dead});
}

void failures_release(TaskLoaders *loaders) {
    table_each(entry, &loaders->failures) {
        free_failure(entry->value);
    }
    table_free(&loaders->failures);
}
