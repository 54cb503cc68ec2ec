/* What each instruction needs of the frame, and what it leaves there. The opcode table says it for most.
 * The operands have been checked. On the operand stack, TOP is always the second half of a wide value. */
#include "classloader/verifier/context.h"

static const char bad_operand[] = "Bad type on operand stack";

void frame_push(Verifier *verifier, Type type) {
    TypeFrame *frame = &verifier->frame;
    VERIFY(verifier, frame->depth + type_is_wide(type) < verifier->code.max_stack, "Operand stack overflow");
    frame->stack[frame->depth++] = type;
    if (type_is_wide(type))
        frame->stack[frame->depth++] = TOP;
}

static Type pop_slots(Verifier *verifier, uint32_t count) {
    TypeFrame *frame = &verifier->frame;
    VERIFY(verifier, frame->depth >= count, "Operand stack underflow");
    frame->depth -= count;
    return frame->stack[frame->depth];
}

Type frame_pop(Verifier *verifier, Type wanted) {
    Type found = pop_slots(verifier, 1 + type_is_wide(wanted));
    if (!type_is_assignable(verifier, found, wanted))
        verify_fail_type(verifier, bad_operand, found, wanted);
    return found;
}

static bool is_reference(Type type) {
    return type_is_object_or_null(type) || type_is_uninitialized(type);
}

Type frame_pop_reference(Verifier *verifier) {
    Type found = pop_slots(verifier, 1);
    if (!is_reference(found))
        verify_fail_type(verifier, bad_operand, found, JAVA_LANG_OBJECT);
    return found;
}

void frame_replace(Verifier *verifier, Type from, Type to) {
    TypeFrame *frame = &verifier->frame;
    verify_spend(verifier, frame->local_count + frame->depth);
    for (uint32_t i = 0; i < frame->local_count; i++) {
        if (frame->locals[i] == from) {
            frame->locals[i] = to;
            verifier->have_locals_changed = true;
        }
    }
    for (uint32_t i = 0; i < frame->depth; i++) {
        if (frame->stack[i] == from) {
            VERIFY(verifier, to != TOP,
                   "Uninitialized object is made again while it is on the operand stack");
            frame->stack[i] = to;
        }
    }
}

void frame_load(Verifier *verifier, const TypeFrame *from) {
    TypeFrame *frame = &verifier->frame;
    verify_spend(verifier, from->local_count + from->depth);
    memcpy(frame->locals, from->locals, from->local_count * sizeof(Type));
    memcpy(frame->stack, from->stack, from->depth * sizeof(Type));
    *frame =
        (TypeFrame){frame->locals, frame->stack, from->local_count, from->depth, from->is_this_uninitialized};
    verifier->have_locals_changed = true;
}

/* For a letter of the opcode table. */
static Type type_of_letter(char letter) {
    static const uint16_t types['Z'] = {
        ['I'] = INT, ['F'] = FLOAT, ['J'] = LONG, ['D'] = DOUBLE, ['A'] = JAVA_LANG_OBJECT};
    return types[(uint8_t)letter];
}

static void pop_letters(Verifier *verifier, const char *letters) {
    if (letters[0] && letters[1])
        pop_letters(verifier, letters + 1);
    if (letters[0])
        frame_pop(verifier, type_of_letter(letters[0]));
}

static Type read_local(Verifier *verifier, char letter) {
    Type found = frame_local(&verifier->frame, verifier->instruction.index), wanted = type_of_letter(letter);
    if (letter == 'A' ? !is_reference(found) : found != wanted)
        verify_fail_type(verifier, "Bad local variable type", found, wanted);
    return found;
}

