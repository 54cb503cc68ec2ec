/* Verification in a task: the loader answers the questions, and the first verdict stays with the Class. */
#include "classloader/verifier/verifier.h"

#include "classloader/access.h"
#include "classloader/loader.h"
#include "classloader/verifier/verification.h"
#include "vm/exception.h"

#include <sched.h>

/* In place of a verdict, for the moment that it takes to put inlined code in the methods. */
#define BEING_PUBLISHED ((Verdict *)1)

typedef struct TaskHost {
    VerifierHost host;
    Thread *thread;
    const Class *class;
} TaskHost;

static Class *load(VerifierHost *host, Symbol *name, bool is_optional) {
    TaskHost *self = (TaskHost *)host;
    Thread *thread = self->thread;
    Class *loaded = loader_resolve(thread, class_loader(thread, self->class), name);
    if (!loaded && is_optional && exception_is(thread, KNOWN_LinkageError))
        exception_catch(thread);
    host->has_failed = thread->exception != NULL;
    return loaded;
}

static bool shares_package(VerifierHost *host, const Class *a, const Class *b) {
    return class_same_package(((TaskHost *)host)->thread, a, b);
}

static const Verdict *published_verdict(const Class *class) {
    const Verdict *verdict;
    while ((verdict = atomic_load_explicit(&class->verdict, memory_order_acquire)) == BEING_PUBLISHED)
        sched_yield();
    return verdict;
}

/* No task runs a method before it has seen a published verdict, so none sees the code change. Inlined code
 * depends on the class's bytes alone, so that of the first verdict serves all. */
static void publish(Class *class, Verdict *verdict) {
    if (!atomic_compare_exchange_strong(&class->verdict, &(Verdict *){NULL}, BEING_PUBLISHED)) {
        verdict_free(verdict);
        published_verdict(class);
        return;
    }
    vector_each(rewrite, &verdict->rewrites) {
        Method *method = rewrite->method;
        free(method->handlers);
        method->handlers = rewrite->handlers;
        method->handler_count = rewrite->handler_count;
        method->code = rewrite->code;
        method->code_length = rewrite->code_length;
        method->original_bci = rewrite->original_bci;
        rewrite->handlers = NULL;
    }
    atomic_store_explicit(&class->verdict, verdict, memory_order_release);
}

bool verifier_verify(Thread *thread, Class *class) {
    TaskHost self = {{load, shares_package, false}, thread, class};
    const Verdict *earlier = published_verdict(class);
    if (earlier && questions_replay(&earlier->questions, class, &self.host))
        return true;
    if (self.host.has_failed)
        return false;
    VerifyFailure failure;
    Verdict *verdict = verification_run(class, &self.host, &failure);
    if (verdict)
        publish(class, verdict);
    else if (!self.host.has_failed)
        throw_new(thread, failure.class, "%s", failure.message);
    return verdict != NULL;
}

void verifier_release(Class *class) {
    verdict_free(atomic_exchange(&class->verdict, NULL));
}
