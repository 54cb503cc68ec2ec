#include "lib/lang/helpers.h"

#include "gc/heap.h"
#include "lib/lang/threads.h"
#include "lib/library.h"

typedef enum HelperKind { NO_HELPER, REFERENCE_HANDLER, FINALIZER, CLEANER } HelperKind;

static bool is_exactly(const Object *object, const char *boot_class) {
    return object && class_is_jdk(object_class(object), boot_class);
}

static HelperKind helper_kind(const Object *object) {
    if (is_exactly(object, "java/lang/ref/Reference$ReferenceHandler"))
        return REFERENCE_HANDLER;
    if (is_exactly(object, "java/lang/ref/Finalizer$FinalizerThread"))
        return FINALIZER;
    bool is_cleaner = is_exactly(object, "jdk/internal/misc/InnocuousThread") &&
                      is_exactly(FIELD(Object *, object, Thread_target), "jdk/internal/ref/CleanerImpl");
    return is_cleaner ? CLEANER : NO_HELPER;
}

bool helpers_include(const Object *object) {
    return helper_kind(object) != NO_HELPER;
}

void helpers_add(Thread *helper) {
    static const ThreadStatus idle_statuses[] = {[REFERENCE_HANDLER] = THREAD_STATUS_RUNNABLE,
                                                 [FINALIZER] = THREAD_STATUS_WAITING,
                                                 [CLEANER] = THREAD_STATUS_WAITING_TIMED};
    Task *task = helper->task;
    HelperKind kind = helper_kind(helper->object);
    thread_set_status(helper, idle_statuses[kind]);
    pthread_mutex_lock(&task->threads_lock);
    helper->binding = THREAD_DORMANT;
    if (kind == REFERENCE_HANDLER)
        task->reference_handler = helper;
    pthread_mutex_unlock(&task->threads_lock);
}

/* If no native thread can be had now, the next collection tries again. */
static void rouse(Thread *helper) {
    ThreadBinding dormant = THREAD_DORMANT;
    if (atomic_compare_exchange_strong(&helper->binding, &dormant, THREAD_UNBOUND) &&
        threads_carry(helper) != 0)
        helper->binding = THREAD_DORMANT;
}

void helpers_wake_reference_handler(Task *task) {
    Thread *handler = task->reference_handler;
    if (!handler || task->is_image)
        return;
    rouse(handler);
    thread_wake(handler);
}

static Object *reference_field(const Object *object, const char *name) {
    return *(Object **)field_by_name(object, name);
}

static bool has_work(const Thread *helper) {
    const Object *queue = NULL;
    if (helper_kind(helper->object) == CLEANER)
        queue = reference_field(FIELD(Object *, helper->object, Thread_target), "queue");
    else if (helper_kind(helper->object) == FINALIZER)
        queue = *(Object **)static_address(helper, field_named(vm.known.classes[KNOWN_Finalizer], "queue"));
    return queue && reference_field(queue, "head");
}

static void rouse_those_with_work(Task *task) {
    VECTOR(Thread *) busy = {0};
    pthread_mutex_lock(&task->threads_lock);
    vector_each(thread, &task->threads) {
        if ((*thread)->binding == THREAD_DORMANT && has_work(*thread))
            vector_push(&busy, *thread);
    }
    pthread_mutex_unlock(&task->threads_lock);
    vector_each(helper, &busy) {
        rouse(*helper);
    }
    vector_free(&busy);
}

/* The Reference Handler calls it after each batch that it has queued. */
static Value wait_for_pending_list(Thread *thread, Value *args UNUSED) {
    rouse_those_with_work(thread->task);
    while (!heap_has_pending_references(thread->task) && thread_block(thread, NO_DEADLINE)) {
    }
    return NO_VALUE;
}

BUILTINS(reference_handler, "java/lang/ref/Reference",
         {"waitForReferencePendingList", "()V", wait_for_pending_list});
