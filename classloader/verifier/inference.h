/* Verification by type inference, for class files without stack maps (JVMS 4.10.2).
 *
 * Subroutines follow Coglio, "Simple verification technique for complex Java bytecode subroutines": frames
 * that hold different return addresses are never merged. So a block has a copy for each set of return
 * addresses that it can still use, and in each copy a `ret` has one successor. Those copies are just the code
 * with its subroutines inlined: what runs is what was verified. */
#pragma once

#include "classloader/verifier/context.h"

/* Locals that some `ret` reads, one bit each. Past 64 they share bits, which can make a method be refused but
 * never makes one pass. */
typedef uint64_t RetLocals;

typedef struct BlockCopy {
    struct BlockCopy *next; /* of the same block */
    TypeFrame frame;        /* on entry */
    uint32_t bci;
    uint32_t *addresses, address_count; /* pairs of a slot and the return address in it */
    bool is_pending;
    struct BlockCopy **successors; /* its jumps, then the block that it falls into or returns to */
    struct BlockCopy **catchers;   /* by handler; NULL for one that does not cover it */
    uint32_t new_start, new_end;   /* its place in the inlined code */
} BlockCopy;

typedef struct Inference {
    Verifier *verifier;
    BlockCopy **copies; /* by bci */
    uint32_t copy_count;
    uint32_t first_pending; /* no copy before this bci is pending */

    /* All NULL in a method without subroutines. */
    RetLocals *bit_of_local;
    RetLocals *live;     /* by bci: those that a `ret` may read before they are written */
    uint32_t *addresses; /* room for one copy's */
} Inference;

static inline bool opcode_is_jsr(Opcode opcode) {
    return opcode == OP_jsr || opcode == OP_jsr_w;
}

/* subroutines.c */

/* Fills in the last three fields, and ends a block wherever a return address may be stored or lost. */
void subroutines_analyze(Inference *inference);

/* Lists in `inference->addresses` those that can still be used from `bci` on. Returns its length. */
uint32_t subroutines_live_addresses(Inference *inference, const TypeFrame *frame, uint32_t bci);

/* The current instruction is a jsr that ends `copy`. Refuses it if its subroutine has yet to return. */
void subroutines_check_call(const Inference *inference, const BlockCopy *copy);

/* inliner.c: adds the method's Rewrite to the verdict. */
void inliner_run(Inference *inference);
