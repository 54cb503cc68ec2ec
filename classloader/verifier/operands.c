/* The static constraints on instructions (JVMS 4.9.1). They hold for unreachable code too. */
#include "classloader/verifier/context.h"

#define TAG(name) (1U << CONSTANT_##name)

static unsigned allowed_tags(Opcode opcode, unsigned version) {
    switch (opcode) {
    case OP_ldc:
    case OP_ldc_w:
        return TAG(INTEGER) | TAG(FLOAT) | TAG(STRING) | (version >= JAVA_5 ? TAG(CLASS) : 0) |
               TAG(METHOD_HANDLE) | TAG(METHOD_TYPE) | TAG(DYNAMIC);
    case OP_ldc2_w:
        return TAG(LONG) | TAG(DOUBLE) | TAG(DYNAMIC);
    case OP_getstatic ... OP_putfield:
        return TAG(FIELD);
    case OP_invokevirtual:
        return TAG(METHOD);
    case OP_invokespecial:
    case OP_invokestatic:
        return TAG(METHOD) | (version >= JAVA_8 ? TAG(INTERFACE_METHOD) : 0);
    case OP_invokeinterface:
        return TAG(INTERFACE_METHOD);
    case OP_invokedynamic:
        return TAG(INVOKE_DYNAMIC);
    default:
        return TAG(CLASS);
    }
}

static bool is_direct_supertype(Verifier *verifier, Type type) {
    const Class *class = verifier->class;
    if (type == type_of_class(verifier, read_u16(class->supertypes)))
        return true;
    verify_spend(verifier, class->interface_count);
    for (uint32_t i = 0; i < class->interface_count; i++)
        if (type == type_of_class(verifier, read_u16(class->supertypes + 4 + 2 * i)))
            return true;
    return false;
}

static void check_special_owner(Verifier *verifier, const Constant *method) {
    Type owner = type_of_class(verifier, method->first);
    if (owner == THIS_TYPE || !verifier->class->super)
        return;
    VERIFY(verifier, !verifier->is_inferring || members_find_superclass(verifier, owner),
           "Illegal use of nonvirtual function call");
    if (is_direct_supertype(verifier, owner))
        return;
    VERIFY(verifier, type_is_assignable(verifier, THIS_TYPE, owner),
           "Bad invokespecial instruction: current class isn't assignable to reference class.");
    VERIFY(verifier, method->tag == CONSTANT_METHOD,
           "Bad invokespecial instruction: interface method reference is in an indirect superinterface.");
}

static void check_invocation(Verifier *verifier, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    if (opcode == OP_invokeinterface || opcode == OP_invokedynamic) {
        unsigned count =
            opcode == OP_invokeinterface ? signature_of_member(verifier, instruction->index)->slots + 1 : 0;
        VERIFY(verifier,
               instruction->value == (int32_t)count && verifier->code.code.data[instruction->bci + 4] == 0,
               "Inconsistent args count or padding");
    }
    if (text_starts_with(constant_name_text(verifier->class, instruction->index), '<'))
        VERIFY(verifier, members_is_constructor_call(verifier), "Illegal call to internal method");
    else if (opcode == OP_invokespecial)
        check_special_owner(verifier, &verifier->class->constants[instruction->index]);
}

static void check_constant(Verifier *verifier, const Instruction *instruction) {
    const Class *class = verifier->class;
    Opcode opcode = instruction->opcode;
    uint32_t index = instruction->index;
    ConstantTag tag = index < class->constant_count ? class->constants[index].tag : CONSTANT_NONE;
    VERIFY(verifier, allowed_tags(opcode, class->major_version) >> tag & 1,
           "Illegal type at constant pool entry %u", index);
    if (opcode_info[opcode].flags & OP_INVOKES)
        check_invocation(verifier, instruction);
    else if (tag == CONSTANT_DYNAMIC)
        VERIFY(verifier, type_is_wide(signature_of_member(verifier, index)->result) == (opcode == OP_ldc2_w),
               "Invalid size of dynamic constant");
    else if (opcode == OP_new)
        VERIFY(verifier, type_dimensions(type_of_class(verifier, index)) == 0, "Illegal new instruction");
    else if (opcode == OP_anewarray)
        VERIFY(verifier, type_dimensions(type_of_class(verifier, index)) < MAX_DIMENSIONS,
               "Array with too many dimensions");
    else if (opcode == OP_multianewarray)
        VERIFY(verifier,
               instruction->value > 0 &&
                   instruction->value <= (int32_t)type_dimensions(type_of_class(verifier, index)),
               "Illegal dimension in multianewarray instruction");
}

static void check_switch(Verifier *verifier, const Instruction *instruction) {
    for (uint32_t bci = instruction->bci + 1; bci % 4 && verifier->class->major_version < JAVA_7; bci++)
        VERIFY(verifier, verifier->code.code.data[bci] == 0,
               "Nonzero padding byte in lookupswitch or tableswitch");
    for (uint32_t i = 1; instruction->opcode == OP_lookupswitch && i < instruction->case_count; i++)
        VERIFY(verifier,
               bytecode_switch_case(instruction, i - 1).key < bytecode_switch_case(instruction, i).key,
               "Bad lookupswitch instruction");
}

void operands_check(Verifier *verifier) {
    const Instruction *instruction = &verifier->instruction;
    const OpcodeInfo *info = &opcode_info[instruction->opcode];
    switch (info->format) {
    case FORMAT_LOCAL_0 ... FORMAT_INCREMENT: {
        char letter = info->flags & OP_LOAD ? info->pushes[0] : info->pops[0];
        VERIFY(verifier, instruction->index + (letter == 'J' || letter == 'D') < verifier->code.max_locals,
               "Illegal local variable number");
        break;
    }
    case FORMAT_POOL_BYTE ... FORMAT_POOL_PADDED:
        check_constant(verifier, instruction);
        break;
    case FORMAT_TABLE_SWITCH:
    case FORMAT_LOOKUP_SWITCH:
        check_switch(verifier, instruction);
        break;
    default:
        VERIFY(verifier,
               instruction->opcode != OP_newarray || bytecode_array_type(instruction->value) != TYPE_VOID,
               "Illegal primitive array type");
    }
}
