/* Encoding x86-64 instructions. Nearly all are an opcode with a register and an operand, so a table of
 * opcodes and one encoder cover them. */
#pragma once

#include "jit/buffer.h"
#include "jit/x86_64/registers.h"

/* By log2 of the size. For an SSE operation on floats alone, use W32. */
typedef enum Width { W8, W16, W32, W64 } Width;

typedef enum __attribute__((packed)) OperandKind {
    OPERAND_REGISTER,
    OPERAND_MEMORY,
    OPERAND_LABEL
} OperandKind;

typedef struct Operand {
    OperandKind kind;
    Register base, index;
    uint8_t shift;
    int32_t displacement;
} Operand;

static inline Operand direct(Register reg) {
    return (Operand){OPERAND_REGISTER, reg, NO_REGISTER, 0, 0};
}

static inline Operand indexed(Register base, Register index, unsigned shift, int64_t displacement) {
    return (Operand){OPERAND_MEMORY, base, index, shift, (int32_t)displacement};
}

static inline Operand memory(Register base, int64_t displacement) {
    return indexed(base, NO_REGISTER, 0, displacement);
}

/* Not for an instruction with an immediate. */
static inline Operand at_label(Label label) {
    return (Operand){OPERAND_LABEL, NO_REGISTER, NO_REGISTER, 0, (int32_t)label};
}

#define MEMBER(base, Type, member) memory(base, offsetof(Type, member))

static inline bool fits_32_bits(int64_t value) {
    return value == (int32_t)value;
}

/* An operation's bits: its last opcode byte, the escape bytes and prefix before it, and the digit that stands
 * in for the register when it has none. */
enum {
    ESCAPE_0F = 1 << 8,
    ESCAPE_0F3A = 2 << 8,
    PREFIX_66 = 1 << 10,
    PREFIX_F2 = 2 << 10,
    PREFIX_F3 = 3 << 10,
    SIZED = 1 << 12,       /* the byte form's opcode is one lower */
    BYTE_SOURCE = 1 << 13, /* the operand is a byte, whatever the width */
    LOCKED = 1 << 14,
    DIGIT_SHIFT = 16,
};

#define DIGIT(digit) ((digit) << DIGIT_SHIFT)

