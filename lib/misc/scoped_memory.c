/* Closing a memory scope that threads share. Its state already turns away new accesses, so it is enough to
 * see each other thread outside ScopedMemoryAccess once. */
#include "lib/builtin.h"
#include "vm/object.h"
#include "vm/safepoint.h"
#include "vm/task.h"
#include "vm/vm.h"

#include <sched.h>

typedef VECTOR(uint32_t) ThreadIds;

typedef struct Search {
    const Class *accessor;
    const Method *closer;
    bool found;
} Search;

static bool look_for_access(Method *method, uint32_t bci UNUSED, void *context) {
    Search *search = context;
    if (method == search->closer)
        return false;
    search->found = method->holder == search->accessor;
    return !search->found;
}

static bool contains(const ThreadIds *ids, uint32_t id) {
    vector_each(item, ids)
        if (*item == id)
            return true;
    return false;
}

/* Those of `suspects`, or of all threads if that is NULL, that are in the middle of an access. */
static ThreadIds find_accessing(Thread *thread, const ThreadIds *suspects) {
    ThreadIds accessing = {0};
    safepoint_stop_task(thread->task, thread);
    vector_each(other, &thread->task->threads) {
        Search search = {thread->frame->method->holder, thread->frame->method, false};
        if (!suspects || contains(suspects, (*other)->id))
            frames_walk(*other, look_for_access, &search);
        if (search.found)
            vector_push(&accessing, (*other)->id);
    }
    safepoint_resume_task(thread->task, thread);
    return accessing;
}

static Value close_scope(Thread *thread, Value *args UNUSED) {
    ThreadIds suspects = find_accessing(thread, NULL);
    while (suspects.count > 0 && safepoint_poll(thread)) {
        sched_yield();
        ThreadIds remaining = find_accessing(thread, &suspects);
        vector_free(&suspects);
        suspects = remaining;
    }
    vector_free(&suspects);
    return (Value){.j = true};
}

BUILTINS(scoped_memory, "jdk/internal/misc/ScopedMemoryAccess", {"registerNatives", NULL, builtin_do_nothing},
         {"closeScope0", NULL, close_scope});