static void store_local(Verifier *verifier, char letter) {
    TypeFrame *frame = &verifier->frame;
    bool is_address = frame->depth > 0 && type_sort(frame->stack[frame->depth - 1]) == SORT_RETURN_ADDRESS;
    Type type = letter != 'A' ? frame_pop(verifier, type_of_letter(letter))
                : is_address  ? pop_slots(verifier, 1)
                              : frame_pop_reference(verifier);
    uint32_t index = verifier->instruction.index, last = index + type_is_wide(type);
    if (frame_local(frame, index) == type)
        return;
    if (last >= frame->local_count) {
        verify_spend(verifier, last - frame->local_count);
        while (frame->local_count <= last)
            frame->locals[frame->local_count++] = TOP;
    }
    if (index > 0 && type_is_wide(frame->locals[index - 1]))
        frame->locals[index - 1] = TOP;
    frame->locals[last] = TOP;
    frame->locals[index] = type;
    verifier->have_locals_changed = true;
}

/* Slots may be moved at will, so long as the halves of a wide value stay together. */
static void shuffle(Verifier *verifier, const OpcodeInfo *info) {
    TypeFrame *frame = &verifier->frame;
    Type popped[4];
    uint32_t count = (uint32_t)strlen(info->pops);
    bool splits = pop_slots(verifier, count) == TOP;
    memcpy(popped, frame->stack + frame->depth, count * sizeof(Type));
    for (const char *slot = info->pushes; *slot && !splits; slot++) {
        Type type = popped[*slot - 'a'];
        splits = type == TOP || (type_is_wide(type) && slot[1] != slot[0] + 1);
        if (!splits)
            frame_push(verifier, type);
        slot += type_is_wide(type) && !splits;
    }
    VERIFY(verifier, !splits, "%s: a long or double would be split", bad_operand);
}

/* `kind` counts from the int instruction of the loads or of the stores. Returns the array's type. */
static Type pop_array(Verifier *verifier, unsigned kind) {
    static const BasicType elements[] = {TYPE_INT,       TYPE_LONG, TYPE_FLOAT, TYPE_DOUBLE,
                                         TYPE_REFERENCE, TYPE_BYTE, TYPE_CHAR,  TYPE_SHORT};
    const TypeFrame *frame = &verifier->frame;
    bool is_boolean = elements[kind] == TYPE_BYTE && frame->depth > 0 &&
                      frame->stack[frame->depth - 1] == OBJECT_TYPE(TYPE_BOOLEAN, 1);
    return frame_pop(verifier, OBJECT_TYPE(is_boolean ? TYPE_BOOLEAN : elements[kind], 1));
}

static void load_element(Verifier *verifier, Opcode opcode) {
    frame_pop(verifier, INT);
    Type array = pop_array(verifier, opcode - OP_iaload);
    frame_push(verifier, opcode != OP_aaload  ? type_of_letter(opcode_info[opcode].pushes[0])
                         : array == NULL_TYPE ? NULL_TYPE
                                              : array - ONE_DIMENSION);
}

static Type constant_type(Verifier *verifier, unsigned index) {
    static const Type numbers[] = {[CONSTANT_INTEGER] = INT,
                                   [CONSTANT_FLOAT] = FLOAT,
                                   [CONSTANT_LONG] = LONG,
                                   [CONSTANT_DOUBLE] = DOUBLE};
    static const char *const classes[] = {
        [CONSTANT_CLASS] = "java/lang/Class",
        [CONSTANT_STRING] = "java/lang/String",
        [CONSTANT_METHOD_HANDLE] = "java/lang/invoke/MethodHandle",
        [CONSTANT_METHOD_TYPE] = "java/lang/invoke/MethodType",
    };
    ConstantTag tag = verifier->class->constants[index].tag;
    if (tag == CONSTANT_DYNAMIC)
        return signature_of_member(verifier, index)->result;
    return tag <= CONSTANT_DOUBLE ? numbers[tag] : type_named(verifier, text_of(classes[tag]));
}

static void check_return(Verifier *verifier, char letter) {
    Type found = !letter         ? VOID
                 : letter == 'A' ? frame_pop_reference(verifier)
                                 : frame_pop(verifier, type_of_letter(letter));
    if (!type_is_assignable(verifier, found, verifier->result))
        verify_fail_type(verifier, "Bad return type", found, verifier->result);
    VERIFY(verifier,
           !verifier->frame.is_this_uninitialized || !symbol_equals(verifier->method->name, "<init>"),
           "Constructor must call super() or this() before return");
}

