/* The stubs between C and compiled code, and what the fault handler needs of the processor. */
#include "jit/runtime.h"
#include "jit/x86_64/assembler.h"
#include "jit/x86_64/operands.h"
#include "jit/x86_64/shared.h"
#include "vm/object.h"
#include "vm/vm.h"

#include <cpuid.h>
#include <ucontext.h>

/* With the return address, this keeps the stack aligned. */
enum { SAVE_AREA = (REGISTER_COUNT + 1) * sizeof(Value) };

#define ALL_REGISTERS (INTEGER_REGISTERS | FLOAT_REGISTERS)

static void load_arguments(Buffer *b) {
    for (unsigned i = 0; i < ARGUMENT_REGISTER_COUNT; i++)
        asm_move(b, ARGUMENT_REGISTERS[i], argument_operand(i));
}

static void store_arguments(Buffer *b) {
    for (unsigned i = 0; i < ARGUMENT_REGISTER_COUNT; i++)
        asm_store(b, argument_operand(i), ARGUMENT_REGISTERS[i]);
}

static void save_registers(Buffer *b, RegisterSet kept) {
    asm_immediate(b, SUB, W64, direct(RSP), SAVE_AREA);
    for (Register reg = 0; reg < REGISTER_COUNT; reg++)
        if (kept & REGISTER_BIT(reg))
            asm_store(b, memory(RSP, reg * sizeof(Value)), reg);
}

static void restore_registers(Buffer *b, RegisterSet kept) {
    for (Register reg = 0; reg < REGISTER_COUNT; reg++)
        if (kept & REGISTER_BIT(reg))
            asm_move(b, reg, memory(RSP, reg * sizeof(Value)));
    asm_immediate(b, ADD, W64, direct(RSP), SAVE_AREA);
}

static void return_or_throw(Buffer *b, Label exit) {
    asm_immediate(b, CMP, W64, MEMBER(THREAD, Thread, exception), 0);
    asm_jump_if(b, IF_NOT_EQUAL, exit);
    asm_return(b);
}

/* Returns the label of the place that compiled code returns to. */
static Label emit_enter(Buffer *b) {
    static const Register kept[] = {RBX, RBP, R12, R13, R14, R15, RAX /* for alignment */};
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        asm_unary(b, PUSH, W32, direct(kept[i]));
    asm_move(b, THREAD, direct(RDI));
    asm_move(b, TASK_TABLE, MEMBER(THREAD, Thread, table));
    asm_move(b, SCRATCH, direct(RSI));
    asm_move(b, SCRATCH2, direct(RDX));
    load_arguments(b);
    asm_unary(b, CALL, W32, direct(SCRATCH2));
    Label returned = label_here(b);
    for (size_t i = COUNT_OF(kept); i-- > 0;)
        asm_unary(b, POP, W32, direct(kept[i] == RAX ? RCX : kept[i]));
    asm_return(b);
    return returned;
}

/* Calls function(thread, the method in SCRATCH, sp). */
static void emit_method_bridge(Buffer *b, const void *function, Label exit) {
    asm_move(b, RDI, direct(THREAD));
    asm_move(b, RSI, direct(SCRATCH));
    asm_move(b, RDX, direct(RSP));
    asm_unary(b, PUSH, W32, direct(RAX));
    asm_call_function(b, function);
    asm_unary(b, POP, W32, direct(RCX));
    return_or_throw(b, exit);
}

static void emit_select_interface(Buffer *b, Label exit) {
    Label failed = label_new(b);
    store_arguments(b);
    asm_op(b, LOAD, W32, RDI, MEMBER(ARGUMENT_REGISTERS[0], Object, class));
    emit_translate_class(b, RDI);
    asm_move(b, RSI, direct(SCRATCH));
    asm_unary(b, PUSH, W32, direct(SCRATCH));
    asm_call_function(b, class_select_interface_method);
    asm_unary(b, POP, W32, direct(SCRATCH2));
    asm_op(b, TEST, W64, SCRATCH, direct(SCRATCH));
    asm_jump_if(b, IF_EQUAL, failed);
    load_arguments(b);
    asm_unary(b, JMP, W32, MEMBER(SCRATCH, Method, entry));
    label_bind(b, failed);
    asm_move(b, SCRATCH, direct(SCRATCH2));
    emit_method_bridge(b, jit_fail_interface_call, exit);
}

static void emit_slow_path_stub(Buffer *b, RegisterSet kept, Label exit) {
    save_registers(b, kept);
    asm_move(b, RDI, direct(THREAD));
    asm_move(b, RSI, direct(SCRATCH));
    asm_op(b, LEA, W64, RDX, memory(RSP, SAVE_AREA));
    asm_move(b, RCX, direct(RSP));
    asm_call_function(b, jit_slow_path);
    restore_registers(b, kept);
    return_or_throw(b, exit);
}

