/* What the `java` command does once its VM is up, through the library's own sun.launcher.LauncherHelper. */
#include "lib/boot.h"

#include "classloader/resolve.h"
#include "lib/library.h"
#include "lib/platform.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char HELPER[] = "sun/launcher/LauncherHelper";

/* LauncherHelper's numbers for the kinds of program. */
static const int32_t launch_modes[] = {
    [PROGRAM_CLASS] = 1, [PROGRAM_JAR] = 2, [PROGRAM_MODULE] = 3, [PROGRAM_SOURCE] = 4};

static Object *option_string(Thread *thread, const char *text) {
    return platform_string(thread, text, strlen(text));
}

static void show_settings(Thread *thread, const TaskSpec *spec) {
    Object *option = option_string(thread, spec->show_settings);
    if (option)
        call_by_name(thread, HELPER, "showSettings", "(ZLjava/lang/String;JJJ)V",
                     ARGS({.i = true}, {.ref = option}, {.bits = spec->initial_heap_bytes}, {0},
                          {.bits = spec->max_heap_bytes}, {0}, {.bits = spec->stack_bytes}, {0}));
}

static void print_version(Thread *thread, const TaskSpec *spec) {
    call_by_name(thread, "java/lang/VersionProps", spec->kind == PROGRAM_VERSION ? "print" : "println",
                 "(Z)V", ARGS({.i = spec->version_stream == 2}));
}

static void describe_module(Thread *thread, const TaskSpec *spec) {
    Object *name = option_string(thread, spec->program);
    if (name)
        call_by_name(thread, HELPER, "describeModule", "(Ljava/lang/String;)V", ARGS({.ref = name}));
}

/* If there is no such class or it has no main method, the library says so and exits the task. */
static Method *find_main(Thread *thread, const TaskSpec *spec) {
    Object *program = option_string(thread, spec->program);
    if (!program)
        return NULL;
    Value mirror = call_by_name(thread, HELPER, "checkAndLoadMain", "(ZILjava/lang/String;)Ljava/lang/Class;",
                                ARGS({.i = true}, {.i = launch_modes[spec->kind]}, {.ref = program}));
    if (thread->exception || spec->dry_run)
        return NULL;
    Class *class = MIRROR_CLASS(mirror.ref);
    if (!class_initialize(thread, class))
        return NULL;
    Symbol *name = symbol_of("main"), *descriptor = symbol_of("([Ljava/lang/String;)V");
    Method *main = lookup_method(class, name, descriptor);
    symbol_release(name);
    symbol_release(descriptor);
    if (main && (main->access & ACC_STATIC))
        return main;
    throw_new(thread, KNOWN_NoSuchMethodError, "main");
    return NULL;
}

static void run_main(Thread *thread, const TaskSpec *spec) {
    Method *main = find_main(thread, spec);
    Array *arguments = main ? platform_strings(thread, &spec->arguments) : NULL;
    if (arguments)
        call_method(thread, main, ARGS({.array = arguments}));
}

/* A zip file ends with its directory's last record, and a comment of at most 64 KB. */
static bool looks_like_zip(int descriptor) {
    static const char end_record[] = "PK\5\6";
    enum { END_RECORD_SIZE = 22, SEARCHED = END_RECORD_SIZE + 64 * KB };
    char *tail = memory_allocate(SEARCHED);
    ssize_t length = pread(descriptor, tail, SEARCHED, MAX_OF(lseek(descriptor, 0, SEEK_END) - SEARCHED, 0));
    bool found = length > 0 && memmem(tail, length, end_record, strlen(end_record));
    free(tail);
    return found;
}

/* The library would call either fault only "an unexpected error". */
static bool check_jar(Thread *thread, const char *path) {
    thread_leave_java(thread, THREAD_NATIVE);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool is_usable = descriptor >= 0 && looks_like_zip(descriptor);
    if (!is_usable)
        dprintf(STDERR_FILENO, "Error: %s jarfile %s\n",
                descriptor < 0 ? "Unable to access" : "Invalid or corrupt", path);
    if (descriptor >= 0)
        close(descriptor);
    thread_enter_java(thread);
    return is_usable;
}

int boot_run_program(Thread *thread) {
    const TaskSpec *spec = thread->task->spec;
    if (spec->show_settings)
        show_settings(thread, spec);
    if (spec->version_stream && !thread->exception)
        print_version(thread, spec);
    if (thread->exception || (spec->kind == PROGRAM_JAR && !check_jar(thread, spec->program)))
        return 1;

    switch (spec->kind) {
    case PROGRAM_CLASS:
    case PROGRAM_JAR:
    case PROGRAM_MODULE:
    case PROGRAM_SOURCE:
        run_main(thread, spec);
        break;
    case PROGRAM_LIST_MODULES:
        call_by_name(thread, HELPER, "listModules", "()V", NULL);
        break;
    case PROGRAM_DESCRIBE_MODULE:
        describe_module(thread, spec);
        break;
    case PROGRAM_NONE:
    case PROGRAM_HOST:
    case PROGRAM_VERSION:
    case PROGRAM_VALIDATE_MODULES:
        break;
    }
    return thread->exception ? 1 : 0;
}
