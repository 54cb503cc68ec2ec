/* The instructions that name a field or a method: their operands, constructors, and protected access. */
#include "classloader/verifier/context.h"

static Type member_owner(Verifier *verifier) {
    return type_of_class(verifier, verifier->class->constants[verifier->instruction.index].first);
}

static Text member_name(const Verifier *verifier) {
    return constant_name_text(verifier->class, verifier->instruction.index);
}

bool members_is_constructor_call(const Verifier *verifier) {
    return verifier->instruction.opcode == OP_invokespecial &&
           text_equals(member_name(verifier), TEXT("<init>"));
}

const Class *members_find_superclass(const Verifier *verifier, Type type) {
    if (type == THIS_TYPE || type_dimensions(type) > 0)
        return NULL;
    const Class *super = verifier->class->super;
    while (super && !text_equals(text_of_symbol(super->name), verifier->names.items[type_name(type)]))
        super = super->super;
    return super;
}

/* Whether `holder` declares the member of the current instruction, and with what flags. */
static bool declares_member(Verifier *verifier, const Class *holder, uint16_t *access) {
    MemberRef member = constant_member(verifier->class, verifier->instruction.index);
    if (opcode_info[verifier->instruction.opcode].flags & OP_INVOKES) {
        const Method *method = class_find_method(holder, member.name, member.descriptor);
        *access = method ? method->access : 0;
        return method != NULL;
    }
    verify_spend(verifier, holder->field_count);
    const Field *field = class_find_field(holder, member.name, member.descriptor);
    *access = field ? field->access : 0;
    return field != NULL;
}

/* A protected member of a superclass in another package may be used only on this class's own instances. */
static void check_protected(Verifier *verifier, Type owner, Type object) {
    if (object == THIS_TYPE || object == NULL_TYPE)
        return;
    const Class *holder = members_find_superclass(verifier, owner);
    uint16_t access = 0;
    while (holder && !declares_member(verifier, holder, &access))
        holder = holder->super;
    if (!(access & ACC_PROTECTED) || type_shares_package(verifier, holder))
        return;
    if (owner == JAVA_LANG_OBJECT && type_dimensions(object) > 0 &&
        text_equals(member_name(verifier), TEXT("clone")))
        return;
    if (object == JAVA_LANG_OBJECT || !type_is_assignable(verifier, object, THIS_TYPE))
        verify_fail_type(verifier, "Bad access to protected data", object, THIS_TYPE);
}

/* A constructor may set its own class's fields before it calls super(). */
static bool sets_own_field_early(Verifier *verifier, Type owner) {
    const TypeFrame *frame = &verifier->frame;
    uint16_t access;
    return frame->depth > 0 && frame->stack[frame->depth - 1] == UNINITIALIZED_THIS && owner == THIS_TYPE &&
           declares_member(verifier, verifier->class, &access);
}

void members_access_field(Verifier *verifier) {
    Opcode opcode = verifier->instruction.opcode;
    Type type = signature_of_member(verifier, verifier->instruction.index)->result;
    bool is_put = opcode == OP_putfield || opcode == OP_putstatic;
    if (is_put)
        frame_pop(verifier, type);
    if (opcode == OP_getfield || opcode == OP_putfield) {
        Type owner = member_owner(verifier);
        VERIFY(verifier, type_dimensions(owner) == 0 || verifier->is_inferring,
               "Expecting reference to class");
        if (is_put && sets_own_field_early(verifier, owner))
            frame_pop_reference(verifier);
        else
            check_protected(verifier, owner, frame_pop(verifier, owner));
    }
    if (!is_put)
        frame_push(verifier, type);
}

static void construct(Verifier *verifier) {
    Type owner = member_owner(verifier), object = frame_pop_reference(verifier);
    VERIFY(verifier, type_is_uninitialized(object), "Bad operand type when invoking <init>");
    if (object == UNINITIALIZED_THIS) {
        VERIFY(verifier,
               owner == THIS_TYPE || owner == type_of_class(verifier, read_u16(verifier->class->supertypes)),
               "Bad <init> method call");
        verifier->frame.is_this_uninitialized = false;
        frame_replace(verifier, object, THIS_TYPE);
        return;
    }
    /* A stack map may name a `new` whose operand has not been checked yet. */
    unsigned made = read_u16(verifier->code.code.data + type_bci(object) + 1);
    VERIFY(verifier,
           made < verifier->class->constant_count && verifier->class->constants[made].tag == CONSTANT_CLASS &&
               type_of_class(verifier, made) == owner,
           "Call to wrong <init> method");
    check_protected(verifier, owner, owner);
    frame_replace(verifier, object, owner);
}

void members_invoke(Verifier *verifier) {
    Opcode opcode = verifier->instruction.opcode;
    const Signature *signature = signature_of_member(verifier, verifier->instruction.index);
    VERIFY(verifier, signature->slots < UINT8_MAX || opcode == OP_invokestatic || opcode == OP_invokedynamic,
           "Too many arguments in method signature");
    verify_spend(verifier, signature->count);
    for (uint32_t i = signature->count; i-- > 0;)
        frame_pop(verifier, signature->parameters[i]);
    if (members_is_constructor_call(verifier))
        construct(verifier);
    else if (opcode == OP_invokespecial)
        frame_pop(verifier, THIS_TYPE);
    else if (opcode == OP_invokeinterface)
        frame_pop(verifier, member_owner(verifier));
    else if (opcode == OP_invokevirtual)
        check_protected(verifier, member_owner(verifier), frame_pop(verifier, member_owner(verifier)));
    if (signature->result != VOID)
        frame_push(verifier, signature->result);
}
