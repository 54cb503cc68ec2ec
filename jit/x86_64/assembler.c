#include "jit/x86_64/assembler.h"

#include <string.h>

enum { REX = 0x40, REX_W = 8, REX_R = 4, REX_X = 2, REX_B = 1 };

static bool fits_8_bits(int64_t value) {
    return value == (int8_t)value;
}

static void put(Buffer *buffer, uint64_t bytes, size_t count) {
    uint8_t *at = buffer_reserve(buffer);
    memcpy(at, &bytes, sizeof bytes);
    buffer_commit(buffer, at + count);
}

static unsigned rex_bit(Register reg, unsigned bit) {
    return reg != NO_REGISTER && (reg & 8) ? bit : 0;
}

/* Without a REX prefix, these four numbers would mean AH to BH. */
static bool needs_rex_as_byte(Register reg) {
    return reg >= RSP && reg <= RDI;
}

static uint8_t *encode_operand(uint8_t *at, unsigned reg, Operand operand) {
    enum { NO_DISPLACEMENT = 0x00, DISPLACEMENT_8 = 0x40, DISPLACEMENT_32 = 0x80, REGISTER = 0xC0 };
    enum { SIB_FOLLOWS = RSP, NO_INDEX = RSP, NO_BASE = RBP };
    unsigned middle = (reg & 7) << 3, base = operand.base & 7;
    if (operand.kind != OPERAND_MEMORY) {
        *at++ = middle | (operand.kind == OPERAND_REGISTER ? REGISTER | base : NO_BASE);
        return at;
    }
    bool has_base = operand.base != NO_REGISTER, has_index = operand.index != NO_REGISTER;
    unsigned mode = !has_base || (operand.displacement == 0 && base != NO_BASE) ? NO_DISPLACEMENT
                    : fits_8_bits(operand.displacement)                         ? DISPLACEMENT_8
                                                                                : DISPLACEMENT_32;
    if (has_index || !has_base || base == SIB_FOLLOWS) {
        *at++ = mode | middle | SIB_FOLLOWS;
        *at++ = operand.shift << 6 | (has_index ? operand.index & 7 : NO_INDEX) << 3 |
                (has_base ? base : NO_BASE);
    } else {
        *at++ = mode | middle | base;
    }
    memcpy(at, &operand.displacement, sizeof operand.displacement);
    return at + (!has_base || mode == DISPLACEMENT_32 ? 4 : mode == DISPLACEMENT_8);
}

static void encode(Buffer *buffer, unsigned operation, Width width, unsigned reg, bool is_register,
                   Operand operand) {
    static const uint8_t prefixes[] = {0, 0x66, 0xF2, 0xF3};
    uint8_t *at = buffer_reserve(buffer);
    if (operation & LOCKED)
        *at++ = 0xF0;
    if (width == W16)
        *at++ = 0x66;
    if (operation & PREFIX_F3)
        *at++ = prefixes[(operation & PREFIX_F3) / PREFIX_66];
    unsigned rex = (width == W64 ? REX_W : 0) | rex_bit(reg, REX_R) | rex_bit(operand.index, REX_X) |
                   rex_bit(operand.base, REX_B);
    bool byte_operand = operand.kind == OPERAND_REGISTER && (width == W8 || (operation & BYTE_SOURCE));
    if (rex || (byte_operand && needs_rex_as_byte(operand.base)) ||
        (width == W8 && is_register && needs_rex_as_byte(reg)))
        *at++ = REX | rex;
    if (operation & (ESCAPE_0F | ESCAPE_0F3A))
        *at++ = 0x0F;
    if (operation & ESCAPE_0F3A)
        *at++ = 0x3A;
    *at++ = (uint8_t)operation - (width == W8 && (operation & SIZED));
    buffer_commit(buffer, encode_operand(at, reg, operand));
    if (operand.kind == OPERAND_LABEL)
        buffer_add_fixup(buffer, FIXUP_LABEL, operand.displacement);
}

