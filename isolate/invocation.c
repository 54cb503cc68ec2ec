#include "isolate/invocation.h"

#include "classloader/loader.h"
#include "isolate/api.h"
#include "isolate/main_thread.h"
#include "isolate/options/command_line.h"
#include "lib/jni/functions.h"
#include "lib/jni/java_vm.h"
#include "lib/lang/threads.h"
#include "lib/misc/signal.h"
#include "vm/symbol.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

typedef struct Invocation {
    MvmTask *life;
    Thread *main_thread;
    Thread *_Atomic attendant; /* passes on the process's signals */
    atomic_bool pending_signals[NSIG];
    bool leaves_signals_alone; /* -Xrs */
    void (*exit_hook)(jint status);
} Invocation;

/* ---- Signals and exit ---- */

static void post_signal(int number) {
    int saved_errno = errno;
    Invocation *invocation = vm.host->invocation;
    Thread *attendant = invocation->attendant;
    invocation->pending_signals[number] = true;
    if (attendant) {
        thread_wake(attendant);
    } else if (number != SIGPIPE && number != SIGXFSZ) {
        signal(number, SIG_DFL); /* the VM has been destroyed */
        raise(number);
    }
    errno = saved_errno;
}

/* Only those that the host has left at their defaults. */
static void catch_signals(const Invocation *invocation) {
    static const int numbers[] = {SIGPIPE, SIGXFSZ, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        bool is_failed_write = numbers[i] == SIGPIPE || numbers[i] == SIGXFSZ;
        struct sigaction current;
        sigaction(numbers[i], NULL, &current);
        if (current.sa_handler == SIG_DFL && (is_failed_write || !invocation->leaves_signals_alone))
            sigaction(numbers[i], &(struct sigaction){.sa_handler = post_signal, .sa_flags = SA_RESTART},
                      NULL);
    }
}

static void exit_process(int status) {
    if (vm.host->invocation->exit_hook)
        vm.host->invocation->exit_hook(status);
    exit(status);
}

void invocation_serve(Thread *main_thread) {
    Invocation *invocation = vm.host->invocation;
    Task *task = main_thread->task;
    Thread *thread = thread_create(task, main_thread);
    thread_unbind(main_thread);
    threads_enter(thread);
    threads_set_role(thread, true, true);

    invocation->main_thread = main_thread;
    invocation->attendant = thread;
    task->exit_process = exit_process;
    life_set_state(task->life, MVM_TASK_RUNNING);
    while (thread_block(thread, NO_DEADLINE))
        for (int number = 1; number < NSIG; number++)
            if (atomic_exchange(&invocation->pending_signals[number], false) && number != SIGPIPE &&
                number != SIGXFSZ)
                signal_deliver(task, number);
    threads_leave(thread);
}

/* ---- Options ---- */

/* The `java` launcher belongs to a JDK, and that is the one its user means. */
static bool use_launchers_jdk(MvmOptions *options, MvmError *error) {
    Dl_info library;
    void *function = dlsym(RTLD_DEFAULT, "JLI_Launch");
    const char *slash = function && dladdr(function, &library) ? strrchr(library.dli_fname, '/') : NULL;
    if (!slash)
        return true;
    const char *word = arena_format(&options->arena, "--java-home=%.*s/..", (int)(slash - library.dli_fname),
                                    library.dli_fname);
    return mvm_options_parse(options, 1, &word, error);
}

static bool take_option(Invocation *invocation, MvmOptions *options, const JavaVMOption *option,
                        bool is_lenient, MvmError *error) {
    static const char java_home[] = "-Djava.home=";
    const char *word = option->optionString;
    if (strcmp(word, "exit") == 0)
        invocation->exit_hook = (void (*)(jint))option->extraInfo;
    if (strcmp(word, "exit") == 0 || strcmp(word, "abort") == 0 || strcmp(word, "vfprintf") == 0)
        return true;
    invocation->leaves_signals_alone |= strcmp(word, "-Xrs") == 0;
    if (has_prefix(word, java_home))
        word = arena_format(&options->arena, "--java-home=%s", word + strlen(java_home));

    Setting setting;
    if (option_find(word, &setting) && !(setting.option->traits & TRAIT_PROGRAM))
        return mvm_options_parse(options, 1, &word, error);
    return (is_lenient && (*word == '_' || strncmp(word, "-X", 2) == 0)) ||
           error_set(error, MVM_ERROR_OPTION, "unrecognized option: %s", word);
}

