#include "vm/bytecode.h"

const OpcodeInfo opcode_info[OPCODE_COUNT] = {
#define X(name, format, pops, pushes, flags) {#name, pops, pushes, FORMAT_##format, flags},
    OPCODES(X)
#undef X
};

static const uint8_t format_lengths[] = {
#define X(name, length) length,
    OPERAND_FORMATS(X)
#undef X
};

static bool decode_wide(const uint8_t *at, uint32_t available, Instruction *instruction) {
    if (available < 4 || at[1] >= OPCODE_COUNT)
        return false;
    instruction->opcode = at[1];
    instruction->index = read_u16(at + 2);
    instruction->length = 4;
    if (instruction->opcode != OP_iinc)
        return opcode_info[instruction->opcode].format == FORMAT_LOCAL;
    if (available < 6)
        return false;
    instruction->value = (int16_t)read_u16(at + 4);
    instruction->length = 6;
    return true;
}

static bool decode_switch(const uint8_t *at, uint32_t available, Instruction *instruction) {
    bool is_table = instruction->opcode == OP_tableswitch;
    uint32_t operands = 4 - instruction->bci % 4;
    uint32_t header = operands + (is_table ? 12 : 8);
    if (available < header)
        return false;
    int64_t second = (int32_t)read_u32(at + operands + 4);
    int64_t count = is_table ? (int32_t)read_u32(at + operands + 8) - second + 1 : second;
    int64_t length = header + count * (is_table ? 4 : 8);
    if (count < is_table || length > available)
        return false;
    instruction->target = (int32_t)(instruction->bci + read_u32(at + operands));
    instruction->value = (int32_t)second;
    instruction->case_count = (uint32_t)count;
    instruction->cases = at + header;
    instruction->length = (uint32_t)length;
    return true;
}

bool bytecode_decode(const uint8_t *code, uint32_t length, uint32_t bci, Instruction *instruction) {
    if (bci >= length || code[bci] >= OPCODE_COUNT)
        return false;
    const uint8_t *at = code + bci;
    OperandFormat format = opcode_info[*at].format;
    *instruction = (Instruction){.opcode = *at, .bci = bci, .length = format_lengths[format]};
    if (instruction->length > length - bci)
        return false;
    switch (format) {
    case FORMAT_NONE:
        break;
    case FORMAT_BYTE:
        instruction->value = (int8_t)at[1];
        break;
    case FORMAT_SHORT:
        instruction->value = (int16_t)read_u16(at + 1);
        break;
    case FORMAT_LOCAL_0 ... FORMAT_LOCAL_3:
        instruction->index = format - FORMAT_LOCAL_0;
        break;
    case FORMAT_INCREMENT:
        instruction->value = (int8_t)at[2];
        /* fall through */
    case FORMAT_LOCAL:
    case FORMAT_POOL_BYTE:
        instruction->index = at[1];
        break;
    case FORMAT_POOL_COUNT:
    case FORMAT_POOL_PADDED:
        instruction->value = at[3];
        /* fall through */
    case FORMAT_POOL:
        instruction->index = read_u16(at + 1);
        break;
    case FORMAT_BRANCH:
        instruction->target = (int32_t)bci + (int16_t)read_u16(at + 1);
        break;
    case FORMAT_BRANCH_WIDE:
        instruction->target = (int32_t)(bci + read_u32(at + 1));
        break;
    case FORMAT_TABLE_SWITCH:
    case FORMAT_LOOKUP_SWITCH:
        return decode_switch(at, length - bci, instruction);
    case FORMAT_WIDE:
        return decode_wide(at, length - bci, instruction);
    }
    return true;
}

SwitchCase bytecode_switch_case(const Instruction *instruction, uint32_t index) {
    if (instruction->opcode == OP_tableswitch) {
        uint32_t offset = read_u32(instruction->cases + 4 * (size_t)index);
        return (SwitchCase){instruction->value + (int32_t)index, (int32_t)(instruction->bci + offset)};
    }
    const uint8_t *pair = instruction->cases + 8 * (size_t)index;
    return (SwitchCase){(int32_t)read_u32(pair), (int32_t)(instruction->bci + read_u32(pair + 4))};
}

uint32_t bytecode_target_count(const Instruction *instruction) {
    OperandFormat format = opcode_info[instruction->opcode].format;
    return format >= FORMAT_BRANCH && format <= FORMAT_LOOKUP_SWITCH ? 1 + instruction->case_count : 0;
}

int32_t bytecode_target(const Instruction *instruction, uint32_t index) {
    return index == 0 ? instruction->target : bytecode_switch_case(instruction, index - 1).target;
}

BasicType bytecode_array_type(int32_t operand) {
    static const BasicType types[] = {TYPE_BOOLEAN, TYPE_CHAR,  TYPE_FLOAT, TYPE_DOUBLE,
                                      TYPE_BYTE,    TYPE_SHORT, TYPE_INT,   TYPE_LONG};
    return operand >= 4 && operand <= 11 ? types[operand - 4] : TYPE_VOID;
}
