/* When to compile and when to give code up, and the way in from the interpreter.
 *
 * A method is compiled by the thread that makes it hot, with no lock held. Other threads go on interpreting.
 */
#include "jit/jit.h"

#include "jit/compiler.h"
#include "jit/log.h"
#include "vm/thread.h"

static CompiledMethod *compiled_method(Method *method) {
    Executable *executable = method_executable(method);
    CompiledMethod *compiled = executable->compiled;
    if (compiled)
        return compiled;
    CompiledMethod *fresh = memory_allocate(sizeof *fresh);
    if (atomic_compare_exchange_strong(&executable->compiled, &compiled, fresh))
        return fresh;
    free(fresh);
    return compiled;
}

static void publish(Jit *jit, CompiledMethod *compiled, Code *code) {
    pthread_mutex_lock(&jit->lock);
    vector_push(&jit->codes, code);
    if (code->entry_bci == METHOD_ENTRY) {
        compiled->hot_size = code->hot_size;
        code->method->entry = code->start;
    } else {
        code->next_loop = compiled->loops;
        compiled->loops = code;
    }
    pthread_mutex_unlock(&jit->lock);
    vm.counters.methods_compiled++;
}

static Code *find_loop(const CompiledMethod *compiled, int32_t bci) {
    Code *code = compiled ? compiled->loops : NULL;
    while (code && code->entry_bci != bci)
        code = code->next_loop;
    return code;
}

static void compile_and_publish(Thread *thread, Method *method, int32_t entry_bci, CompiledMethod *compiled) {
    uint64_t start = vm.options.jit_log ? clock_nanos() : 0;
    Code *code = compile(thread, method, entry_bci, compiled);
    if (code) {
        log_compiled(code, start);
        publish(vm.jit, compiled, code);
    } else {
        vm.jit->is_full = true;
        vm.hooks.request_sweep();
    }
}

/* The compiler's time and memory grow with the product of a method's length and its slots. */
static bool is_too_large(const Method *method) {
    size_t slots = method_frame_slots(method);
    return slots + SPARE_SLOTS > MAX_SLOTS || slots * method->code_length > 16 * MB;
}

/* Gives up rather than wait: the method will ask again. */
static void compile_once(Thread *thread, Method *method, int32_t entry_bci) {
    Jit *jit = vm.jit;
    CompiledMethod *compiled = compiled_method(method);
    if (is_too_large(method) || jit->is_full || atomic_exchange(&compiled->is_being_compiled, true))
        return;
    bool is_wanted =
        entry_bci == METHOD_ENTRY ? method->entry == vm.interpreter_entry : !find_loop(compiled, entry_bci);
    if (is_wanted && pthread_rwlock_tryrdlock(&jit->eviction_lock) == 0) {
        compile_and_publish(thread, method, entry_bci, compiled);
        pthread_rwlock_unlock(&jit->eviction_lock);
    }
    compiled->is_being_compiled = false;
}

static void compile_method(Thread *thread, Method *method) {
    compile_once(thread, method, METHOD_ENTRY);
}

void jit_retire(Jit *jit, Code *code) {
    if (atomic_exchange(&code->is_retired, true))
        return;
    Executable *executable = method_executable(code->method);
    if (code->entry_bci == METHOD_ENTRY) {
        /* A few more runs in the interpreter fill in the profile around the exits. */
        executable->countdown = heat_to_compile() / 8;
        code->method->entry = vm.interpreter_entry;
    } else {
        _Atomic(Code *) *link = &executable->compiled->loops;
        while (*link != code)
            link = &(*link)->next_loop;
        *link = code->next_loop;
    }
    jit->retired_bytes += code->size;
}

/* Exits are put up with for as long as they cost less than compiling again, and for longer each time. */
void jit_note_exit(Code *code, const Site *exit) {
    CompiledMethod *compiled = method_executable(code->method)->compiled;
    unsigned retirements = 0;
    for (SiteKind cause = EXIT_UNREACHED; cause < SITE_KIND_COUNT; cause++)
        retirements += compiled->retirements[cause];
    uint32_t patience = (4 + code->size / 64) << MIN_OF(retirements / 2, 12U);
    if (code->is_retired || ++code->exits != patience)
        return;
    log_retired(code, exit);
    compiled->retirements[exit->kind] += compiled->retirements[exit->kind] < UINT8_MAX;
    pthread_mutex_lock(&vm.jit->lock);
    jit_retire(vm.jit, code);
    pthread_mutex_unlock(&vm.jit->lock);
    if (jit_wants_sweep())
        vm.hooks.request_sweep();
}

static Value run_compiled(Thread *thread, Method *method, const Value *args) {
    for (uint32_t i = 0; i < method->argument_slots; i++)
        thread->arguments[i] = ((const volatile Value *)args)[i];
    return vm.jit->stubs.enter(thread, method, method->entry);
}

static bool run_compiled_loop(Thread *thread, Frame *frame, bool may_compile, Value *result) {
    Method *method = frame->method;
    const Executable *executable = method_executable(method);
    int32_t bci = (int32_t)(frame->pc - executable->quick);
    if (may_compile && !find_loop(executable->compiled, bci))
        compile_once(thread, method, bci);
    const Code *code = find_loop(executable->compiled, bci);
    if (!code)
        return false;
    /* The code takes the frame's place, lock and all. A side exit gives the frame a stack pointer again. */
    thread->frame = frame->caller;
    frame->sp = NULL;
    thread->arguments[0].bits = (uintptr_t)frame;
    *result = vm.jit->stubs.enter(thread, method, code->start);
    thread->frame = frame;
    if (frame->sp)
        return false;
    frame->locals[method_lock_slot(method)].ref = NULL;
    return true;
}

void jit_expect_shared_objects(void) {
    Jit *jit = vm.jit;
    if (!jit) {
        vm.may_share = true;
        return;
    }
    pthread_rwlock_wrlock(&jit->eviction_lock);
    pthread_mutex_lock(&jit->lock);
    for (uint32_t i = 0; !vm.may_share && i < jit->codes.count; i++)
        jit_retire(jit, jit->codes.items[i]);
    vm.may_share = true;
    pthread_mutex_unlock(&jit->lock);
    pthread_rwlock_unlock(&jit->eviction_lock);
}

const char *jit_start(void) {
    if (vm.options.mode == MODE_INTERPRET)
        return NULL;
    Jit *jit = vm.jit = memory_allocate(sizeof(Jit));
    pthread_mutex_init(&jit->lock, NULL);
    jit->eviction_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    jit->features = processor_features();
    if (!code_cache_open(&jit->cache, vm.options.code_cache_size) || !stubs_generate(jit))
        return "cannot map the code cache";
    vm.interpreter_entry = jit->stubs.interpret;
    vm.hooks.forget_classes = jit_forget_classes;
    vm.hooks.compile = compile_method;
    vm.hooks.run_compiled = run_compiled;
    vm.hooks.run_compiled_loop = run_compiled_loop;
    vm.hooks.walk_compiled_frames = compiled_frames_walk;
    vm.hooks.visit_compiled_roots = compiled_frames_visit_roots;
    vm.hooks.handle_compiled_fault = processor_handle_fault;
    vm.hooks.find_compiled_method = processor_find_method;
    return NULL;
}