/* clang-format off */
typedef enum Operation {
    /* register, operand */
    ADD = 0x03 | SIZED, OR = 0x0B | SIZED, AND = 0x23 | SIZED, SUB = 0x2B | SIZED, XOR = 0x33 | SIZED,
    CMP = 0x3B | SIZED, TEST = 0x85 | SIZED, LOAD = 0x8B | SIZED, LEA = 0x8D, IMUL = 0xAF | ESCAPE_0F,
    MOVZX8 = 0xB6 | ESCAPE_0F | BYTE_SOURCE, MOVSX8 = 0xBE | ESCAPE_0F | BYTE_SOURCE,
    MOVZX16 = 0xB7 | ESCAPE_0F, MOVSX16 = 0xBF | ESCAPE_0F, MOVSX32 = 0x63,
    CMOV = 0x40 | ESCAPE_0F, /* plus the condition */
    POPCNT = 0xB8 | ESCAPE_0F | PREFIX_F3, TZCNT = 0xBC | ESCAPE_0F | PREFIX_F3, LZCNT = 0xBD | ESCAPE_0F | PREFIX_F3,
    /* operand, register */
    STORE = 0x89 | SIZED, XCHG = 0x87 | SIZED,
    LOCK_CMPXCHG = 0xB1 | ESCAPE_0F | SIZED | LOCKED, LOCK_XADD = 0xC1 | ESCAPE_0F | SIZED | LOCKED,
    /* operand alone */
    NEG = 0xF7 | DIGIT(3), IMUL_WIDE = 0xF7 | DIGIT(5), IDIV = 0xF7 | DIGIT(7),
    CALL = 0xFF | DIGIT(2), JMP = 0xFF | DIGIT(4), PUSH = 0xFF | DIGIT(6), POP = 0x8F,
    SET = 0x90 | ESCAPE_0F | BYTE_SOURCE, /* plus the condition */
    /* operand, and CL or an immediate */
    ROL = 0xD3 | DIGIT(0), ROR = 0xD3 | DIGIT(1), SHL = 0xD3 | DIGIT(4), SHR = 0xD3 | DIGIT(5), SAR = 0xD3 | DIGIT(7),
    /* Scalar SSE: add PREFIX_F3 for a float and PREFIX_F2 for a double. */
    FLOAT_LOAD = 0x10 | ESCAPE_0F, FLOAT_STORE = 0x11 | ESCAPE_0F, FLOAT_SQRT = 0x51 | ESCAPE_0F,
    FLOAT_ADD = 0x58 | ESCAPE_0F, FLOAT_MUL = 0x59 | ESCAPE_0F, FLOAT_SUB = 0x5C | ESCAPE_0F,
    FLOAT_DIV = 0x5E | ESCAPE_0F, FLOAT_CONVERT = 0x5A | ESCAPE_0F,
    FLOAT_FROM_INTEGER = 0x2A | ESCAPE_0F, FLOAT_TRUNCATE = 0x2C | ESCAPE_0F,
    /* Other SSE */
    MOVUPS_LOAD = 0x10 | ESCAPE_0F, MOVUPS_STORE = 0x11 | ESCAPE_0F,
    MOVAPS = 0x28 | ESCAPE_0F, ANDPS = 0x54 | ESCAPE_0F, XORPS = 0x57 | ESCAPE_0F,
    UCOMISS = 0x2E | ESCAPE_0F, UCOMISD = UCOMISS | PREFIX_66, ROUNDSD = 0x0B | ESCAPE_0F3A | PREFIX_66,
    MOVD_TO_FLOAT = 0x6E | ESCAPE_0F | PREFIX_66, MOVD_FROM_FLOAT = 0x7E | ESCAPE_0F | PREFIX_66,
} Operation;
/* clang-format on */

void asm_op(Buffer *buffer, Operation operation, Width width, Register reg, Operand operand);
void asm_unary(Buffer *buffer, Operation operation, Width width, Operand operand);

/* ADD, OR, AND, SUB, XOR, CMP, TEST, STORE or a shift. */
void asm_immediate(Buffer *buffer, Operation operation, Width width, Operand operand, int32_t value);

void asm_multiply_immediate(Buffer *buffer, Width width, Register to, Operand from, int32_t value);
void asm_round(Buffer *buffer, Register to, Register from, uint8_t mode);
void asm_fused_multiply_add(Buffer *buffer, Width width, Register sum, Register left, Register right);
void asm_swap_bytes(Buffer *buffer, Width width, Register reg);
void asm_extend_sign(Buffer *buffer, Width width); /* RAX into RDX */
void asm_fence(Buffer *buffer);
void asm_return(Buffer *buffer);
void asm_align(Buffer *buffer, unsigned boundary);

/* 64 bits between registers of any class, or to and from memory. None of these changes the flags. */
void asm_move(Buffer *buffer, Register to, Operand from);
void asm_store(Buffer *buffer, Operand to, Register from);
void asm_move_immediate(Buffer *buffer, Register to, uint64_t bits);

/* ADD or SUB of the frame's size, which is known only at the end. */
void asm_adjust_frame(Buffer *buffer, Operation operation);

void asm_jump(Buffer *buffer, Label target);
void asm_jump_if(Buffer *buffer, ConditionCode condition, Label target);

/* To a stub in the code cache. */
void asm_call_stub(Buffer *buffer, const void *stub);
void asm_jump_to_stub_if(Buffer *buffer, ConditionCode condition, const void *stub);

/* Overwrites SCRATCH. */
void asm_call_function(Buffer *buffer, const void *function);
