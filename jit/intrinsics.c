#include "jit/intrinsics.h"

#include "interp/quicken.h"
#include "jit/routines.h"
#include "jit/state.h"
#include "jit/templates.h"
#include "vm/math.h"

#include <string.h>

Fallback fallback_begin(Compiler *c) {
    return (Fallback){label_new(c->buffer), state_save(c, c->state)};
}

void fallback_end(Compiler *c, Fallback fallback, Method *method) {
    Join done = {0};
    join_jump(c, &done, NULL);
    OUT_OF_LINE(c->buffer) {
        label_bind(c->buffer, fallback.label);
        state_restore(c, fallback.state);
        emit_method_call(c, method, DISPATCH_DIRECT);
        join_jump(c, &done, NULL);
    }
    join_enter(c, &done);
}

static bool call_address(Compiler *c, const Method *method, const void *function) {
    Kind kind = kind_of_type(method->result);
    Register result = emit_c_call(c, function, method->argument_slots, kind, false, false);
    replace_with_register(c, method->argument_slots, kind, result);
    return true;
}

static bool call_function(Compiler *c, Method *method, const Intrinsic *intrinsic) {
    return call_address(c, method, intrinsic->function);
}

/* For a JNI function of the JDK that takes only doubles, and ignores its JNIEnv and its class. */
static bool call_pure_native(Compiler *c, Method *method, UNUSED const Intrinsic *intrinsic) {
    const void *function = vm.hooks.find_shared_native(method);
    return function && call_address(c, method, function);
}

/* Leaves the result in place of the arguments, unless it takes the fallback. */
static Fallback try_routine(Compiler *c, const Method *method, const void *routine) {
    Slot result = {KIND_LONG, emit_c_call(c, routine, method->argument_slots, KIND_LONG, true, true),
                   .spill = NO_SPILL};
    Slot declined = {KIND_LONG, NO_REGISTER, IS_CONSTANT, NO_SPILL, .value.j = DECLINED};
    Fallback fallback = fallback_begin(c);
    emit_jump_if(c, emit_compare(c, &result, &declined, EQUAL, 0), fallback.label);
    pop(c, method->argument_slots);
    if (method->result != TYPE_VOID)
        push_register(c, method->result == TYPE_REFERENCE ? KIND_REFERENCE : KIND_LONG, result.reg);
    if (kind_of_type(method->result) == KIND_INT)
        emit_arithmetic(c, OP_l2i);
    return fallback;
}

static bool call_routine(Compiler *c, Method *method, const Intrinsic *intrinsic) {
    if (!(method->access & ACC_STATIC))
        emit_null_check(c, stack_slot(c, method->argument_slots));
    fallback_end(c, try_routine(c, method, intrinsic->function), method);
    return true;
}

static bool give_constant(Compiler *c, Method *method, const Intrinsic *intrinsic) {
    pop(c, method->argument_slots);
    push_constant(c, KIND_INT, (Value){.i = intrinsic->variant});
    return true;
}

/* clang-format off */

#define MATH(class, name, descriptor, operation) {"java/lang/" class, name, descriptor, emit_math, .variant = (operation)}
#define BITS(name, operation) MATH("Integer", name, "", operation), MATH("Long", name, "", operation)
#define LIBM(name) {"java/lang/Math", #name, "", call_function, .function = (name)},
#define STRICT(name) {"java/lang/StrictMath", name, "(D", call_pure_native, {0}}
#define ROUTINE(class, name, descriptor, routine) {class, name, descriptor, call_routine, .function = (routine)}

/* Arrays of floats compare by value, not by their bits. */
#define FOR_INTEGRAL(X) X("B"), X("C"), X("S"), X("I"), X("J")
#define FILL(T) ROUTINE("java/util/Arrays", "fill", "([" T T ")", routine_fill), \
                ROUTINE("java/util/Arrays", "fill", "([" T "II" T ")", routine_fill_range)
#define EQUALS(T) ROUTINE("java/util/Arrays", "equals", "([" T "[" T ")", routine_arrays_equal)
#define COPIES(T) ROUTINE("java/util/Arrays", "copyOf", "([" T "I)", routine_copy_of), \
                  ROUTINE("java/util/Arrays", "copyOfRange", "([" T "II)", routine_copy_of_range)

#define UNSAFE(name, parameters, operation) \
    {"jdk/internal/misc/Unsafe", name, "(Ljava/lang/Object;J" parameters, emit_unsafe_access, .variant = (operation)}