void asm_op(Buffer *buffer, Operation operation, Width width, Register reg, Operand operand) {
    encode(buffer, operation, width, reg, true, operand);
}

void asm_unary(Buffer *buffer, Operation operation, Width width, Operand operand) {
    encode(buffer, operation, width, operation >> DIGIT_SHIFT, false, operand);
}

void asm_immediate(Buffer *buffer, Operation operation, Width width, Operand operand, int32_t value) {
    size_t size = width == W64 ? 4 : 1U << width;
    if ((uint8_t)operation == (uint8_t)SHL) {
        encode(buffer, 0xC1, width, operation >> DIGIT_SHIFT, false, operand);
        size = 1;
    } else if (operation == STORE || operation == TEST) {
        encode(buffer, (operation == STORE ? 0xC7 : 0xF7) | SIZED, width, 0, false, operand);
    } else {
        bool is_short = width != W8 && fits_8_bits(value);
        encode(buffer, is_short ? 0x83 : 0x81 | SIZED, width, (uint8_t)operation >> 3, false, operand);
        size = is_short ? 1 : size;
    }
    put(buffer, (uint32_t)value, size);
}

void asm_multiply_immediate(Buffer *buffer, Width width, Register to, Operand from, int32_t value) {
    encode(buffer, fits_8_bits(value) ? 0x6B : 0x69, width, to, true, from);
    put(buffer, (uint32_t)value, fits_8_bits(value) ? 1 : 4);
}

void asm_round(Buffer *buffer, Register to, Register from, uint8_t mode) {
    asm_op(buffer, ROUNDSD, W32, to, direct(from));
    put(buffer, mode, 1);
}

/* VFMADD231SS or SD, the one instruction here with a VEX prefix. */
void asm_fused_multiply_add(Buffer *buffer, Width width, Register sum, Register left, Register right) {
    uint8_t *at = buffer_reserve(buffer);
    *at++ = 0xC4;
    *at++ = (~(rex_bit(sum, REX_R) | rex_bit(right, REX_B)) & 7) << 5 | 2;
    *at++ = (width == W64) << 7 | (~left & 15) << 3 | 1;
    *at++ = 0xB9;
    buffer_commit(buffer, encode_operand(at, sum, direct(right)));
}

void asm_swap_bytes(Buffer *buffer, Width width, Register reg) {
    put(buffer, REX | (width == W64 ? REX_W : 0) | rex_bit(reg, REX_B) | 0x0F << 8 | (0xC8 | (reg & 7)) << 16,
        3);
}

void asm_extend_sign(Buffer *buffer, Width width) {
    if (width == W64)
        put(buffer, REX | REX_W, 1);
    put(buffer, 0x99, 1);
}

/* A locked add of nothing orders memory as MFENCE does, and costs less. */
void asm_fence(Buffer *buffer) {
    put(buffer, 0xF0, 1);
    asm_immediate(buffer, ADD, W32, memory(RSP, -64), 0);
}

void asm_return(Buffer *buffer) {
    put(buffer, 0xC3, 1);
}

void asm_align(Buffer *buffer, unsigned boundary) {
    static const uint64_t nops[] = {0,          0x90,         0x9066,       0x001F0F,  0x00401F0F,
                                    0x00441F0F, 0x00441F0F66, 0x0000801F0F, 0x00841F0F};
    for (size_t left = -buffer->section->bytes.count & (boundary - 1), size; left; left -= size) {
        size = MIN_OF(left, COUNT_OF(nops) - 1);
        put(buffer, nops[size], size);
    }
}

void asm_move(Buffer *buffer, Register to, Operand from) {
    if (from.kind != OPERAND_REGISTER)
        asm_op(buffer, register_is_float(to) ? FLOAT_LOAD | PREFIX_F2 : LOAD,
               register_is_float(to) ? W32 : W64, to, from);
    else if (from.base == to)
        return;
    else if (register_is_float(to) && register_is_float(from.base))
        asm_op(buffer, MOVAPS, W32, to, from);
    else if (register_is_float(from.base))
        asm_op(buffer, MOVD_FROM_FLOAT, W64, from.base, direct(to));
    else
        asm_op(buffer, register_is_float(to) ? MOVD_TO_FLOAT : LOAD, W64, to, from);
}

