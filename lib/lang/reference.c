/* java.lang.ref. The collector clears referents and chains the references; the library enqueues them. */
#include "lib/library.h"

#include "gc/heap.h"

static Value refers_to(Thread *thread UNUSED, Value *args) {
    return int_value(FIELD(Object *, args[0].ref, Reference_referent) == args[1].ref);
}

static Value clear(Thread *thread, Value *args) {
    SET_REFERENCE(thread, args[0].ref, Reference_referent, NULL);
    return NO_VALUE;
}

static Value take_pending(Thread *thread, Value *args UNUSED) {
    return reference_value(heap_take_pending_references(thread->task));
}

/* The asker goes on to wait for the Reference Handler, which nobody has woken if the references were left by
 * a start image or by a collection from outside. */
static Value has_pending(Thread *thread, Value *args UNUSED) {
    bool has_any = heap_has_pending_references(thread->task);
    if (has_any)
        vm.hooks.wake_reference_handler(thread->task);
    return int_value(has_any);
}

/* clang-format off */
BUILTINS(reference, "java/lang/ref/Reference",
    {"refersTo0", NULL, refers_to},
    {"clear0", NULL, clear},
    {"getAndClearReferencePendingList", NULL, take_pending},
    {"hasReferencePendingList", NULL, has_pending});

BUILTINS(phantom_reference, "java/lang/ref/PhantomReference", {"refersTo0", NULL, refers_to});
