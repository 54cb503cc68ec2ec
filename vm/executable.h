/* What a method gains by being run: quickened code, a measure of its heat, and a profile. Shared by all
 * tasks.
 *
 * Heat and profile are hints. Threads update them without locks, and a lost update does no harm. */
#pragma once

#include "vm/vm.h"

/* A profile has a word for each byte of code, so an instruction owns as many words as it is long. */
typedef _Atomic uint32_t ProfileWord;

enum {
    /* A call: how often it ran, and its first two classes of receiver. */
    PROFILE_COUNT = 0,
    PROFILE_FIRST_CLASS = 1,
    PROFILE_SECOND_CLASS = 2,
    PROFILE_MORE_CLASSES = 1, /* a bit in the second class */
    /* A conditional branch: how often it went each way. */
    PROFILE_NOT_TAKEN = 0,
    PROFILE_TAKEN = 1,
    /* An array access: the sizes of array that it has seen, as these bits. */
    PROFILE_SIZES = 0,
    SEEN_CONTIGUOUS = 1,
    SEEN_LARGE = 2,
    SEEN_HUGE = 4, /* nearly all of it is in arraylets */
};

static inline uint32_t profile_read(const ProfileWord *word) {
    return atomic_load_explicit(word, memory_order_relaxed);
}

static inline void profile_write(ProfileWord *word, uint32_t value) {
    atomic_store_explicit(word, value, memory_order_relaxed);
}

/* Heat is counted in turns of a loop. */
enum { HEAT_PER_CALL = 8 };

static inline int32_t heat_to_compile(void) {
    return vm.options.mode == MODE_COMPILE ? 0 : (int32_t)vm.options.calls_to_compile * HEAT_PER_CALL;
}

typedef struct Executable {
    Builtin builtin;                        /* runs in place of the method, if set */
    _Atomic int32_t countdown;              /* heat to go before the method is next looked at */
    uint16_t put_field_use, put_static_use; /* the LinkUse of its stores */
    _Atomic(ProfileWord *) profile;
    _Atomic(struct Flow *) flow;
    _Atomic(struct CompiledMethod *) compiled; /* jit/'s record */
    _Atomic uint16_t intrinsic;                /* jit/'s look-up of it; 0 until then */
    uint8_t quick[]; /* the interpreter's code, with the same indices as the method's */
} Executable;

static inline Executable *method_executable(const Method *method) {
    return atomic_load_explicit(&method->executable, memory_order_acquire);
}

/* A frame's slots: the locals, the object that a synchronized method has locked, and the operand stack, which
 * has room for an appendix. */
static inline uint32_t method_lock_slot(const Method *method) {
    return method->max_locals;
}

static inline uint32_t method_stack_base(const Method *method) {
    return method->max_locals + 1U;
}

static inline uint32_t method_frame_slots(const Method *method) {
    return method_stack_base(method) + method->max_stack + 1;
}
