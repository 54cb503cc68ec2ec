/* The natives of Isolate and Launcher: making, starting and ending isolates. */
#include "isolate/links/operands.h"

#include "isolate/options.h"
#include "isolate/watcher.h"
#include "lib/lang/threads.h"
#include "lib/reflect/members.h"
#include "vm/carrier.h"

#include <stdio.h>
#include <string.h>

/* Each use of a limit is reported to every ancestor. */
enum { MAX_GENERATIONS = 1000 };

static Value id_array(Thread *thread, Ids *ids) {
    Array *array = primitives_new(thread, TYPE_LONG, ids->items, ids->count * sizeof(uint64_t));
    vector_free(ids);
    return reference_value(array);
}

static Value current_isolate(Thread *thread, Value *args UNUSED) {
    links_lock();
    Isolate *own = isolate_own(thread);
    uint64_t id = isolate_hold(own, &own->counted);
    links_unlock();
    return (Value){.bits = id};
}

static Value new_isolate(Thread *thread, Value *args UNUSED) {
    links_lock();
    Isolate *own = isolate_own(thread), *child = isolate_new(own);
    uint64_t id = isolate_hold(own, &child->counted);
    counted_release(&child->counted);
    links_unlock();
    return (Value){.bits = id};
}

static Value visible_isolates(Thread *thread, Value *args UNUSED) {
    Isolates visible = {0};
    Ids ids = {0};
    links_lock();
    Isolate *own = isolate_own(thread);
    vector_push(&visible, own);
    isolate_list_descendants(own, &visible);
    table_each(entry, &own->granted) vector_push(&visible, entry->value);
    vector_each(isolate, &visible) {
        if ((*isolate)->status.state != ISOLATE_NEW && (*isolate)->status.state != ISOLATE_EXITED)
            vector_push(&ids, isolate_hold(own, &(*isolate)->counted));
    }
    links_unlock();
    vector_free(&visible);
    return id_array(thread, &ids);
}

static Value start_links(Thread *thread, Value *args UNUSED) {
    Ids ids = {0};
    links_lock();
    Isolate *own = isolate_own(thread);
    vector_each(link, &own->start_links)
        vector_push(&ids, isolate_hold(own, &(*link)->counted));
    links_unlock();
    return id_array(thread, &ids);
}

/* ---- The creator's side of a start ---- */

/* Standard UTF-8, unlike `string_to_utf8`, since file names are among the words. */
static char *word_text(Thread *thread, Object *word) {
    Object **charset =
        require_non_null(thread, word) ? static_by_name(thread, "sun/nio/cs/UTF_8", "INSTANCE") : NULL;
    if (!charset)
        return NULL;
    Value bytes = call_by_name(thread, "java/lang/String", "getBytes", "(Ljava/nio/charset/Charset;)[B",
                               ARGS({.ref = word}, {.ref = *charset}));
    size_t size;
    char *text = thread->exception ? NULL : operand_copy_array(thread, bytes.array, &size);
    if (text)
        text[size] = '\0';
    return text;
}

/* False with either an exception or `error`. */
static bool parse_words(Thread *thread, MvmOptions *options, Value *words, MvmError *error) {
    if (!require_non_null(thread, words->array) || !boot_class_initialized(thread, "sun/nio/cs/UTF_8"))
        return false;
    VECTOR(char *) texts = {0};
    for (uint32_t i = 0; i < (uint32_t)words->array->length && !thread->exception; i++)
        vector_push(&texts, word_text(thread, array_get(words->array, i).ref));
    bool is_parsed = !thread->exception &&
                     mvm_options_parse(options, (int)texts.count, (const char *const *)texts.items, error);
    vector_each(text, &texts)
        free(*text);
    vector_free(&texts);
    return is_parsed;
}

static MvmOptions *new_options(Thread *thread) {
    MvmOptions *options = mvm_options_new();
    if (!options)
        throw_out_of_memory(thread, "no native memory for an isolate");
    return options;
}

static Value check_options(Thread *thread, Value *args) {
    MvmError error;
    MvmOptions *options = new_options(thread);
    bool is_parsed = options && parse_words(thread, options, args, &error);
    mvm_options_free(options);
    return is_parsed || thread->exception ? NO_VALUE : reference_value(string_new(thread, error.message));
}

/* The child's first thread inherits the caller's directory and umask, unless the caller is a host's thread.
 */
static bool inherit_surroundings(const TaskSpec *parent, MvmOptions *options, MvmError *error) {
    const char *directory[] = {"--cwd", parent->directory}, *preview = "--enable-preview";
    if (parent->umask >= 0)
        mvm_options_set_umask(options, (unsigned)parent->umask);
    return mvm_options_set_environment(options, (const char *const *)parent->environment.items, error) &&
           (!parent->changes_directory || mvm_options_parse(options, 2, directory, error)) &&
           (!parent->enable_preview || mvm_options_parse(options, 1, &preview, error));
}

