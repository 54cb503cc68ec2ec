/* Every form of instruction that the compiler writes, read back with Zydis. */
#include "jit/x86_64/assembler.h"
#include "tests/unit/unit.h"

#include <Zydis/Zydis.h>
#include <stdio.h>
#include <string.h>

static Buffer buffer;
static Buffer *const b = &buffer;

/* The buffer's instructions in Intel syntax, joined by "; ". Addresses count from its start. */
static const char *disassemble(void) {
    static char text[4096];
    static uint8_t code[4096];
    buffer_finish(b);
    buffer_copy(b, code, NULL, 0x1234);
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    ZydisFormatter formatter;
    ZydisFormatterInit(&formatter, ZYDIS_FORMATTER_STYLE_INTEL);
    ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_ADDR_PADDING_ABSOLUTE, ZYDIS_PADDING_DISABLED);
    ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_DISP_PADDING, ZYDIS_PADDING_DISABLED);
    ZydisFormatterSetProperty(&formatter, ZYDIS_FORMATTER_PROP_IMM_PADDING, ZYDIS_PADDING_DISABLED);
    size_t size = 0;
    for (int i = 0; i < SECTION_DATA; i++)
        size += b->sections[i].bytes.count;
    char *end = text;
    *end = '\0';
    for (size_t offset = 0; offset < size;) {
        ZydisDecodedInstruction instruction;
        ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
        ck_assert(ZYAN_SUCCESS(
            ZydisDecoderDecodeFull(&decoder, code + offset, size - offset, &instruction, operands)));
        end = offset ? stpcpy(end, "; ") : end;
        ZydisFormatterFormatInstruction(&formatter, &instruction, operands, instruction.operand_count_visible,
                                        end, 256, offset, NULL);
        end += strlen(end);
        offset += instruction.length;
    }
    buffer_free(b);
    return text;
}

#define EXPECT(text, ...)                      \
    do {                                       \
        buffer_init(b);                        \
        __VA_ARGS__;                           \
        ck_assert_str_eq(disassemble(), text); \
    } while (0)

static const char *const names[] = {"rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi",
                                    "r8",  "r9",  "r10", "r11", "r12", "r13", "r14", "r15"};

static void check_address(Register base, Register index, unsigned shift, int32_t displacement) {
    char expected[128], *end = expected + sprintf(expected, "mov %s, [%s", names[15 - base], names[base]);
    if (index != NO_REGISTER)
        end += sprintf(end, "+%s*%d", names[index], 1 << shift);
    if (displacement)
        end += sprintf(end, "%c0x%X", displacement < 0 ? '-' : '+', abs(displacement));
    stpcpy(end, "]");
    EXPECT(expected, asm_op(b, LOAD, W64, 15 - base, indexed(base, index, shift, displacement)));
}

START_TEST(every_addressing_mode) {
    static const int32_t displacements[] = {0, 127, 128, -128, -129, 0x12345678};
    for (Register base = RAX; base <= R15; base++) {
        for (size_t i = 0; i < COUNT_OF(displacements); i++) {
            check_address(base, NO_REGISTER, 0, displacements[i]);
            for (Register index = RAX; index <= R15; index++)
                if (index != RSP)
                    check_address(base, index, (index + i) % 4, displacements[i]);
        }
    }
}
END_TEST