#define UNSAFE_PLAIN(Type) \
    UNSAFE("get" Type, "", UNSAFE_GET), UNSAFE("get" Type "Volatile", "", UNSAFE_GET), \
    UNSAFE("put" Type, "", UNSAFE_PUT), UNSAFE("put" Type "Release", "", UNSAFE_PUT), \
    UNSAFE("put" Type "Opaque", "", UNSAFE_PUT), UNSAFE("put" Type "Volatile", "", UNSAFE_PUT_VOLATILE)
#define UNSAFE_UNALIGNED(Type, T) \
    UNSAFE_PLAIN(Type), UNSAFE("get" Type "Unaligned", ")", UNSAFE_GET), UNSAFE("put" Type "Unaligned", T ")", UNSAFE_PUT)
#define UNSAFE_ATOMIC(Type) \
    UNSAFE("compareAndSet" Type, "", UNSAFE_COMPARE_AND_SET), UNSAFE("getAndSet" Type, "", UNSAFE_GET_AND_SET), \
    UNSAFE("compareAndExchange" Type, "", UNSAFE_COMPARE_AND_EXCHANGE)

static const Intrinsic intrinsics[] = {
    MATH("Math", "sqrt", "", MATH_SQRT), MATH("StrictMath", "sqrt", "", MATH_SQRT), MATH("Math", "abs", "", MATH_ABS),
    MATH("Math", "min", "", MATH_MIN), MATH("Math", "max", "", MATH_MAX), MATH("Math", "rint", "", MATH_RINT),
    MATH("Math", "floor", "", MATH_FLOOR), MATH("Math", "ceil", "", MATH_CEIL), MATH("Math", "fma", "", MATH_FMA),
    MATH("Math", "multiplyHigh", "", MATH_MULTIPLY_HIGH),
    MATH("Float", "floatToRawIntBits", "", MATH_RAW_BITS), MATH("Float", "intBitsToFloat", "", MATH_RAW_BITS),
    MATH("Double", "doubleToRawLongBits", "", MATH_RAW_BITS), MATH("Double", "longBitsToDouble", "", MATH_RAW_BITS),
    BITS("bitCount", MATH_BIT_COUNT), BITS("reverseBytes", MATH_REVERSE_BYTES),
    BITS("numberOfLeadingZeros", MATH_LEADING_ZEROS), BITS("numberOfTrailingZeros", MATH_TRAILING_ZEROS),
    BITS("rotateLeft", MATH_ROTATE_LEFT), BITS("rotateRight", MATH_ROTATE_RIGHT),
    STRICT("sin"), STRICT("cos"), STRICT("tan"), STRICT("asin"), STRICT("acos"), STRICT("atan"), STRICT("atan2"),
    STRICT("log"), STRICT("log10"), STRICT("log1p"), STRICT("expm1"), STRICT("sinh"), STRICT("cosh"), STRICT("tanh"),
    STRICT("IEEEremainder"),
    MATH_FUNCTIONS(LIBM)
    {"java/lang/Math", "pow", "", call_function, .function = java_pow},
    {"java/lang/System", "nanoTime", "", call_function, .function = clock_nanos},

    {"java/lang/Thread", "currentThread", "", emit_current_thread, {0}},
    {"java/lang/Object", "getClass", "", emit_get_class, {0}},
    {"java/lang/Object", "hashCode", "", emit_identity_hash, {0}},
    {"java/lang/System", "identityHashCode", "", emit_identity_hash, {0}},
    {"java/lang/Class", "isInstance", "", emit_is_instance, {0}},
    ROUTINE("java/lang/Class", "isAssignableFrom", "", routine_is_assignable),
    ROUTINE("java/lang/Class", "isArray", "", routine_is_array),
    ROUTINE("java/lang/Class", "isPrimitive", "", routine_is_primitive),
    ROUTINE("java/lang/Class", "isInterface", "", routine_is_interface),
    ROUTINE("java/lang/ref/Reference", "refersTo0", "", routine_refers_to),
    ROUTINE("java/lang/Object", "clone", "", routine_clone),
    /* Saying yes stops a handle from being given a class of its own, which no other task could share. */
    {"java/lang/invoke/MethodHandleImpl", "isCompileConstant", "", give_constant, .variant = true},

    ROUTINE("java/lang/System", "arraycopy", "", routine_array_copy),
    FOR_INTEGRAL(FILL), FILL("Z"), FOR_INTEGRAL(EQUALS), COPIES("Ljava/lang/Object;"),
    {"jdk/internal/util/ArraysSupport", "vectorizedMismatch", "", call_function, .function = function_mismatch},
    {"java/util/zip/CRC32", "update", "(II)I", call_function, .function = function_crc32_of_byte},

    ROUTINE("java/lang/StringLatin1", "equals", "", routine_arrays_equal),
    ROUTINE("java/lang/StringLatin1", "hashCode", "", routine_latin1_hash),
    ROUTINE("java/lang/StringLatin1", "compareTo", "([B[B)", routine_latin1_compare),
    ROUTINE("java/lang/StringLatin1", "indexOf", "([BII)", routine_latin1_find_char),
    ROUTINE("java/lang/StringLatin1", "indexOf", "([BI[BII)", routine_latin1_find),
    ROUTINE("java/lang/StringLatin1", "inflate", "([BI[", routine_inflate),
    ROUTINE("java/lang/StringUTF16", "compress", "([CI[BII)", routine_compress),
    ROUTINE("java/lang/StringUTF16", "compress", "([BI[BII)", routine_compress),
    ROUTINE("java/lang/StringUTF16", "getChars", "([BII[CI)", routine_get_chars),
    ROUTINE("java/lang/StringUTF16", "equals", "", routine_arrays_equal),
    {"java/lang/StringUTF16", "getChar", "", emit_wide_char_access, {0}},
    {"java/lang/StringUTF16", "putChar", "", emit_wide_char_access, {0}},
    ROUTINE("java/lang/StringCoding", "hasNegatives", "", routine_has_negatives),

    UNSAFE_PLAIN("Byte"), UNSAFE_PLAIN("Float"), UNSAFE_PLAIN("Double"), UNSAFE_PLAIN("Reference"),
    UNSAFE_UNALIGNED("Short", "S"), UNSAFE_UNALIGNED("Char", "C"), UNSAFE_UNALIGNED("Int", "I"), UNSAFE_UNALIGNED("Long", "J"),
    UNSAFE_ATOMIC("Int"), UNSAFE_ATOMIC("Long"), UNSAFE_ATOMIC("Reference"),
    UNSAFE("getAndAddInt", "", UNSAFE_GET_AND_ADD), UNSAFE("getAndAddLong", "", UNSAFE_GET_AND_ADD),
    {"jdk/internal/misc/Unsafe", "fullFence", "", emit_fence, .variant = true},
    {"jdk/internal/misc/Unsafe", "loadFence", "", emit_fence, .variant = false},
    {"jdk/internal/misc/Unsafe", "storeFence", "", emit_fence, .variant = false},
};