static void emit_leaf_path_stub(Buffer *b, RegisterSet kept) {
    save_registers(b, kept);
    asm_move(b, RDI, direct(THREAD));
    asm_op(b, LEA, W64, RSI, argument_operand(0));
    asm_unary(b, CALL, W32, direct(SCRATCH));
    restore_registers(b, kept);
    asm_return(b);
}

static void emit_exit(Buffer *b) {
    save_registers(b, ALL_REGISTERS);
    asm_move(b, RDI, direct(THREAD));
    asm_op(b, LEA, W64, RSI, memory(RSP, SAVE_AREA));
    asm_move(b, RDX, direct(RSP));
    asm_call_function(b, jit_exit); /* the Continuation comes back in RAX and RDX */
    asm_move(b, SCRATCH2, direct(RAX));
    asm_move(b, SCRATCH, memory(RSP, SCRATCH * sizeof(Value)));
    asm_move(b, RSP, direct(SCRATCH2));
    asm_unary(b, JMP, W32, direct(RDX));
}

static Label begin_stub(Buffer *b) {
    asm_align(b, 32);
    return label_here(b);
}

bool stubs_generate(Jit *jit) {
    Buffer buffer, *b = &buffer;
    buffer_init(b);
    Label exit = begin_stub(b);
    emit_exit(b);
    Label plain_return = begin_stub(b);
    asm_return(b);
    Label enter = begin_stub(b), enter_return = emit_enter(b);
    Label interpret = begin_stub(b);
    store_arguments(b);
    emit_method_bridge(b, jit_interpret, exit);
    Label select_interface = begin_stub(b);
    emit_select_interface(b, exit);
    Label slow_path = begin_stub(b);
    emit_slow_path_stub(b, ALL_REGISTERS, exit);
    Label integer_slow_path = begin_stub(b);
    emit_slow_path_stub(b, INTEGER_REGISTERS, exit);
    Label leaf_path = begin_stub(b);
    emit_leaf_path_stub(b, ALL_REGISTERS);
    Label integer_leaf_path = begin_stub(b);
    emit_leaf_path_stub(b, INTEGER_REGISTERS);

    Code code = {0};
    bool has_room = code_cache_install(&jit->cache, &code, b);
#define STUB(name) .name = (const void *)(code.start + buffer_offset(b, b->labels.items[name]))
    jit->stubs = (Stubs){STUB(enter),
                         STUB(enter_return),
                         STUB(interpret),
                         STUB(select_interface),
                         STUB(slow_path),
                         STUB(leaf_path),
                         STUB(exit),
                         STUB(plain_return),
                         STUB(integer_slow_path),
                         STUB(integer_leaf_path)};
    buffer_free(b);
    return has_room;
}

ProcessorFeatures processor_features(void) {
    unsigned unused, extended = 0;
    __get_cpuid(0x80000001, &unused, &unused, &extended, &unused);
    return (ProcessorFeatures){
        .rounding = __builtin_cpu_supports("sse4.1"),
        .bit_counts =
            __builtin_cpu_supports("popcnt") && __builtin_cpu_supports("bmi") && (extended & bit_LZCNT),
        .fused_multiply_add = __builtin_cpu_supports("fma"),
    };
}

/* Makes the interrupted code call `stub`, as if from a site at `return_address`. */
static void inject_call(greg_t *registers, const uint8_t *stub, const uint8_t *return_address) {
    registers[REG_RSP] -= sizeof(void *);
    *(const uint8_t **)registers[REG_RSP] = return_address;
    registers[REG_RIP] = (greg_t)stub;
}

bool processor_handle_fault(UNUSED Thread *thread, void *ucontext) {
    enum { POLL_LENGTH = 2 };
    greg_t *registers = ((ucontext_t *)ucontext)->uc_mcontext.gregs;
    const uint8_t *pc = (const uint8_t *)registers[REG_RIP];
    const Code *code = code_cache_find(&vm.jit->cache, pc);
    if (!code)
        return false;
    const Site *site = code_find_site(code, pc + 1);
    if (site && site->kind == SITE_NULL_CHECK) {
        inject_call(registers, vm.jit->stubs.exit, pc + 1);
        return true;
    }
    site = code_find_site(code, pc + POLL_LENGTH);
    if (!site || site->kind != SITE_POLL)
        return false;
    registers[REG_RAX] = (greg_t)slow_poll;
    inject_call(registers, vm.jit->stubs.slow_path, pc + POLL_LENGTH);
    return true;
}

Method *processor_find_method(const void *ucontext) {
    const Code *code = code_cache_find(
        &vm.jit->cache, (const uint8_t *)((const ucontext_t *)ucontext)->uc_mcontext.gregs[REG_RIP]);
    return code ? code->method : NULL;
}
