#include "lib/boot.h"

#include "lib/lang/threads.h"
#include "lib/library.h"
#include "lib/personalize.h"
#include "lib/warm_up.h"
#include "vm/backtrace.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Generating an accessor costs as much as some thousands of calls through the VM's own. */
enum { CALLS_BEFORE_INFLATION = 2000 };

static const char SYSTEM[] = "java/lang/System";

void library_start(void) {
    vm.library = memory_allocate(sizeof(VmLibrary));
    pthread_mutex_init(&vm.library->platform_lock, NULL);

    vm.hooks.keeps_initialization = warm_up_keeps_initialization;
    builtins_start();
}

static bool initialize_all(Thread *thread, const char *const *names) {
    while (*names && boot_class_initialized(thread, *names))
        names++;
    return !*names;
}

#define INITIALIZE(thread, ...) initialize_all(thread, (const char *const[]){__VA_ARGS__, NULL})

static bool set_static(Thread *thread, const char *class_name, const char *name, BasicType type,
                       int32_t value) {
    void *address = static_by_name(thread, class_name, name);
    if (address)
        value_store(address, type, int_value(value));
    return address != NULL;
}

static bool make_main_thread(Thread *thread) {
    HANDLE_SCOPE(thread);
    Handle system = handle_new(thread, construct_by_name(thread, "java/lang/ThreadGroup", "()V", NULL));
    Handle name = handle_new(thread, handle_get(system) ? string_new(thread, "main") : NULL);
    if (!handle_get(name))
        return false;
    Handle group =
        handle_new(thread, construct_by_name(thread, "java/lang/ThreadGroup",
                                             "(Ljava/lang/Void;Ljava/lang/ThreadGroup;Ljava/lang/String;)V",
                                             ARGS({0}, handle_value(system), handle_value(name))));
    thread->object = handle_get(group) ? handle_value(known_new(thread, KNOWN_Thread)).ref : NULL;
    if (!thread->object)
        return false;
    FIELD(Thread *, thread->object, Thread_eetop) = thread;
    threads_construct(thread, group, name);
    thread_set_status(thread, THREAD_STATUS_RUNNABLE);
    return !thread->exception;
}

static bool describe_machine(Thread *thread) {
    const char *constants = "jdk/internal/misc/UnsafeConstants";
    return set_static(thread, constants, "ADDRESS_SIZE0", TYPE_INT, sizeof(void *)) &&
           set_static(thread, constants, "PAGE_SIZE", TYPE_INT, PAGE_BYTES) &&
           set_static(thread, constants, "UNALIGNED_ACCESS", TYPE_BOOLEAN, true);
}

static bool run_phase(Thread *thread, const char *name) {
    call_by_name(thread, SYSTEM, name, "()V", NULL);
    return !thread->exception;
}

/* When this phase fails it prints the reason itself, and throws nothing. */
static bool boot_modules(Thread *thread) {
    /* With options, the phase may initialise classes that hold the task's directory, which no image may. */
    if (thread->task->spec->module_properties.count > 0 || personal_has_deep_settings(thread->task->spec))
        loaders_settle_initialized(thread);
    Value status = call_by_name(thread, SYSTEM, "initPhase2", "(ZZ)I", ARGS({.i = false}, {.i = false}));
    return !thread->exception && status.i == 0;
}

/* The VM may have to throw when there is no stack or no heap left to initialise the exception's class with.
 */
static bool prepare_errors(Thread *thread) {
    for (KnownClass class = 0; class < KNOWN_CLASS_COUNT; class ++) {
        const char *name = known_class_name(class);
        if ((has_suffix(name, "Error") || has_suffix(name, "Exception")) &&
            !boot_class_initialized(thread, name))
            return false;
    }
    return true;
}

bool boot_core(Thread *thread) {
    Class *object = known_class(thread, KNOWN_Object);
    return object && class_array_of(thread, object) && INITIALIZE(thread, "java/lang/String") &&
           exception_make_spares(thread) && INITIALIZE(thread, SYSTEM, "java/lang/Class") &&
           make_main_thread(thread) && INITIALIZE(thread, "java/lang/Module") && describe_machine(thread) &&
           INITIALIZE(thread, "java/lang/reflect/Method", "java/lang/ref/Finalizer") &&
           run_phase(thread, "initPhase1") && prepare_errors(thread) &&
           set_static(thread, "jdk/internal/reflect/ReflectionFactory", "inflationThreshold", TYPE_INT,
                      CALLS_BEFORE_INFLATION) &&
           INITIALIZE(thread, "java/lang/invoke/MethodHandle", "java/lang/invoke/MemberName",
                      "java/lang/invoke/MethodHandleNatives") &&
           boot_modules(thread);
}

bool boot_finish(Thread *thread) {
    return run_phase(thread, "initPhase3");
}

/* Written in C, since the library's own streams may not work yet. */
static void print_throwable(const char *prefix, const Object *throwable) {
    const Object *message = FIELD(Object *, throwable, Throwable_detailMessage);
    char *name = class_external_name(object_class(throwable)),
         *text = message ? string_to_utf8(message) : NULL;
    dprintf(STDERR_FILENO, "%s%s%s%s\n", prefix, name, text ? ": " : "", text ? text : "");
    free(name);
    free(text);
    for (int32_t i = 0; i < FIELD(int32_t, throwable, Throwable_depth); i++) {
        Activation activation = backtrace_activation(throwable, i);
        char *holder = class_external_name(activation.method->holder);
        dprintf(STDERR_FILENO, "\tat %s.%s(line %d)\n", holder, activation.method->name->text,
                method_line_number(activation.method, activation.bci));
        free(holder);
    }
}

void boot_report_failure(Thread *thread) {
    enum { MAX_CAUSES = 8 };
    const Object *throwable = exception_catch(thread);
    for (int depth = 0; throwable && depth < MAX_CAUSES; depth++) {
        print_throwable(depth == 0 ? "Error occurred during initialization of VM\n" : "Caused by: ",
                        throwable);
        const Object *cause = FIELD(Object *, throwable, Throwable_cause);
        throwable = cause == throwable ? NULL : cause;
    }
}
