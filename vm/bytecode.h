/* Decoding instructions, so that no one else need know their encodings. */
#pragma once

#include "vm/opcodes.h"

typedef struct Instruction {
    Opcode opcode; /* for `wide`, the instruction that it widens */
    uint32_t bci, length;
    uint32_t index; /* of a local or a pool entry */
    int32_t value;  /* an immediate, an increment, or the byte after a pool index */
    int32_t target; /* of a branch, or a switch's default */
    uint32_t case_count;
    const uint8_t *cases;
} Instruction;

typedef struct SwitchCase {
    int32_t key, target;
} SwitchCase;

/* False if the bytes at `bci` are no instruction, or run past `length`. Targets are not checked. */
bool bytecode_decode(const uint8_t *code, uint32_t length, uint32_t bci, Instruction *instruction);

SwitchCase bytecode_switch_case(const Instruction *instruction, uint32_t index);

/* The places that an instruction may jump to: a branch's target, or a switch's default and cases. */
uint32_t bytecode_target_count(const Instruction *instruction);
int32_t bytecode_target(const Instruction *instruction, uint32_t index);

/* The element type that `newarray` means by its operand, or TYPE_VOID. */
BasicType bytecode_array_type(int32_t operand);

/* Runs over the instructions of well-formed code. */
#define bytecode_each(instruction, method)               \
    for (Instruction instruction = {0}; bytecode_decode( \
             (method)->code, (method)->code_length, instruction.bci + instruction.length, &instruction);)
