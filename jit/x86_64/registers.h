/* The registers of x86-64 and their roles in compiled code.
 *
 * A call passes its Method in SCRATCH and its first argument slots in ARGUMENT_REGISTERS, one register a slot
 * and floating point too. Further slots go through `thread->arguments`. The result comes back in SCRATCH. A
 * callee may overwrite every allocatable register. A frame is spill slots and a return address, and leaves
 * the stack pointer a multiple of 16. An int in a register is zero-extended. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* clang-format off */
typedef enum __attribute__((packed)) Register {
    RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15,
    XMM0, XMM1, XMM2, XMM15 = XMM0 + 15,
    REGISTER_COUNT,
    NO_REGISTER = 63,

    THREAD = R15,
    TASK_TABLE = R14,
    /* Never allocated, so any template may use them. */
    SCRATCH = RAX,
    SCRATCH2 = RCX,
    FLOAT_SCRATCH = XMM15,
} Register;
/* clang-format on */

typedef uint32_t RegisterSet;

#define REGISTER_BIT(reg) ((RegisterSet)1 << (reg))

#define INTEGER_REGISTERS                                                              \
    (0xFFFFU & ~(REGISTER_BIT(RSP) | REGISTER_BIT(THREAD) | REGISTER_BIT(TASK_TABLE) | \
                 REGISTER_BIT(SCRATCH) | REGISTER_BIT(SCRATCH2)))
#define FLOAT_REGISTERS (0xFFFF0000U & ~REGISTER_BIT(FLOAT_SCRATCH))
#define KEPT_BY_C_FUNCTIONS (REGISTER_BIT(RBX) | REGISTER_BIT(RBP) | REGISTER_BIT(R12) | REGISTER_BIT(R13))

#define ARGUMENT_REGISTERS ((const Register[]){RSI, RDI, RDX, R8, R9, R10, R11, RBX})
#define C_ARGUMENT_REGISTERS ((const Register[]){RDI, RSI, RDX, RCX, R8, R9})

/* How many registers a loop's locals may keep. The others are left for what the loop computes. */
enum { ARGUMENT_REGISTER_COUNT = 8, LOOP_INTEGER_REGISTERS = 8, LOOP_FLOAT_REGISTERS = 11 };

static inline bool register_is_float(Register reg) {
    return reg >= XMM0;
}

/* What a comparison leaves in the flags, by the processor's numbers. The lowest bit negates. */
/* clang-format off */
typedef enum ConditionCode {
    IF_OVERFLOW, IF_NO_OVERFLOW, IF_BELOW, IF_NOT_BELOW, IF_EQUAL, IF_NOT_EQUAL, IF_NOT_ABOVE, IF_ABOVE,
    IF_NEGATIVE, IF_NOT_NEGATIVE, IF_UNORDERED, IF_ORDERED, IF_LESS, IF_NOT_LESS, IF_NOT_GREATER, IF_GREATER,
    IF_FLOAT_EQUAL, IF_FLOAT_NOT_EQUAL, /* these take two jumps */
} ConditionCode;
/* clang-format on */

static inline bool condition_is_simple(ConditionCode condition) {
    return condition < IF_FLOAT_EQUAL;
}

static inline ConditionCode condition_negate(ConditionCode condition) {
    return condition ^ 1;
}
