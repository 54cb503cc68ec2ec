/* What the templates share: slots as operands, typed loads and stores, null checks and the barrier. */
#pragma once

#include "jit/state.h"
#include "jit/templates.h"
#include "jit/x86_64/assembler.h"
#include "jit/x86_64/shared.h"
#include "vm/thread.h"

#define THREAD_FIELD(member) MEMBER(THREAD, Thread, member)

static inline Operand spill_operand(uint16_t spill) {
    return memory(RSP, spill * sizeof(Value));
}

static inline Operand argument_operand(unsigned index) {
    return memory(THREAD, offsetof(Thread, arguments) + index * sizeof(Value));
}

static inline Width kind_width(Kind kind) {
    return kind == KIND_INT || kind == KIND_FLOAT ? W32 : W64;
}

/* A scalar SSE operation for a float or a double. */
static inline Operation scalar(Operation operation, Kind kind) {
    return operation | (kind == KIND_FLOAT ? PREFIX_F3 : PREFIX_F2);
}

static inline bool slot_is_immediate(const Slot *slot) {
    return slot_is_constant(slot) && !kind_is_float(slot->kind) && fits_32_bits(slot->value.j);
}

/* The value where it is, as the source of an operation. Only a wide integer constant takes a register. */
Operand use_operand(Compiler *c, Slot *slot);

/* Makes the value fit for `emit_typed_store`: an immediate, or else in a register. */
void prepare_store(Compiler *c, Slot *value);

void emit_typed_load(Compiler *c, BasicType type, Register to, Operand from);

/* May overwrite SCRATCH2. */
void emit_typed_store(Compiler *c, BasicType type, Operand to, const Slot *value);

/* Stores all 64 bits. May overwrite SCRATCH2. */
void emit_store_slot(Compiler *c, Operand to, const Slot *value);

/* Dirties the card of a slot that `value` was stored in. Overwrites SCRATCH. */
void emit_write_barrier(Compiler *c, Operand slot, const Slot *value);

/* A store to a field or an element, with the barrier. Its first instruction is an access to `slot`. */
void emit_heap_store(Compiler *c, BasicType type, Operand slot, const Slot *value);

/* Allocates the TLAB from its top, in `block`, up to SCRATCH, and leaves the object in `block`. The size must
 * include `block_header_size`. */
void emit_take_block(Buffer *b, Register block, Label slow);
uint32_t block_header_size(void);

/* The next instruction accesses the object, which is in a register, at `offset`. Makes that its null check.
 */
void check_null_by_access(Compiler *c, Slot *object, uint32_t offset);

void emit_slow_path_with_numbers(Compiler *c, SlowPath slow);
