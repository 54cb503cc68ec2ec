/* Linking and initialising a class in a task (JVMS 5.4 and 5.5). */
#include "classloader/constraints.h"
#include "classloader/loader.h"
#include "classloader/verifier/verifier.h"
#include "classloader/vm_classes.h"
#include "classloader/wording.h"
#include "vm/backtrace.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/object.h"
#include "vm/string.h"

/* A failure after a class has taken its turn is final. So from there on its supertypes may go a little below
 * the stack's floor, or a class with no initialiser at all could be lost to an overflow in its first user. */
enum { SUPERTYPE_ALLOWANCE = 16 * KB };

/* A hierarchy can be deep enough to use up the stack with no Java frame in between. */
static bool has_room_for_supertypes(Thread *thread) {
    return thread_has_stack_room(thread, -SUPERTYPE_ALLOWANCE);
}

bool class_link(Thread *thread, Class *class) {
    ClassState *state = class_adopt(thread, class);
    if (state->status >= CLASS_LINKED)
        return true;
    if (class_is_cached(class)) {
        HANDLE_SCOPE(thread);
        handle_new(thread, state->mirror); /* keeps it loaded */
        if (!has_room_for_supertypes(thread) || !class_link(thread, class->super))
            return false;
        for (uint32_t i = 0; i < class->interface_count; i++)
            if (!class_link(thread, class->interfaces[i]))
                return false;
        if ((!class->is_trusted && !verifier_verify(thread, class)) ||
            !constraints_add_overrides(thread, class))
            return false;
    }
    atomic_compare_exchange_strong(&state->status, &(ClassStatus){CLASS_DEFINED}, CLASS_LINKED);
    return true;
}

static bool set_constant_values(Thread *thread, const Class *class) {
    for (const Field *field = class->fields; field != class->fields + class->field_count; field++) {
        if (!field->constant_value || !(field->access & ACC_STATIC))
            continue;
        const Constant *constant = &class->constants[field->constant_value];
        Value value = constant->number;
        if (constant->tag == CONSTANT_STRING &&
            !(value.ref = string_intern_symbol(thread, constant_utf8(class, constant->first))))
            return false;
        value_store(static_address(thread, field), field->type, value);
    }
    return true;
}

static bool initialize_interfaces(Thread *thread, const Class *class) {
    for (uint32_t i = 0; i < class->interface_count; i++) {
        Class *interface = class->interfaces[i];
        if (!interface->inherits_default_methods)
            continue;
        if (!has_room_for_supertypes(thread) || !initialize_interfaces(thread, interface) ||
            (interface->has_default_methods && !class_initialize(thread, interface)))
            return false;
    }
    return true;
}

static bool initialize_supertypes(Thread *thread, const Class *class) {
    if (class_is_interface(class) || !class->super)
        return true;
    return has_room_for_supertypes(thread) && class_initialize(thread, class->super) &&
           initialize_interfaces(thread, class);
}

static bool run_initializer(Thread *thread, const Class *class) {
    if (class_state(thread, class)->is_provisional &&
        (vm.hooks.keeps_initialization(thread, class) || thread->exception))
        return !thread->exception;
    Method *initializer = class_find_method(class, vm.known.clinit, vm.classes->no_arguments);
    if (initializer && (initializer->access & ACC_STATIC))
        call_method(thread, initializer, NULL);
    return !thread->exception;
}

/* An error that says what went wrong, with its stack trace, but that holds on to no class. */
static Object *summarize_failure(Thread *thread, Handle failure) {
    WORDING(thread);
    Object *message = FIELD(Object *, handle_get(failure), Throwable_detailMessage);
    Object *thread_name = thread->object ? FIELD(Object *, thread->object, Thread_name) : NULL;
    const char *text = wording_format(
        words, "Exception %s%s%s [in thread \"%s\"]", wording_class(words, object_class(handle_get(failure))),
        message ? ": " : "", wording_string(words, message), wording_string(words, thread_name));
    throw_with_cause(thread, KNOWN_ExceptionInInitializerError, text, NULL);
    if (!exception_is(thread, KNOWN_ExceptionInInitializerError))
        return NULL;
    Handle summary = handle_new(thread, exception_catch(thread));
    Value trace = call_by_name(thread, "java/lang/Throwable", "getOurStackTrace",
                               "()[Ljava/lang/StackTraceElement;", ARGS({.ref = handle_get(failure)}));
    if (thread->exception)
        return NULL;
    SET_REFERENCE(thread, handle_get(summary), Throwable_stackTrace, trace.ref);
    backtrace_clear(thread, handle_get(summary));
    return handle_get(summary);
}

