/* Intrinsics: methods of the class library that are compiled as templates of their own. */
#pragma once

#include "jit/compiler.h"

typedef struct Intrinsic Intrinsic;

/* Compiles a call of `method`, or returns false having emitted nothing. */
typedef bool (*IntrinsicTemplate)(Compiler *c, Method *method, const Intrinsic *intrinsic);

struct Intrinsic {
    const char *class, *name;
    const char *descriptor; /* or the start of it */
    IntrinsicTemplate emit;
    union {
        int variant;
        const void *function;
    };
};

bool has_intrinsic(Method *method);

/* Whether its template never needs its class to be initialised. */
bool is_pure_intrinsic(Method *method);

bool translate_intrinsic(Compiler *c, Method *method);

/* At the entry of a method that has a routine, for its callers that are not compiled: tries that first. */
void try_own_routine(Compiler *c, Method *method);

/* For a template that covers only the common case, and otherwise jumps to `label` to make the real call. */
typedef struct Fallback {
    Label label;
    const State *state;
} Fallback;

/* Comes after the template has taken its registers. */
Fallback fallback_begin(Compiler *c);
void fallback_end(Compiler *c, Fallback fallback, Method *method);

/* The templates in x86_64/, and their variants. */

typedef enum MathOperation {
    MATH_SQRT,
    MATH_ABS,
    MATH_MIN,
    MATH_MAX,
    MATH_RINT,
    MATH_FLOOR,
    MATH_CEIL,
    MATH_FMA,
    MATH_MULTIPLY_HIGH,
    MATH_BIT_COUNT,
    MATH_LEADING_ZEROS,
    MATH_TRAILING_ZEROS,
    MATH_REVERSE_BYTES,
    MATH_ROTATE_LEFT,
    MATH_ROTATE_RIGHT,
    MATH_RAW_BITS,
} MathOperation;

typedef enum UnsafeOperation {
    UNSAFE_GET,
    UNSAFE_PUT,
    UNSAFE_PUT_VOLATILE,
    UNSAFE_COMPARE_AND_SET,
    UNSAFE_COMPARE_AND_EXCHANGE,
    UNSAFE_GET_AND_ADD,
    UNSAFE_GET_AND_SET,
} UnsafeOperation;

bool math_is_supported(const Method *method, MathOperation operation);
bool emit_math(Compiler *c, Method *method, const Intrinsic *intrinsic);
bool emit_unsafe_access(Compiler *c, Method *method, const Intrinsic *intrinsic);
bool emit_wide_char_access(Compiler *c, Method *method, const Intrinsic *intrinsic); /* in a byte[] */
bool emit_fence(Compiler *c, Method *method,
                const Intrinsic *intrinsic); /* variant: whether it is a full one */
bool emit_current_thread(Compiler *c, Method *method, const Intrinsic *intrinsic);
bool emit_get_class(Compiler *c, Method *method, const Intrinsic *intrinsic);
bool emit_identity_hash(Compiler *c, Method *method, const Intrinsic *intrinsic);
bool emit_is_instance(Compiler *c, Method *method, const Intrinsic *intrinsic);
