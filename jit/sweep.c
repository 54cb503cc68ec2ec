/* Freeing code, and letting go of classes that are freed.
 *
 * A thread enters code with no safepoint between finding it and making a frame. So once each task has been
 * stopped, code that was retired before and was then on no stack is out of every thread's reach. */
#include "classloader/cache.h"
#include "jit/jit.h"
#include "jit/runtime.h"
#include "vm/bytecode.h"
#include "vm/executable.h"
#include "vm/safepoint.h"
#include "vm/task.h"
#include "vm/vm.h"

bool jit_wants_sweep(void) {
    const Jit *jit = vm.jit;
    return jit && (jit->is_full || jit->retired_bytes > jit->cache.size / 32);
}

/* In a full cache the older half of the code goes too. What is still hot is soon compiled again. */
void jit_sweep_begin(void) {
    Jit *jit = vm.jit;
    pthread_mutex_lock(&jit->lock);
    uint32_t old_count = jit->is_full ? (jit->codes.count + 1) / 2 : 0;
    for (uint32_t i = 0; i < jit->codes.count; i++) {
        Code *code = jit->codes.items[i];
        if (i < old_count)
            jit_retire(jit, code);
        code->is_condemned = code->is_retired;
    }
    jit->retired_bytes = 0;
    pthread_mutex_unlock(&jit->lock);
}

void jit_sweep_task(Task *task) {
    safepoint_stop_task(task, NULL);
    vector_each(thread, &task->threads) {
        for (const Frame *frame = (*thread)->frame; frame; frame = frame->caller) {
            if (frame->kind != FRAME_COMPILED)
                continue;
            compiled_frames_each(activation, (const CompiledFrames *)frame)
                activation.code->is_condemned = false;
        }
    }
    safepoint_resume_task(task, NULL);
}

void jit_sweep_end(void) {
    Jit *jit = vm.jit;
    pthread_mutex_lock(&jit->lock);
    uint32_t kept = 0;
    vector_each(entry, &jit->codes) {
        Code *code = *entry;
        if (code->is_condemned) {
            code_cache_remove(&jit->cache, code);
            code_free(code);
        } else {
            jit->codes.items[kept++] = code;
        }
    }
    jit->codes.count = kept;
    jit->is_full = false;
    pthread_mutex_unlock(&jit->lock);
}

static void forget_in_profile(const Method *method, ProfileWord *profile) {
    bytecode_each(instruction, method) {
        if (instruction.opcode != OP_invokevirtual && instruction.opcode != OP_invokeinterface)
            continue;
        ProfileWord *site = profile + instruction.bci;
        MetaRef first = profile_read(site + PROFILE_FIRST_CLASS),
                second = profile_read(site + PROFILE_SECOND_CLASS);
        const Class *other = meta_pointer(second & ~(MetaRef)PROFILE_MORE_CLASSES);
        if (other && class_element(other)->is_evicted)
            profile_write(site + PROFILE_SECOND_CLASS, second & PROFILE_MORE_CLASSES);
        if (first && class_element(meta_pointer(first))->is_evicted)
            profile_write(site + PROFILE_FIRST_CLASS, 0);
    }
}

static void forget_receivers(Class *class, UNUSED void *context) {
    for (const Method *method = class->methods; method < class->methods + class->method_count; method++) {
        const Executable *executable = method_executable(method);
        if (executable && executable->profile)
            forget_in_profile(method, executable->profile);
    }
}

/* The code may be running, and a new class may get the freed one's address. One byte, which cannot be seen
 * half written, turns the guard's operand into an address that no metadata has. True if any guard was spoilt.
 */
static bool spoil_evicted_guards(CodeCache *cache, Code *code) {
    uint32_t count = code->guards.count;
    code->guards.count = 0;
    for (Guard *guard = code->guards.items; guard != code->guards.items + count; guard++) {
        if (((const Class *)meta_pointer(guard->class))->is_evicted)
            cache->writable[code->start - cache->executable + guard->end - 1] = UINT8_MAX;
        else
            code->guards.items[code->guards.count++] = *guard;
    }
    return code->guards.count < count;
}

void jit_forget_classes(void) {
    Jit *jit = vm.jit;
    pthread_rwlock_wrlock(&jit->eviction_lock);
    classes_each(forget_receivers, NULL);
    pthread_mutex_lock(&jit->lock);
    vector_each(entry, &jit->codes) {
        Code *code = *entry;
        if (spoil_evicted_guards(&jit->cache, code) ||
            (!code->is_retired && code->method->holder->is_evicted))
            jit_retire(jit, code);
    }
    pthread_mutex_unlock(&jit->lock);
    pthread_rwlock_unlock(&jit->eviction_lock);
    if (jit_wants_sweep())
        vm.hooks.request_sweep();
}