void asm_store(Buffer *buffer, Operand to, Register from) {
    asm_op(buffer, register_is_float(from) ? FLOAT_STORE | PREFIX_F2 : STORE,
           register_is_float(from) ? W32 : W64, from, to);
}

void asm_move_immediate(Buffer *buffer, Register to, uint64_t bits) {
    if (register_is_float(to)) {
        if (bits)
            asm_move(buffer, to, at_label(buffer_add_constant(buffer, bits)));
        else
            asm_op(buffer, XORPS, W32, to, direct(to));
    } else if (bits > UINT32_MAX && fits_32_bits((int64_t)bits)) {
        asm_immediate(buffer, STORE, W64, direct(to), (int32_t)bits);
    } else {
        unsigned rex = (bits > UINT32_MAX ? REX_W : 0) | rex_bit(to, REX_B);
        if (rex)
            put(buffer, REX | rex, 1);
        put(buffer, 0xB8 | (to & 7), 1);
        put(buffer, bits, bits > UINT32_MAX ? 8 : 4);
    }
}

void asm_adjust_frame(Buffer *buffer, Operation operation) {
    encode(buffer, 0x81, W64, (uint8_t)operation >> 3, false, direct(RSP));
    buffer_add_fixup(buffer, FIXUP_FRAME_SIZE, 0);
}

/* Writes the two-byte form if the target lies a short way back. */
static bool try_short_jump(Buffer *buffer, uint8_t opcode, Label target) {
    Position here = buffer_position(buffer), there = buffer->labels.items[target];
    int64_t distance = (int64_t)there.offset - (here.offset + 2);
    if (!there.is_bound || there.section != here.section || !fits_8_bits(distance))
        return false;
    put(buffer, opcode | (uint8_t)distance << 8, 2);
    return true;
}

void asm_jump(Buffer *buffer, Label target) {
    if (try_short_jump(buffer, 0xEB, target))
        return;
    uint32_t start = buffer->section->bytes.count;
    put(buffer, 0xE9, 1);
    buffer_add_fixup(buffer, FIXUP_LABEL, target);
    buffer_note_jump(buffer, start);
}

void asm_jump_if(Buffer *buffer, ConditionCode condition, Label target) {
    if (condition == IF_FLOAT_NOT_EQUAL) {
        asm_jump_if(buffer, IF_UNORDERED, target);
        asm_jump_if(buffer, IF_NOT_EQUAL, target);
    } else if (condition == IF_FLOAT_EQUAL) {
        Label unordered = label_new(buffer);
        asm_jump_if(buffer, IF_UNORDERED, unordered);
        asm_jump_if(buffer, IF_EQUAL, target);
        label_bind(buffer, unordered);
    } else if (!try_short_jump(buffer, 0x70 | condition, target)) {
        put(buffer, 0x0F | (0x80 | condition) << 8, 2);
        buffer_add_fixup(buffer, FIXUP_LABEL, target);
    }
}

void asm_call_stub(Buffer *buffer, const void *stub) {
    put(buffer, 0xE8, 1);
    buffer_add_fixup(buffer, FIXUP_ADDRESS, (uintptr_t)stub);
}

void asm_jump_to_stub_if(Buffer *buffer, ConditionCode condition, const void *stub) {
    put(buffer, 0x0F | (0x80 | condition) << 8, 2);
    buffer_add_fixup(buffer, FIXUP_ADDRESS, (uintptr_t)stub);
}

void asm_call_function(Buffer *buffer, const void *function) {
    asm_move_immediate(buffer, SCRATCH, (uintptr_t)function);
    asm_unary(buffer, CALL, W32, direct(SCRATCH));
}