START_TEST(register_and_operand) {
    static const struct {
        const char *text;
        Operation operation;
        Width width;
        Register reg, other;
    } cases[] = {
        {"add esi, r9d", ADD, W32, RSI, R9},
        {"or r8, rdi", OR, W64, R8, RDI},
        {"and ebx, ecx", AND, W32, RBX, RCX},
        {"sub al, cl", SUB, W8, RAX, RCX},
        {"xor r13, r12", XOR, W64, R13, R12},
        {"cmp cx, si", CMP, W16, RCX, RSI},
        {"test edx, edx", TEST, W32, RDX, RDX},
        {"imul r10, rbp", IMUL, W64, R10, RBP},
        {"movzx eax, sil", MOVZX8, W32, RAX, RSI},
        {"movsx edi, bpl", MOVSX8, W32, RDI, RBP},
        {"movzx eax, r11w", MOVZX16, W32, RAX, R11},
        {"movsx eax, dx", MOVSX16, W32, RAX, RDX},
        {"movsxd rax, esi", MOVSX32, W64, RAX, RSI},
        {"cmovl rdx, rcx", CMOV + IF_LESS, W64, RDX, RCX},
        {"popcnt r9, rbx", POPCNT, W64, R9, RBX},
        {"tzcnt edx, ebx", TZCNT, W32, RDX, RBX},
        {"lzcnt rdx, r8", LZCNT, W64, RDX, R8},
        {"addsd xmm1, xmm15", FLOAT_ADD | PREFIX_F2, W32, XMM1, XMM15},
        {"subss xmm15, xmm2", FLOAT_SUB | PREFIX_F3, W32, XMM15, XMM2},
        {"mulsd xmm0, xmm1", FLOAT_MUL | PREFIX_F2, W32, XMM0, XMM1},
        {"divss xmm0, xmm1", FLOAT_DIV | PREFIX_F3, W32, XMM0, XMM1},
        {"sqrtsd xmm0, xmm0", FLOAT_SQRT | PREFIX_F2, W32, XMM0, XMM0},
        {"cvtss2sd xmm0, xmm1", FLOAT_CONVERT | PREFIX_F3, W32, XMM0, XMM1},
        {"cvtsi2sd xmm2, r8", FLOAT_FROM_INTEGER | PREFIX_F2, W64, XMM2, R8},
        {"cvttss2si esi, xmm15", FLOAT_TRUNCATE | PREFIX_F3, W32, RSI, XMM15},
        {"andps xmm0, xmm15", ANDPS, W32, XMM0, XMM15},
        {"ucomiss xmm0, xmm1", UCOMISS, W32, XMM0, XMM1},
        {"ucomisd xmm15, xmm1", UCOMISD, W32, XMM15, XMM1},
        {"movd esi, xmm1", MOVD_FROM_FLOAT, W32, XMM1, RSI},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        EXPECT(cases[i].text,
               asm_op(b, cases[i].operation, cases[i].width, cases[i].reg, direct(cases[i].other)));
}
END_TEST

START_TEST(stores_and_atomics) {
    EXPECT("mov [rax], dil", asm_op(b, STORE, W8, RDI, memory(RAX, 0)));
    EXPECT("mov [r8], dx", asm_op(b, STORE, W16, RDX, memory(R8, 0)));
    EXPECT("movss [rax], xmm2", asm_op(b, FLOAT_STORE | PREFIX_F3, W32, XMM2, memory(RAX, 0)));
    EXPECT("lea esi, [rdx+rbx*4]", asm_op(b, LEA, W32, RSI, indexed(RDX, RBX, 2, 0)));
    EXPECT("xchg [rdx], r9", asm_op(b, XCHG, W64, R9, memory(RDX, 0)));
    EXPECT("lock cmpxchg [rsi+0x4], ecx", asm_op(b, LOCK_CMPXCHG, W32, RCX, memory(RSI, 4)));
    EXPECT("lock xadd [r9], r10", asm_op(b, LOCK_XADD, W64, R10, memory(R9, 0)));
    EXPECT("lock add dword ptr [rsp-0x40], 0x0", asm_fence(b));
}
END_TEST

START_TEST(immediates) {
    EXPECT("add rsi, 0x7F", asm_immediate(b, ADD, W64, direct(RSI), 127));
    EXPECT("sub esi, 0x80", asm_immediate(b, SUB, W32, direct(RSI), 128));
    EXPECT("and rax, 0xFFFFFFFFFFFFFFFE", asm_immediate(b, AND, W64, direct(RAX), -2));
    EXPECT("cmp byte ptr [r14+0x8], 0x5", asm_immediate(b, CMP, W8, memory(R14, 8), 5));
    EXPECT("test al, 0x1", asm_immediate(b, TEST, W8, direct(RAX), 1));
    EXPECT("test ecx, 0x3", asm_immediate(b, TEST, W32, direct(RCX), 3));
    EXPECT("mov word ptr [rax], 0x1234", asm_immediate(b, STORE, W16, memory(RAX, 0), 0x1234));
    EXPECT("mov qword ptr [rax], 0x1", asm_immediate(b, STORE, W64, memory(RAX, 0), 1));
    EXPECT("sar r9, 0x3F", asm_immediate(b, SAR, W64, direct(R9), 63));
    EXPECT("imul edx, ebx, 0x1F", asm_multiply_immediate(b, W32, RDX, direct(RBX), 31));
    EXPECT("imul rdx, r8, 0x1000", asm_multiply_immediate(b, W64, RDX, direct(R8), 4096));
    EXPECT("roundsd xmm15, xmm1, 0x9", asm_round(b, XMM15, XMM1, 9));
    EXPECT("sub rsp, 0x1234", asm_adjust_frame(b, SUB));
}
END_TEST

START_TEST(single_operands) {
    EXPECT("neg r8; idiv ecx; imul rcx", asm_unary(b, NEG, W64, direct(R8)),
           asm_unary(b, IDIV, W32, direct(RCX)), asm_unary(b, IMUL_WIDE, W64, direct(RCX)));
    EXPECT("shl esi, cl; shr rsi, cl; rol ebx, cl; ror ebx, cl", asm_unary(b, SHL, W32, direct(RSI)),
           asm_unary(b, SHR, W64, direct(RSI)), asm_unary(b, ROL, W32, direct(RBX)),
           asm_unary(b, ROR, W32, direct(RBX)));
    EXPECT("push r12; pop rbx; call [rax]; jmp rdx; ret", asm_unary(b, PUSH, W32, direct(R12)),
           asm_unary(b, POP, W32, direct(RBX)), asm_unary(b, CALL, W32, memory(RAX, 0)),
           asm_unary(b, JMP, W32, direct(RDX)), asm_return(b));
    EXPECT("setnle sil", asm_unary(b, SET + IF_GREATER, W32, direct(RSI)));
    EXPECT("bswap r9d; bswap rsi", asm_swap_bytes(b, W32, R9), asm_swap_bytes(b, W64, RSI));
    EXPECT("cdq; cqo", asm_extend_sign(b, W32), asm_extend_sign(b, W64));
    EXPECT("vfmadd231sd xmm15, xmm1, xmm2", asm_fused_multiply_add(b, W64, XMM15, XMM1, XMM2));
    EXPECT("vfmadd231ss xmm0, xmm15, xmm15", asm_fused_multiply_add(b, W32, XMM0, XMM15, XMM15));
}
END_TEST

START_TEST(moves) {
    EXPECT("", asm_move(b, RSI, direct(RSI)));
    EXPECT("movaps xmm1, xmm2", asm_move(b, XMM1, direct(XMM2)));
    EXPECT("movq xmm15, rdx; movq r8, xmm1", asm_move(b, XMM15, direct(RDX)), asm_move(b, R8, direct(XMM1)));
    EXPECT("movsd xmm1, qword ptr [rsp]; movsd [rsp], xmm1", asm_move(b, XMM1, memory(RSP, 0)),
           asm_store(b, memory(RSP, 0), XMM1));
    EXPECT("mov r9d, 0xFFFFFFFF", asm_move_immediate(b, R9, UINT32_MAX));
    EXPECT("mov rsi, 0xFFFFFFFFFFFFFFFF", asm_move_immediate(b, RSI, UINT64_MAX));
    EXPECT("mov rax, 0x100000000", asm_move_immediate(b, RAX, 1ULL << 32));
    EXPECT("xorps xmm1, xmm1", asm_move_immediate(b, XMM1, 0));
    EXPECT("movsd xmm1, qword ptr [0x8]", asm_move_immediate(b, XMM1, 1));
}
END_TEST

START_TEST(jumps) {
    Label label;
    EXPECT("jz 0x0; jmp 0x0", label = label_here(b), asm_jump_if(b, IF_EQUAL, label), asm_jump(b, label));
    EXPECT("jmp 0x6; ret", label = label_new(b), asm_jump(b, label), asm_return(b), label_bind(b, label));
    EXPECT("ret", label = label_new(b), asm_jump(b, label), label_bind(b, label), asm_return(b));
    EXPECT("jp 0x8; jz 0x0", label = label_here(b), asm_jump_if(b, IF_FLOAT_EQUAL, label));
    EXPECT("jp 0x0; jnz 0x0", label = label_here(b), asm_jump_if(b, IF_FLOAT_NOT_EQUAL, label));
    EXPECT("call 0x100; jbe 0x100", asm_call_stub(b, (void *)0x100),
           asm_jump_to_stub_if(b, IF_NOT_ABOVE, (void *)0x100));
}
END_TEST

START_TEST(slow_paths_land_out_of_line) {
    buffer_init(b);
    Label slow = label_new(b);
    asm_jump_if(b, IF_BELOW, slow);
    Label back = label_here(b);
    OUT_OF_LINE(b) {
        label_bind(b, slow);
        asm_jump(b, back);
    }
    asm_return(b);
    ck_assert_str_eq(disassemble(), "jb 0x7; ret; jmp 0x6");
}
END_TEST

START_TEST(padding_is_nothing_but_nops) {
    for (unsigned used = 1; used < 32; used++) {
        buffer_init(b);
        for (unsigned i = 0; i < used; i++)
            asm_return(b);
        asm_align(b, 32);
        ck_assert_uint_eq(b->section->bytes.count, 32);
        const char *text = disassemble() + used * strlen("ret; ") - strlen("; ");
        for (; text; text = strchr(text + 1, ';'))
            ck_assert_int_eq(strncmp(text, "; nop", 5), 0);
    }
}
END_TEST

UNIT_MAIN(every_addressing_mode, register_and_operand, stores_and_atomics, immediates, single_operands, moves,
          jumps, slow_paths_land_out_of_line, padding_is_nothing_but_nops)
