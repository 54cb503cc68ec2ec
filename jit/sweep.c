/* Freeing code.
 *
 * A thread enters code with no safepoint between finding it and making a frame. So once each task has been
 * stopped, code that was retired before and was then on no stack is out of every thread's reach. */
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

static bool names_any(const Code *code, ClassPredicate is_dying) {
    vector_each(class, &code->classes) {
        if (is_dying(*class))
            return true;
    }
    return false;
}

/* In a full cache the older half of the code goes too. What is still hot is soon compiled again. */
void jit_sweep_begin(ClassPredicate is_dying) {
    Jit *jit = vm.jit;
    if (!jit)
        return;
    pthread_mutex_lock(&jit->lock);
    uint32_t old_count = jit->is_full ? (jit->codes.count + 1) / 2 : 0;
    for (uint32_t i = 0; i < jit->codes.count; i++) {
        Code *code = jit->codes.items[i];
        if (i < old_count || (is_dying && names_any(code, is_dying)))
            jit_retire(jit, code);
        code->is_condemned = code->is_retired;
    }
    jit->retired_bytes = 0;
    pthread_mutex_unlock(&jit->lock);
}

void jit_sweep_task(Task *task) {
    if (!vm.jit)
        return;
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

void jit_sweep_end(void (*keep)(Class *class)) {
    Jit *jit = vm.jit;
    if (!jit)
        return;
    pthread_mutex_lock(&jit->lock);
    uint32_t kept = 0;
    vector_each(entry, &jit->codes) {
        Code *code = *entry;
        if (code->is_condemned) {
            code_cache_remove(&jit->cache, code);
            code_free(code);
            continue;
        }
        jit->codes.items[kept++] = code;
        for (uint32_t i = 0; keep && i < code->classes.count; i++)
            keep(code->classes.items[i]);
    }
    jit->codes.count = kept;
    jit->is_full = false;
    pthread_mutex_unlock(&jit->lock);
}

static void forget_in_profile(const Method *method, ProfileWord *profile, ClassPredicate is_dying) {
    bytecode_each(instruction, method) {
        if (instruction.opcode != OP_invokevirtual && instruction.opcode != OP_invokeinterface)
            continue;
        ProfileWord *site = profile + instruction.bci;
        MetaRef first = profile_read(site + PROFILE_FIRST_CLASS),
                second = profile_read(site + PROFILE_SECOND_CLASS);
        const Class *other = meta_pointer(second & ~(MetaRef)PROFILE_MORE_CLASSES);
        if (other && is_dying(other))
            profile_write(site + PROFILE_SECOND_CLASS, second & PROFILE_MORE_CLASSES);
        if (first && is_dying(meta_pointer(first)))
            profile_write(site + PROFILE_FIRST_CLASS, 0);
    }
}

void jit_forget_receivers(const Class *class, ClassPredicate is_dying) {
    for (const Method *method = class->methods; method < class->methods + class->method_count; method++) {
        const Executable *executable = method_executable(method);
        if (executable && executable->profile)
            forget_in_profile(method, executable->profile, is_dying);
    }
}