/* Leaves the same exception pending, or a kill. */
static void remember_failure(Thread *thread, Class *class) {
    Handle failure = handle_new(thread, exception_catch(thread));
    if (!handle_get(failure))
        return;
    Handle summary = handle_new(thread, thread->task->is_booted ? summarize_failure(thread, failure) : NULL);
    Object *mirror = handle_get(summary) ? class_mirror(thread, class) : NULL;
    if (mirror)
        SET_REFERENCE(thread, mirror, Class_vm_failure, handle_get(summary));
    if (!thread->exception || exception_catch(thread))
        thread->exception = handle_get(failure);
}

static void wrap_failure(Thread *thread) {
    if (thread->task->is_killed || exception_is(thread, KNOWN_Error))
        return;
    Handle cause = handle_new(thread, exception_catch(thread));
    Class *class = handle_get(cause) ? known_class(thread, KNOWN_ExceptionInInitializerError) : NULL;
    Object *error =
        class ? construct(thread, class, "(Ljava/lang/Throwable;)V", ARGS({.ref = handle_get(cause)})) : NULL;
    if (error)
        thread->exception = error;
}

static void throw_earlier_failure(Thread *thread, const Class *class) {
    WORDING(thread);
    Object *mirror = class_state(thread, class)->mirror;
    throw_with_cause(thread, KNOWN_NoClassDefFoundError,
                     wording_format(words, "Could not initialize class %s", wording_class(words, class)),
                     mirror ? FIELD(Object *, mirror, Class_vm_failure) : NULL);
}

/* Waits for any other thread that is initialising the class. Returns the status that it then had, and has
 * taken the job if that is CLASS_LINKED. CLASS_ABSENT means a kill. */
static ClassStatus take_turn(Thread *thread, ClassState *state) {
    LOCK_LOADERS(thread);
    while (state->status == CLASS_INITIALIZING && state->initializer != thread->id)
        if (!condition_wait(thread, &loaders->initialized, &loaders->lock, NO_DEADLINE))
            return CLASS_ABSENT;
    ClassStatus status = state->status;
    if (status == CLASS_LINKED) {
        state->initializer = thread->id;
        state->status = CLASS_INITIALIZING;
    }
    return status;
}

static void end_turn(Thread *thread, ClassState *state, ClassStatus status) {
    LOCK_LOADERS(thread);
    state->initializer = 0;
    state->status = status;
    condition_broadcast(&loaders->initialized);
}

bool class_initialize(Thread *thread, Class *class) {
    ClassState *state = class_state(thread, class);
    if (LIKELY(class_is_initialized(thread, class)) ||
        (state->status == CLASS_INITIALIZING && state->initializer == thread->id))
        return true;
    HANDLE_SCOPE(thread);
    handle_new(thread, state->mirror); /* keeps it loaded */
    ClassStatus status = class_link(thread, class) ? take_turn(thread, state) : CLASS_ABSENT;
    if (status == CLASS_FAILED)
        throw_earlier_failure(thread, class);
    if (status != CLASS_LINKED)
        return status == CLASS_INITIALIZED || status == CLASS_INITIALIZING;

    bool is_ready = set_constant_values(thread, class) && initialize_supertypes(thread, class);
    if (is_ready && run_initializer(thread, class)) {
        end_turn(thread, state, CLASS_INITIALIZED);
        return true;
    }
    remember_failure(thread, class);
    end_turn(thread, state, CLASS_FAILED);
    if (is_ready)
        wrap_failure(thread);
    return false;
}

void loaders_settle_initialized(Thread *thread) {
    VmClasses *shared = vm.classes;
    pthread_mutex_lock(&shared->boot_lock);
    for (uint32_t i = 0; !shared->has_booted && i < thread->task->classes.count; i++) {
        Class *class = thread->task->classes.items[i];
        if (class->kind == CLASS_INSTANCE && !class_is_cached(class) && class_is_initialized(thread, class) &&
            class_state(thread, class)->module == JAVA_BASE_MODULE) {
            class->initialized_by_boot = true;
            vector_push(&shared->initialized, class);
        }
    }
    shared->has_booted = true;
    pthread_mutex_unlock(&shared->boot_lock);
}

bool loaders_finish_boot(Thread *thread) {
    loaders_settle_initialized(thread);
    vector_each(class, &vm.classes->initialized) {
        if (!class_initialize(thread, *class))
            return false;
    }
    return true;
}
