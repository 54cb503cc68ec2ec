/* Templates for the methods of Math and the number classes that are an instruction or two. */
#include "jit/intrinsics.h"
#include "jit/x86_64/operands.h"
#include "vm/descriptor.h"

static Kind operand_kind(const Method *method) {
    return kind_of_type(descriptor_type(method->descriptor->text[1]));
}

bool math_is_supported(const Method *method, MathOperation operation) {
    const ProcessorFeatures *features = &vm.jit->features;
    switch (operation) {
    case MATH_MIN ... MATH_MAX:
        return !kind_is_float(operand_kind(method)); /* the processor has other ideas of NaN and -0.0 */
    case MATH_RINT ... MATH_CEIL:
        return features->rounding;
    case MATH_FMA:
        return features->fused_multiply_add;
    case MATH_BIT_COUNT ... MATH_TRAILING_ZEROS:
        return features->bit_counts;
    default:
        return true;
    }
}

/* The operations that read their operand and write a register that may be the same. */
static Register emit_function_of_one(Compiler *c, MathOperation operation, Kind kind, Kind result_kind) {
    static const Operation counts[] = {POPCNT, LZCNT, TZCNT};
    uint32_t slots = kind_slots(kind);
    Register source = use_register(c, stack_slot(c, slots)), result = result_register(c, result_kind, slots);
    if (operation != MATH_RAW_BITS)
        asm_op(c->buffer, counts[operation - MATH_BIT_COUNT], kind_width(kind), result, direct(source));
    else if (kind_is_float(kind))
        asm_op(c->buffer, MOVD_FROM_FLOAT, kind_width(kind), source, direct(result));
    else
        asm_move(c->buffer, result, direct(source));
    return result;
}

static void emit_absolute(Buffer *b, Kind kind, Register value) {
    if (kind_is_float(kind)) {
        asm_move_immediate(b, FLOAT_SCRATCH, kind == KIND_FLOAT ? INT32_MAX : INT64_MAX);
        asm_op(b, ANDPS, W32, value, direct(FLOAT_SCRATCH));
        return;
    }
    asm_move(b, SCRATCH, direct(value));
    asm_unary(b, NEG, kind_width(kind), direct(SCRATCH));
    asm_op(b, CMOV + IF_NOT_NEGATIVE, kind_width(kind), value, direct(SCRATCH));
}

/* The operations that work in place on their first operand. A second one is in SCRATCH2. */
static void emit_in_place(Buffer *b, MathOperation operation, Kind kind, Register value) {
    enum { NO_PRECISION_EXCEPTION = 8 };
    Width width = kind_width(kind);
    switch (operation) {
    case MATH_SQRT:
        asm_op(b, scalar(FLOAT_SQRT, kind), W32, value, direct(value));
        break;
    case MATH_ABS:
        emit_absolute(b, kind, value);
        break;
    case MATH_MIN ... MATH_MAX:
        asm_op(b, CMP, width, value, direct(SCRATCH2));
        asm_op(b, CMOV + (operation == MATH_MIN ? IF_GREATER : IF_LESS), width, value, direct(SCRATCH2));
        break;
    case MATH_RINT ... MATH_CEIL:
        asm_round(b, value, value, NO_PRECISION_EXCEPTION | (operation - MATH_RINT));
        break;
    case MATH_MULTIPLY_HIGH:
        asm_move(b, FLOAT_SCRATCH, direct(RDX));
        asm_move(b, RAX, direct(value));
        asm_unary(b, IMUL_WIDE, W64, direct(SCRATCH2));
        asm_move(b, SCRATCH2, direct(RDX));
        asm_move(b, RDX, direct(FLOAT_SCRATCH));
        asm_move(b, value, direct(SCRATCH2));
        break;
    case MATH_REVERSE_BYTES:
        asm_swap_bytes(b, width, value);
        break;
    default:
        asm_unary(b, operation == MATH_ROTATE_LEFT ? ROL : ROR, width, direct(value));
    }
}

bool emit_math(Compiler *c, Method *method, const Intrinsic *intrinsic) {
    MathOperation operation = intrinsic->variant;
    if (!math_is_supported(method, operation))
        return false;
    Kind kind = operand_kind(method), result_kind = kind_of_type(method->result);
    uint32_t slots = method->argument_slots, size = kind_slots(kind);
    Register result;
    if (operation == MATH_RAW_BITS || (operation >= MATH_BIT_COUNT && operation <= MATH_TRAILING_ZEROS)) {
        result = emit_function_of_one(c, operation, kind, result_kind);
    } else if (operation == MATH_FMA) {
        Register left = use_register(c, stack_slot(c, slots)),
                 right = use_register(c, stack_slot(c, slots - size));
        result = consume_register(c, stack_slot(c, size), slots);
        asm_fused_multiply_add(c->buffer, kind_width(kind), result, left, right);
    } else {
        result = consume_register(c, stack_slot(c, slots), slots);
        if (slots > size)
            emit_load_register(c, SCRATCH2, stack_slot(c, slots - size));
        emit_in_place(c->buffer, operation, kind, result);
    }
    replace_with_register(c, slots, result_kind, result);
    return true;
}