/* clang-format on */

static bool matches(const Intrinsic *intrinsic, const Method *method) {
    return intrinsic->name[0] == method->name->text[0] && strcmp(intrinsic->name, method->name->text) == 0 &&
           strcmp(intrinsic->class, method->holder->name->text) == 0 &&
           symbol_starts_with(method->descriptor, intrinsic->descriptor);
}

static const Intrinsic *find_intrinsic(Method *method) {
    if (method->holder->origin != ORIGIN_BOOT)
        return NULL;
    Executable *executable = method_prepare(method);
    size_t number = executable->intrinsic;
    if (!number) {
        while (number++ < COUNT_OF(intrinsics) && !matches(&intrinsics[number - 1], method))
            continue;
        executable->intrinsic = number;
    }
    return number <= COUNT_OF(intrinsics) ? &intrinsics[number - 1] : NULL;
}

bool has_intrinsic(Method *method) {
    return find_intrinsic(method);
}

bool is_pure_intrinsic(Method *method) {
    const Intrinsic *intrinsic = find_intrinsic(method);
    if (intrinsic && intrinsic->emit == emit_math)
        return math_is_supported(method, intrinsic->variant);
    if (intrinsic && intrinsic->emit == call_pure_native)
        return vm.hooks.find_shared_native(method);
    return intrinsic && (intrinsic->emit == call_function || intrinsic->emit == emit_current_thread);
}

bool translate_intrinsic(Compiler *c, Method *method) {
    const Intrinsic *intrinsic = find_intrinsic(method);
    release_registers(c);
    return intrinsic && intrinsic->emit(c, method, intrinsic);
}

void try_own_routine(Compiler *c, Method *method) {
    const Intrinsic *intrinsic = find_intrinsic(method);
    if (!intrinsic || intrinsic->emit != call_routine)
        return;
    Fallback fallback = try_routine(c, method, intrinsic->function);
    emit_method_return(c, kind_of_type(method->result));
    label_bind(c->buffer, fallback.label);
    state_restore(c, fallback.state);
}