static uint64_t tighter(uint64_t limit, uint64_t other) {
    return limit && other ? MIN_OF(limit, other) : limit | other;
}

/* The family's accounts bound the sum. This makes the child's own figures true, and has it watched. */
static void inherit_limits(const MvmTask *parent, TaskSpec *spec) {
    const TaskSpec *outer = parent->spec;
    uint64_t age = clock_nanos() - parent->start_time;
    if (outer->timeout_ns)
        spec->timeout_ns = tighter(spec->timeout_ns, outer->timeout_ns > age ? outer->timeout_ns - age : 1);
    spec->cpu_limit_ns = tighter(spec->cpu_limit_ns, outer->cpu_limit_ns);
    spec->max_heap_bytes = tighter(spec->max_heap_bytes, outer->max_heap_bytes);
    spec->max_metadata_bytes = tighter(spec->max_metadata_bytes, outer->max_metadata_bytes);
    spec->max_threads = (uint32_t)tighter(spec->max_threads, outer->max_threads);
    spec->notices = NULL;
}

/* The arguments of Natives.start. */
enum { ISOLATE = 0, WORDS = 2, STREAMS, LINKS, LAUNCH };

static TaskSpec *describe_child(Thread *thread, Value *args, MvmError *error) {
    MvmOptions *options = new_options(thread);
    TaskSpec *spec = NULL;
    if (options && inherit_surroundings(thread->task->spec, options, error) &&
        parse_words(thread, options, &args[WORDS], error)) {
        for (int i = 0; args[STREAMS].array && i < MIN_OF(args[STREAMS].array->length, 3); i++)
            mvm_options_set_stream(options, i, array_get(args[STREAMS].array, (uint32_t)i).i);
        thread_leave_java(thread, THREAD_NATIVE);
        spec = options_resolve_task(options, error);
        thread_enter_java(thread);
    }
    mvm_options_free(options);
    if (spec)
        inherit_limits(thread->task->life, spec);
    return spec;
}

/* Takes over `launch`. False if the isolate is not the caller's to start. */
static bool begin_start(Thread *thread, Isolate *child, const Array *links, void *launch,
                        size_t launch_size) {
    links_lock();
    Isolate *own = isolate_own(thread);
    bool may_start = child->parent == own && child->status.state == ISOLATE_NEW;
    for (uint32_t i = 0; may_start && links && i < (uint32_t)links->length; i++) {
        Counted *link = isolate_held(own, array_get(links, i).bits);
        if (link && !link->is_isolate)
            vector_push(&child->start_links, counted_retain(link));
    }
    if (may_start) {
        child->launch = launch;
        child->launch_size = launch_size;
        isolate_advance(child, (IsolateStatus){.state = ISOLATE_STARTING});
    }
    links_unlock();
    if (!may_start) {
        free(launch);
        throw_new(thread, KNOWN_IllegalStateException,
                  "only an isolate's creator can start it, and only once");
    }
    return may_start;
}

static bool family_admits(Thread *thread, const Isolate *child, MvmError *error) {
    Account *account = &thread->task->account;
    if (!atomic_exchange(&account->has_descendants, true)) {
        pthread_mutex_lock(&vm.host->lock);
        watcher_watch_limits(thread->task->life);
        pthread_mutex_unlock(&vm.host->lock);
    }
    if (child->depth > MAX_GENERATIONS)
        return error_set(error, MVM_ERROR_SYSTEM, "isolates cannot be nested more than %d deep",
                         MAX_GENERATIONS);
    return family_room(account, FAMILY_THREADS) > 0 ||
           error_set(error, MVM_ERROR_SYSTEM, "the isolate would exceed its creator's --max-threads");
}

static bool start_task(Thread *thread, Isolate *child, TaskSpec *spec, MvmError *error) {
    links_lock();
    counted_retain(&child->counted);
    links_unlock();
    thread_leave_java(thread, THREAD_NATIVE);
    MvmTask *life = life_start(spec, child, NULL, error);
    mvm_task_release(life);
    thread_enter_java(thread);
    return life;
}

/* Leaves in `error` why it did not. */
static bool await_start(Thread *thread, Isolate *child, MvmError *error) {
    links_lock();
    while (!child->has_started && child->status.state != ISOLATE_EXITED &&
           links_wait(thread, &child->status_changed, NO_DEADLINE)) {
    }
    bool has_started = child->has_started;
    if (child->failure)
        error_set(error, MVM_ERROR_STATE, "%s", child->failure);
    else if (!has_started)
        error_set(error, MVM_ERROR_STATE, "the isolate ended with status %d before its program could start",
                  child->status.code);
    links_unlock();
    return has_started;
}

static bool run_child(Thread *thread, Isolate *child, Value *args, MvmError *error) {
    TaskSpec *spec = family_admits(thread, child, error) ? describe_child(thread, args, error) : NULL;
    if (spec && start_task(thread, child, spec, error))
        return await_start(thread, child, error);
    links_lock();
    for (IsolateState state = ISOLATE_EXITING; state <= ISOLATE_EXITED; state++)
        isolate_advance(child, (IsolateStatus){state, EXIT_OTHER_HALT, EXIT_FAILURE});
    links_unlock();
    return false;
}

