/* Where compiled code meets C: the stubs between the two, and the functions that those call. */
#pragma once

#include "jit/cache.h"
#include "vm/frame.h"

typedef struct Stubs {
    /* From C. The arguments are in `thread->arguments`. */
    Value (*enter)(Thread *thread, Method *method, const void *entry);
    const uint8_t *enter_return; /* the return address that marks the end of a run of compiled frames */
    /* Called as a method is. */
    const uint8_t *interpret, *select_interface;
    /* Keep all allocatable registers. They call the Builtin in SCRATCH with `thread->arguments`. */
    const uint8_t *slow_path, *leaf_path;
    const uint8_t *integer_slow_path, *integer_leaf_path; /* the same, where no float is in a register */
    /* Takes a side exit at its return address, or passes a pending exception on from there. */
    const uint8_t *exit;
    const uint8_t *plain_return;
} Stubs;

typedef struct ProcessorFeatures {
    bool rounding, bit_counts, fused_multiply_add;
} ProcessorFeatures;

/* The compiler's record of a method. */
typedef struct CompiledMethod {
    _Atomic(Code *) loops;
    _Atomic uint32_t hot_size; /* of its latest code */
    _Atomic bool is_being_compiled;
    _Atomic uint8_t retirements[SITE_KIND_COUNT]; /* by the kind of exit that caused them */
} CompiledMethod;

typedef struct Jit {
    CodeCache cache;
    Stubs stubs;
    ProcessorFeatures features;
    pthread_mutex_t lock;           /* guards `codes` and each CompiledMethod's links to its code */
    VECTOR(Code *) codes;           /* oldest first */
    pthread_rwlock_t eviction_lock; /* compilations hold it for reading */
    _Atomic size_t retired_bytes;   /* since the last sweep */
    _Atomic bool is_full;           /* nothing is compiled until the next sweep */
} Jit;

/* A run of compiled activations that has called out. */
typedef struct CompiledFrames {
    Frame frame;
    uintptr_t *sp;    /* at the return address into the youngest */
    Value *registers; /* the youngest's, by number; NULL at a call of a method, when none is live */
} CompiledFrames;

/* One compiled frame in a walk. */
typedef struct CompiledActivation {
    Code *code;
    const Site *site;
    uintptr_t *sp;
    Value *registers, *spills;
} CompiledActivation;

/* False at the end of the run. */
bool activation_at(uintptr_t *sp, Value *registers, CompiledActivation *activation);

static inline uintptr_t *activation_caller_sp(const CompiledActivation *activation) {
    return activation->sp + 1 + activation->code->frame_size / sizeof(uintptr_t);
}

#define compiled_frames_each(activation, frames)                                               \
    for (CompiledActivation activation = {.code = NULL};                                       \
         activation.code ? activation_at(activation_caller_sp(&activation), NULL, &activation) \
                         : activation_at((frames)->sp, (frames)->registers, &activation);)

bool compiled_frames_walk(const Frame *frame, ActivationVisitor visit, void *context);
void compiled_frames_visit_roots(Frame *frame, RootVisitor *visitor);

/* What the stubs call. */
Value jit_interpret(Thread *thread, Method *method, uintptr_t *sp);
Value jit_fail_interface_call(Thread *thread, Method *resolved, uintptr_t *sp);
Value jit_slow_path(Thread *thread, Builtin function, uintptr_t *sp, Value *registers);

/* The exit stub resets the stack to `sp` and jumps to `next`, with registers[SCRATCH] as the result. */
typedef struct Continuation {
    uintptr_t *sp;
    const uint8_t *next;
} Continuation;

Continuation jit_exit(Thread *thread, uintptr_t *sp, Value *registers);

/* Stops the code from being entered. The caller holds the lock. */
void jit_retire(Jit *jit, Code *code);

/* The hook `forget_classes`. */
void jit_forget_classes(void);

/* Counts a side exit, and retires code that takes too many. */
void jit_note_exit(Code *code, const Site *exit);

/* Slow paths. Their arguments are not roots. */
Value slow_poll(Thread *thread, Value *args);
Value slow_resolve(Thread *thread, Value *args);         /* class, pool index, LinkUse */
Value slow_initialize(Thread *thread, Value *args);      /* class */
Value slow_load_constant(Thread *thread, Value *args);   /* class, pool index */
Value slow_load_mirror(Thread *thread, Value *args);     /* class */
Value slow_link_call_site(Thread *thread, Value *args);  /* method, bci, pool index, site */
Value slow_new_object(Thread *thread, Value *args);      /* class */
Value slow_new_array(Thread *thread, Value *args);       /* array class, length */
Value slow_new_multi_array(Thread *thread, Value *args); /* array class, dimensions, lengths... */
Value slow_store_element(Thread *thread, Value *args);   /* array, index, value */
Value slow_monitor_enter(Thread *thread, Value *args);   /* object */
Value slow_monitor_exit(Thread *thread, Value *args);    /* object */
Value leaf_is_subtype(Thread *thread, Value *args);      /* class, supertype */

/* In x86_64/. */
bool stubs_generate(Jit *jit);
ProcessorFeatures processor_features(void);
bool processor_handle_fault(Thread *thread, void *ucontext);
Method *processor_find_method(const void *ucontext);
