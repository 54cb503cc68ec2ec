/* The abstract frame and its registers.
 *
 * A template first asks for all the registers that it needs, since that may emit spills and loads. Then it
 * records its sites, with its operands still on the stack. Last it pops them and pushes its result. */
#pragma once

#include "jit/compiler.h"

#define DEAD_SLOT ((Slot){.reg = NO_REGISTER, .spill = NO_SPILL})

static inline bool kind_is_float(Kind kind) {
    return kind == KIND_FLOAT || kind == KIND_DOUBLE;
}

static inline bool slot_is_constant(const Slot *slot) {
    return slot->flags & IS_CONSTANT;
}

/* A constant's bits as a register holds them. */
static inline uint64_t slot_bits(const Slot *slot) {
    return slot->kind == KIND_INT ? (uint32_t)slot->value.i : slot->value.bits;
}

/* The slot that lies `count` slots down: the first of the top `count`. */
static inline Slot *stack_slot(const Compiler *c, uint32_t count) {
    return &c->state->slots[c->state->top - count];
}

static inline void pop(Compiler *c, uint32_t count) {
    c->state->top -= count;
}

/* Each takes as many slots as its kind needs. */
Slot *push_slot(Compiler *c, Slot slot);
Slot *push_register(Compiler *c, Kind kind, Register reg);
Slot *push_constant(Compiler *c, Kind kind, Value value);

/* Pops `count` slots and pushes a new value. */
static inline Slot *replace_with_register(Compiler *c, uint32_t count, Kind kind, Register reg) {
    pop(c, count);
    return push_register(c, kind, reg);
}

/* Lets the registers of the last template be used again. */
static inline void release_registers(Compiler *c) {
    c->pinned = c->temporaries = 0;
}

/* Brings the value into a register, where it stays for this template. It must not be overwritten. */
Register use_register(Compiler *c, Slot *slot);

/* A register for this template alone. */
Register temporary_register(Compiler *c, Kind kind);

/* A register to write once the top `popped` slots have been read: it may be one of theirs. */
Register result_register(Compiler *c, Kind kind, uint32_t popped);

/* Whether the slot's register is free once the top `popped` slots are gone. */
bool slot_dies(const Compiler *c, const Slot *slot, uint32_t popped);

/* A register that holds the value and may be overwritten, given that the top `popped` slots go. */
Register consume_register(Compiler *c, Slot *slot, uint32_t popped);

/* Gives the slot a value of its own, equal to the one that it has, in a register. */
void slot_make_distinct(Compiler *c, Slot *slot);

/* Stores the value in the native frame if it is not there yet. */
void slot_spill(Compiler *c, Slot *slot);

/* Spills what all but the top `popped` slots have in `registers`. */
void spill_registers(Compiler *c, RegisterSet registers, uint32_t popped);

/* Notes that `registers` have been overwritten. */
void forget_registers(Compiler *c, RegisterSet registers);

/* Notes a fact about a value in all the slots that hold it. `type` may be NULL. */
void learn(Compiler *c, uint32_t id, uint8_t flags, const Class *type);

RegisterSet state_registers(const State *state, uint32_t count);

/* A spill slot that no value of `state` is in, for the value of slot `index`. */
uint16_t state_free_spill(Compiler *c, const State *state, uint32_t index);

State *state_save(Compiler *c, const State *state);
void state_restore(Compiler *c, const State *saved);

/* memos.c */

void memo_add(State *state, uint32_t object, uint32_t offset, const Slot *value);
const Slot *memo_find(const State *state, uint32_t object, uint32_t offset);
void memos_forget(State *state);
void memos_forget_offset(State *state, uint32_t offset);
void memos_forget_registers(State *state, RegisterSet overwritten);
RegisterSet memos_registers(const State *state);

/* merge.c */

/* One step of a parallel move. The destination is a register, or else a spill slot. */
typedef struct Move {
    Slot from;
    Register reg;
    uint16_t spill;
} Move;

/* Emits the moves as if they all happened at once. */
void emit_parallel_moves(Compiler *c, Move *moves, uint32_t count);

/* Jumps to the join. `block`, if not NULL, is the current scope's block that it starts. */
void join_jump(Compiler *c, Join *join, const Block *block);
void join_jump_if(Compiler *c, ConditionCode condition, Block *block, bool is_likely);

/* A label that leads to the block from the current state, for a jump that is emitted later. */
Label join_label(Compiler *c, Block *block);

/* Goes on compiling at the join, if anything arrives there. */
void join_enter(Compiler *c, Join *join);

/* Gives a layout to a loop header that only its back edges may yet reach. */
void join_invent(Compiler *c, Block *header);

/* Having entered a block that heads a loop, settles where its values are for all turns. */
void join_seal_loop(Compiler *c, Block *header);

/* sites.c */

/* Describes the current state for the place where the next instruction goes, plus `distance`. */
void record_site(Compiler *c, SiteKind kind, unsigned distance);

/* Says that the last instruction compared with the address of `class` or of one of its members. */
void record_guard(Compiler *c, const Class *class);

/* A label to jump to for a side exit from the current state. */
Label exit_label(Compiler *c, SiteKind kind);

/* Exits here. What follows cannot be reached. */
void take_exit(Compiler *c, SiteKind kind);

void sites_finish(Compiler *c);