static bool take_options(Invocation *invocation, MvmOptions *options, const JavaVMInitArgs *arguments,
                         MvmError *error) {
    options->shares_descriptors = true;
    options->is_past_launcher = true;
    bool ok = use_launchers_jdk(options, error);
    for (jint i = 0; ok && i < arguments->nOptions; i++)
        ok = take_option(invocation, options, &arguments->options[i], arguments->ignoreUnrecognized, error);
    return ok;
}

/* ---- The API ---- */

static jint destroy_java_vm(TaskJavaVm *java_vm) {
    Invocation *invocation = vm.host->invocation;
    Task *task = &invocation->life->task;
    Thread *thread = thread_current() ? thread_current() : threads_attach(task, "DestroyJavaVM", NULL, false);
    if (!thread || thread->task != task || thread->frame)
        return JNI_ERR;
    thread_enter_java(thread);
    main_thread_shut_down(thread);
    thread_leave_java(thread, THREAD_NATIVE);

    vm.natives->created = NULL;
    java_vm_disconnect(java_vm);
    invocation->attendant = NULL;
    task->exit_process = NULL;
    task_end(task, END_RETURN, EXIT_SUCCESS);
    threads_detach(thread);
    return JNI_OK;
}

/* Returns once the class library has booted. If it could not, the task has said why, and `error` stays blank.
 */
static bool start_task(Invocation *invocation, const MvmOptions *options, MvmError *error) {
    TaskSpec *spec = options_resolve_task(options, error);
    if (!spec || !mvm_vm_new(options, error)) {
        task_spec_free(spec);
        return false;
    }
    spec->kind = PROGRAM_HOST;
    vm.host->invocation = invocation;
    invocation->life = life_start(spec, NULL, NULL, error);
    if (!invocation->life)
        return false;
    life_await_state(invocation->life, MVM_TASK_RUNNING, NO_DEADLINE);
    return invocation->main_thread != NULL;
}

static jint refuse(const MvmError *error) {
    if (*error->message)
        fprintf(stderr, "mvm: %s\n", error->message);
    return error->code == MVM_ERROR_OPTION  ? JNI_EINVAL
           : error->code == MVM_ERROR_STATE ? JNI_EEXIST
                                            : JNI_ERR;
}

EXPORTED jint JNI_CreateJavaVM(JavaVM **result, void **env, void *arguments) {
    if (JNI_GetDefaultJavaVMInitArgs(arguments) != JNI_OK)
        return JNI_EVERSION;
    if (vm.host)
        return JNI_EEXIST;
    Invocation *invocation = memory_allocate(sizeof *invocation);
    MvmOptions *options = mvm_options_new();
    MvmError error = {0};
    bool has_started = options && take_options(invocation, options, arguments, &error) &&
                       start_task(invocation, options, &error);
    mvm_options_free(options);
    if (!has_started) {
        if (!invocation->life)
            free(invocation);
        return refuse(&error);
    }
    threads_adopt(invocation->main_thread);
    catch_signals(invocation);
    TaskJavaVm *java_vm = invocation->life->task.natives->java_vm;
    java_vm->destroy = destroy_java_vm;
    vm.natives->created = java_vm;
    *result = (JavaVM *)java_vm;
    *env = jni_env(invocation->main_thread);
    return JNI_OK;
}

/* There are no defaults to fill in. Version 1.1 had another struct, and is not supported. */
EXPORTED jint JNI_GetDefaultJavaVMInitArgs(void *arguments) {
    jint version = ((const JavaVMInitArgs *)arguments)->version;
    return version != JNI_VERSION_1_1 && jni_version_is_supported(version) ? JNI_OK : JNI_ERR;
}

/* How the `java` launcher finds its helper class. */
EXPORTED jclass JVM_FindClassFromBootLoader(JNIEnv *env, const char *name) {
    JNI_ENTRY(env);
    Symbol *symbol = symbol_of(name);
    Class *class = loader_find_boot(thread, symbol);
    symbol_release(symbol);
    return class ? jni_class_token(class) : NULL;
}
