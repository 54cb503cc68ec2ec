/* Quickened code: a method's bytecode with the look-ups that need no task done beforehand.
 *
 * Instructions keep their places. The operand of one that uses a Link is that Link's slot, in native byte
 * order; the pool index is still in the method's own code. Quickened code depends on nothing that is
 * resolved, so it is never rewritten, and serves tasks whose links differ. */
#pragma once

#include "vm/executable.h"
#include "vm/opcodes.h"

/* clang-format off */

/* Plain getfield and putfield are left for int and float. */
#define QUICK_OPCODES(X) \
    X(getfield_byte) X(getfield_char) X(getfield_short) X(getfield_wide) X(getfield_reference) \
    X(putfield_narrow) X(putfield_wide) X(putfield_reference) \
    X(this_getfield) X(this_getfield_reference) /* stand on an aload_0, and run the next instruction too */ \
    X(ireturn_narrow) \
    X(invokehandle) /* its operand is the call site */

enum {
    QUICK_BEFORE_FIRST = OPCODE_COUNT - 1,
#define X(name) OP_##name,
    QUICK_OPCODES(X)
#undef X
    QUICK_OPCODE_END
};

/* clang-format on */

/* The method's Executable, which is made on the first call. Thread-safe leaf. */
Executable *method_prepare(Method *method);

/* The call site of the invokedynamic at `bci`. */
uint32_t quick_call_site(const Method *method, uint32_t bci);

static inline uint16_t quick_operand(const uint8_t *pc) {
    typedef uint16_t Unaligned __attribute__((aligned(1)));
    return *(const Unaligned *)(pc + 1);
}
