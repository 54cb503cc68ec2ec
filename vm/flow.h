/* The flow analysis of verified code: its basic blocks, and the kind of value in each slot of its frame.
 * It gives the collector the stack maps of interpreted frames, and the compiler its blocks and liveness.
 *
 * The verifier has proved that every use of a value agrees with its type. So the kinds on the operand stack
 * need one forward pass, and the kind of a local is simply that of the next load that can read it: a local
 * that none can read is dead, whatever it holds. */
#pragma once

#include "vm/bytecode.h"
#include "vm/class.h"

/* The types of the operand stack. The second slot of a long or double is KIND_NONE. */
typedef enum __attribute__((packed)) Kind {
    KIND_NONE,
    KIND_INT,
    KIND_FLOAT,
    KIND_LONG,
    KIND_DOUBLE,
    KIND_REFERENCE,
} Kind;

static inline Kind kind_of_type(BasicType type) {
    return type == TYPE_VOID ? KIND_NONE : type <= TYPE_INT ? KIND_INT : KIND_INT + (type - TYPE_INT);
}

/* For a letter of the opcode table. */
static inline Kind kind_of_letter(char letter) {
    return letter == 'I'   ? KIND_INT
           : letter == 'A' ? KIND_REFERENCE
           : letter == 'J' ? KIND_LONG
           : letter == 'D' ? KIND_DOUBLE
                           : KIND_FLOAT;
}

static inline unsigned kind_slots(Kind kind) {
    return kind == KIND_NONE ? 0 : kind == KIND_LONG || kind == KIND_DOUBLE ? 2 : 1;
}

/* The same handlers cover all of a block. */
typedef struct FlowBlock {
    uint32_t start, last, end; /* bytecode indices; `last` is that of its final instruction */
    uint32_t successor_count;
    uint32_t *successors; /* jumps first, then the block that it falls into; not handlers */
    Kind *locals, *stack; /* on entry. `stack` is NULL in a block that cannot be reached */
    uint16_t stack_depth;
    uint8_t loop_depth; /* the number of backward branches that span it */
} FlowBlock;

typedef struct Flow {
    uint32_t block_count;
    uint64_t reassigned_locals; /* those of the first 64 that get a value in more than one place */
    uint32_t *edges;
    Kind *local_kinds;
    FlowBlock blocks[];
} Flow;

#define block_each_instruction(instruction, method, flow_block)                   \
    for (Instruction instruction = {.bci = (flow_block)->start}; bytecode_decode( \
             (method)->code, (flow_block)->end, instruction.bci + instruction.length, &instruction);)

/* All are thread-safe leaves. */

/* The slots that an instruction takes from the operand stack, and leaves there. */
typedef struct StackEffect {
    uint32_t pops, pushes;
} StackEffect;

StackEffect flow_stack_effect(const Class *class, const Instruction *instruction);

/* Computed on first use. The method has an Executable. */
const Flow *method_flow(const Method *method);
void flow_free(Flow *flow);

uint32_t flow_block_at(const Flow *flow, uint32_t bci);

/* Fills in the kinds of a frame that is about to run the instruction at `bci`. Returns the slots in use. */
uint32_t flow_frame_kinds(const Method *method, uint32_t bci, Kind *kinds);

/* For each instruction of a block, which of the first 64 locals are live before it. Indexed by bci. */
void flow_live_locals(const Method *method, const FlowBlock *block, uint64_t *live);