/* The instructions that make an object or narrow its type. Returns that type. */
static Type make_object(Verifier *verifier, const Instruction *instruction) {
    switch (instruction->opcode) {
    case OP_new:
        /* Else a constructor call on the new object would also count for an earlier one. */
        frame_replace(verifier, type_at(SORT_UNINITIALIZED, instruction->bci), TOP);
        return type_at(SORT_UNINITIALIZED, instruction->bci);
    case OP_newarray:
        frame_pop(verifier, INT);
        return OBJECT_TYPE(bytecode_array_type(instruction->value), 1);
    case OP_anewarray:
        frame_pop(verifier, INT);
        return type_of_class(verifier, instruction->index) + ONE_DIMENSION;
    case OP_multianewarray:
        for (int32_t i = 0; i < instruction->value; i++)
            frame_pop(verifier, INT);
        return type_of_class(verifier, instruction->index);
    default:
        frame_pop(verifier, JAVA_LANG_OBJECT);
        return type_of_class(verifier, instruction->index);
    }
}

static void apply_table_effect(Verifier *verifier, const OpcodeInfo *info) {
    if (info->flags & OP_LOAD) {
        frame_push(verifier, read_local(verifier, info->pushes[0]));
    } else if (info->flags & OP_STORE) {
        store_local(verifier, info->pops[0]);
    } else if (info->flags & OP_SHUFFLE) {
        shuffle(verifier, info);
    } else if (info->flags & OP_RETURNS) {
        check_return(verifier, info->pops[0]);
    } else {
        pop_letters(verifier, info->pops);
        if (info->pushes[0])
            frame_push(verifier, type_of_letter(info->pushes[0]));
    }
}

void effects_apply(Verifier *verifier) {
    const Instruction *instruction = &verifier->instruction;
    Opcode opcode = instruction->opcode;
    const OpcodeInfo *info = &opcode_info[opcode];
    switch (opcode) {
    case OP_aconst_null:
        frame_push(verifier, NULL_TYPE);
        break;
    case OP_ldc ... OP_ldc2_w:
        frame_push(verifier, constant_type(verifier, instruction->index));
        break;
    case OP_iaload ... OP_saload:
        load_element(verifier, opcode);
        break;
    case OP_iastore ... OP_sastore:
        pop_letters(verifier, info->pops + 1);
        pop_array(verifier, opcode - OP_iastore);
        break;
    case OP_iinc:
        read_local(verifier, 'I');
        break;
    case OP_if_acmpeq:
    case OP_if_acmpne:
    case OP_monitorenter:
    case OP_monitorexit:
    case OP_ifnull:
    case OP_ifnonnull:
        /* Only with stack maps may an uninitialised object be compared or locked. */
        for (const char *letter = info->pops; *letter; letter++)
            VERIFY(verifier,
                   type_is_object_or_null(frame_pop_reference(verifier)) || !verifier->is_inferring ||
                       opcode >= OP_ifnull,
                   "%s: an uninitialized object", bad_operand);
        break;
    case OP_jsr:
    case OP_jsr_w:
    case OP_ret:
        VERIFY(verifier, verifier->is_inferring, "Bad instruction: subroutines cannot have stack maps");
        if (opcode != OP_ret)
            frame_push(verifier, type_at(SORT_RETURN_ADDRESS, instruction->bci + instruction->length));
        break;
    case OP_getstatic ... OP_putfield:
        members_access_field(verifier);
        break;
    case OP_invokevirtual ... OP_invokedynamic:
        members_invoke(verifier);
        break;
    case OP_new ... OP_anewarray:
    case OP_multianewarray:
    case OP_checkcast:
        frame_push(verifier, make_object(verifier, instruction));
        break;
    case OP_arraylength: {
        Type array = frame_pop_reference(verifier);
        VERIFY(verifier, array == NULL_TYPE || type_dimensions(array) > 0, "%s in arraylength", bad_operand);
        frame_push(verifier, INT);
        break;
    }
    case OP_athrow:
        frame_pop(verifier, type_named(verifier, TEXT("java/lang/Throwable")));
        break;
    default:
        apply_table_effect(verifier, info);
    }
}
