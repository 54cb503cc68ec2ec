/* Strip-mining: an innermost loop runs in strips, within which nothing needs checking.
 *
 * The loop's body is compiled twice. The first turn of a strip polls and makes every check. On the way it
 * keeps each value that no turn changes, and *opens a run* for each access whose index moves by a constant
 * stride: it notes where the spine or arraylet lies, and how many more turns stay inside it. The second copy
 * makes that many turns with the kept values and runs, and then a new strip begins.
 *
 * Kept values, runs and the count of turns lie in hidden slots, at the bottom of the operand stack. No site
 * records them, so they do not outlast a safepoint. Wherever there may be one, the strip is *interrupted*:
 * the count becomes 0, and the rest of that turn is compiled without them. */
#pragma once

#include "jit/compiler.h"

typedef enum __attribute__((packed)) StepKind {
    STEP_ORDINARY,
    STEP_KEEP,   /* the first turn keeps the instruction's result */
    STEP_REUSE,  /* it computes a kept value again */
    STEP_REREAD, /* it loads one again, so another thread may have changed it */
    STEP_OPEN,   /* an access that opens a run */
    STEP_IN_RUN, /* another to the same element */
} StepKind;

typedef struct Step {
    StepKind kind;
    uint8_t slot; /* among the hidden ones */
} Step;

typedef struct Run {
    int32_t stride;
    bool is_written;
    bool may_alias; /* the loop stores into some array of its type */
} Run;

enum { TURNS_SLOT = 0, MAX_HIDDEN_SLOTS = 48 };

typedef struct Strip {
    Scope *scope;
    Block **blocks;               /* the header first, in the order of compiling; ends with NULL */
    bool *is_inside, *is_certain; /* by block: in the loop, and passed by every turn that is not the last */

    Step *steps; /* by bci */
    Run runs[MAX_HIDDEN_SLOTS];
    uint32_t first_hidden, hidden_count; /* counted from the scope's base */
    LoopLocal *uses;                     /* by the second copy, of the locals and the hidden slots */

    bool is_first_turn;
} Strip;

/* strip_shape.c. Fills in the first fields, unless the loop at `header`, in the scope's order, is too short,
 * too tangled, or may have effects that cannot be seen in its own instructions. */
bool strip_find_shape(Compiler *c, Block **header, Strip *strip);

/* strip_plan.c. Fills in the rest. False if no access would gain. */
bool strip_plan(Compiler *c, Strip *strip);

/* strips.c */

/* Compiles a whole loop in strips, or returns false having emitted nothing. */
bool translate_strips(Compiler *c, Block **header);

/* Compiles an instruction of the loop's own method. */
void translate_step(Compiler *c, const Instruction *instruction);

/* Comes just after a possible safepoint. It changes no flag, and no register but the count's. */
void strip_interrupt(Compiler *c);

/* The run that holds the element of the current access, or NULL if it must be looked for. */
Slot *strip_run(const Compiler *c);

/* How many of a scope's slots are hidden. */
static inline uint32_t strip_hidden_slots(const Compiler *c, const Scope *scope) {
    return c->strip && c->strip->scope == scope ? c->strip->hidden_count : 0;
}

static inline bool strip_holds(const Strip *strip, const Block *block) {
    return strip->is_inside[block - strip->scope->blocks];
}

#define strip_each_instruction(instruction, strip)            \
    for (Block **block_ = (strip)->blocks; *block_; block_++) \
        block_each_instruction(instruction, (strip)->scope->method, (*block_)->flow)