static Value start(Thread *thread, Value *args) {
    Isolate *child = operand_isolate(thread, args[ISOLATE]);
    size_t size = 0;
    void *launch = child ? operand_copy_array(thread, args[LAUNCH].array, &size) : NULL;
    MvmError error;
    bool has_started = launch && begin_start(thread, child, args[LINKS].array, launch, size) &&
                       run_child(thread, child, args, &error);
    operand_put_back(child);
    return has_started || thread->exception ? NO_VALUE : reference_value(string_new(thread, error.message));
}

/* ---- The child's side ---- */

static Value get_launch(Thread *thread, Value *args UNUSED) {
    links_lock();
    Isolate *own = isolate_own(thread);
    void *launch = own->launch;
    size_t size = own->launch_size;
    own->launch = NULL;
    own->launch_size = 0;
    links_unlock();
    Array *bytes = primitives_new(thread, TYPE_BYTE, launch, size);
    free(launch);
    return reference_value(bytes);
}

static Value fail_start(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[0].ref))
        return NO_VALUE;
    links_lock();
    Isolate *own = isolate_own(thread);
    free(own->failure);
    own->failure = string_to_utf8(args[0].ref);
    links_unlock();
    return NO_VALUE;
}

static Value run_main(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[0].ref))
        return NO_VALUE;
    Method *main = reflected_method(args[0].ref);
    if (!(main->access & ACC_STATIC) || !(main->access & ACC_PUBLIC) ||
        !symbol_equals(main->descriptor, "([Ljava/lang/String;)V")) {
        throw_new(thread, KNOWN_IllegalArgumentException, "not a main method");
        return NO_VALUE;
    }
    links_lock();
    Isolate *own = isolate_own(thread);
    own->has_started = true;
    isolate_advance(own, (IsolateStatus){.state = ISOLATE_STARTED});
    condition_broadcast(&own->status_changed);
    links_unlock();
    if (class_initialize(thread, main->holder))
        call_method(thread, main, &args[1]);
    return NO_VALUE;
}

/* ---- Ending another isolate ---- */

/* Runs in the isolate that is to exit. One that cannot even do that is ended without its hooks. */
static void carry_exit(Task *task, void *argument) {
    int status = (int)(intptr_t)argument;
    Thread *thread = thread_create(task, NULL);
    threads_enter(thread);
    threads_set_role(thread, true, true);
    if (threads_make_object(thread, "Isolate exit", NULL, true))
        call_by_name(thread, "java/lang/Shutdown", "exit", "(I)V", ARGS({.i = status}));
    task_end(task, END_EXIT, status);
    threads_leave(thread);
}

static void end_task(MvmTask *life, int status, bool runs_hooks) {
    Task *task = &life->task;
    if (!runs_hooks) {
        life_kill(life, END_KILLED, status);
    } else if (task_hold(task)) {
        if (!task->is_booted ||
            carrier_start(task, thread_stack_size(task, 0), carry_exit, (void *)(intptr_t)status) != 0)
            task_end(task, END_EXIT, status);
        task_drop(task);
    }
}

/* (isolate, status, runsHooks) */
static Value end(Thread *thread, Value *args) {
    Isolate *target = operand_isolate(thread, args[0]);
    if (!target)
        return NO_VALUE;
    links_lock();
    IsolateState state = target->status.state;
    bool is_allowed = state == ISOLATE_EXITED || isolate_controls(isolate_own(thread), target);
    bool is_too_late = args[3].i && state == ISOLATE_EXITING;
    MvmTask *life = is_allowed && !is_too_late ? target->life : NULL;
    if (life) {
        life_retain(life);
        isolate_advance(
            target, (IsolateStatus){ISOLATE_EXITING, args[3].i ? EXIT_OTHER : EXIT_OTHER_HALT, args[2].i});
    }
    counted_release(&target->counted);
    links_unlock();
    if (life) {
        thread_leave_java(thread, THREAD_NATIVE);
        end_task(life, args[2].i, args[3].i);
        life_release(life);
        thread_enter_java(thread);
    } else if (!is_allowed) {
        throw_new(thread, KNOWN_SecurityException,
                  "an isolate controls only itself, its descendants and isolates that it was sent");
    } else if (state < ISOLATE_EXITING) {
        throw_new(thread, KNOWN_IllegalStateException, "the isolate has not been started");
    }
    return NO_VALUE;
}

BUILTINS(isolates, NATIVES, {"currentIsolate", NULL, current_isolate}, {"newIsolate", NULL, new_isolate},
         {"visibleIsolates", NULL, visible_isolates}, {"startLinks", NULL, start_links},
         {"checkOptions", NULL, check_options}, {"start", NULL, start}, {"launch", NULL, get_launch},
         {"failStart", NULL, fail_start}, {"runMain", NULL, run_main}, {"end", NULL, end});
