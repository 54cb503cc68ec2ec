#include "lib/management/snapshot.h"

#include "gc/layout.h"
#include "vm/call.h"
#include "vm/monitor.h"
#include "vm/table.h"

/* The flags that ManagementFactoryHelper reads beside a ThreadStatus. */
enum { STATUS_SUSPENDED = 0x100000, STATUS_IN_NATIVE = 0x400000 };

bool snapshot_is_live(const Thread *thread) {
    return thread->object && thread_status(thread) != 0 && thread_status(thread) != THREAD_STATUS_TERMINATED;
}

static bool is_parked(const Thread *thread) {
    return thread_status(thread) == THREAD_STATUS_PARKED ||
           thread_status(thread) == THREAD_STATUS_PARKED_TIMED;
}

static Object *awaited_object(const Thread *subject) {
    return is_parked(subject) ? *(Object **)field_by_name(subject->object, "parkBlocker")
                              : subject->blocked_on;
}

/* NULL unless `object` is an AbstractOwnableSynchronizer that a thread owns. */
static Object *synchronizer_owner(const Object *object) {
    const Class *class = object_class(object);
    const Class *top = class->kind == CLASS_INSTANCE ? meta_pointer(class->display[1]) : NULL;
    if (!top || !class_is_jdk(top, "java/util/concurrent/locks/AbstractOwnableSynchronizer"))
        return NULL;
    return *(Object **)object_field(object, field_named(top, "exclusiveOwnerThread")->offset);
}

static Object *owner_of_awaited(Thread *thread, const Thread *subject) {
    Object *awaited = awaited_object(subject);
    if (!awaited || is_parked(subject))
        return awaited ? synchronizer_owner(awaited) : NULL;
    const Thread *owner = monitor_owner(thread->task, awaited);
    return owner && owner != subject ? owner->object : NULL;
}

Object *snapshot_blocker(Thread *thread, const Thread *subject, bool with_synchronizers) {
    bool is_stuck = is_parked(subject) ? with_synchronizers : thread_status(subject) == THREAD_STATUS_BLOCKED;
    return is_stuck ? owner_of_awaited(thread, subject) : NULL;
}

typedef struct StackRecorder {
    Thread *thread;
    ThreadSnapshot *snapshot;
    uint32_t max_depth;
} StackRecorder;

static bool record_activation(Method *method, uint32_t bci, void *context) {
    StackRecorder *recorder = context;
    if (recorder->snapshot->stack.count == recorder->max_depth)
        return false;
    const ClassState *state = class_state(recorder->thread, method->holder);
    if (state->is_unloadable)
        handle_new(recorder->thread, state->mirror);
    vector_push(&recorder->snapshot->stack, (Activation){method, bci});
    return true;
}

/* Frames keep no record of their locks, but compilers keep a locked object in a slot until they unlock it. */
typedef struct MonitorFinder {
    RootVisitor visitor;
    Thread *thread, *subject;
    ThreadSnapshot *snapshot;
    int32_t depth;
} MonitorFinder;

static bool may_lock(const Method *method) {
    for (unsigned i = 0; i < method->handler_count; i++)
        if (method->handlers[i].catch_type == 0)
            return true;
    return method->access & ACC_SYNCHRONIZED;
}

static void enter_activation(RootVisitor *visitor, Class *class UNUSED) {
    ((MonitorFinder *)visitor)->depth++;
}

static void note_if_locked(RootVisitor *visitor, Object **slot) {
    MonitorFinder *finder = (MonitorFinder *)visitor;
    ThreadSnapshot *snapshot = finder->snapshot;
    if (!*slot || monitor_owner(finder->thread->task, *slot) != finder->subject)
        return;
    bool is_holder = (uint32_t)finder->depth < snapshot->stack.count &&
                     may_lock(snapshot->stack.items[finder->depth].method);
    int32_t depth = is_holder ? finder->depth : -1;
    vector_each(held, &snapshot->monitors) {
        if (handle_get(held->object) == *slot) {
            held->depth = held->depth < 0 ? depth : held->depth;
            return;
        }
    }
    vector_push(&snapshot->monitors, (HeldLock){handle_new(finder->thread, *slot), depth});
}

ThreadSnapshot snapshot_take(Thread *thread, Thread *subject, uint32_t max_depth, bool with_monitors) {
    bool is_in_native = subject->state == THREAD_NATIVE && subject->frame;
    ThreadSnapshot snapshot = {
        .thread = handle_new(thread, subject->object),
        .lock = handle_new(thread, awaited_object(subject)),
        .lock_owner = handle_new(thread, owner_of_awaited(thread, subject)),
        .status = thread_status(subject) | (subject->is_suspended ? STATUS_SUSPENDED : 0) |
                  (is_in_native ? STATUS_IN_NATIVE : 0),
        .blocked_count = subject->blocked_count,
        .waited_count = subject->waited_count,
    };
    frames_walk(subject, record_activation, &(StackRecorder){thread, &snapshot, max_depth});
    if (with_monitors) {
        MonitorFinder finder = {{note_if_locked, enter_activation}, thread, subject, &snapshot, -1};
        frames_visit_roots(subject, &finder.visitor);
    }
    return snapshot;
}

typedef struct HeapSearch {
    RootVisitor visitor;
    Table seen;
    VECTOR(Object *) pending;
} HeapSearch;

static void reach(RootVisitor *visitor, Object **slot) {
    HeapSearch *search = (HeapSearch *)visitor;
    if (*slot && !table_get(&search->seen, (uintptr_t)*slot)) {
        table_put(&search->seen, (uintptr_t)*slot, *slot);
        vector_push(&search->pending, *slot);
    }
}

static void reach_slots(void *search, Slots slots) {
    for (Object **slot = slots.first; slot < slots.end; slot++)
        reach(search, slot);
}

static void reach_from(HeapSearch *search, Object *object) {
    const Class *class = object_class(object);
    object_each_slots(object, class, reach_slots, search);
    if (class->kind != CLASS_ARRAY || class->element_type != TYPE_REFERENCE)
        return;
    const Array *array = (const Array *)object;
    for (uint32_t i = array->inline_count; i < (uint32_t)array->length; i++)
        reach(&search->visitor, (Object **)array_element(array, i, class->element_shift));
}

void snapshot_add_synchronizers(Thread *thread, ThreadSnapshot *snapshots, uint32_t count) {
    Task *task = thread->task;
    HeapSearch search = {.visitor = {reach, NULL}};
    task_visit_roots(task, &search.visitor);
    vector_each(class, &task->classes)
        reach_slots(&search, class_slots(task, *class));
    while (search.pending.count > 0) {
        Object *object = vector_pop(&search.pending), *owner = synchronizer_owner(object);
        for (uint32_t i = 0; owner && i < count; i++)
            if (snapshots[i].thread.slot && handle_get(snapshots[i].thread) == owner)
                vector_push(&snapshots[i].synchronizers, (HeldLock){handle_new(thread, object), -1});
        reach_from(&search, object);
    }
    vector_free(&search.pending);
    table_free(&search.seen);
}

void snapshot_free(ThreadSnapshot *snapshot) {
    vector_free(&snapshot->stack);
    vector_free(&snapshot->monitors);
    vector_free(&snapshot->synchronizers);
}
