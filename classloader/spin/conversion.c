#include "classloader/spin/conversion.h"

#include "classloader/values.h"

typedef struct Box {
    const char *name, *value_of, *accessor, *accessor_descriptor;
} Box;

#define BOX(Name, primitive, letter) \
    { "java/lang/" #Name, "(" #letter ")Ljava/lang/" #Name ";", #primitive "Value", "()" #letter }

static const Box boxes[TYPE_REFERENCE] = {
    [TYPE_BOOLEAN] = BOX(Boolean, boolean, Z), [TYPE_BYTE] = BOX(Byte, byte, B),
    [TYPE_CHAR] = BOX(Character, char, C),     [TYPE_SHORT] = BOX(Short, short, S),
    [TYPE_INT] = BOX(Integer, int, I),         [TYPE_FLOAT] = BOX(Float, float, F),
    [TYPE_LONG] = BOX(Long, long, J),          [TYPE_DOUBLE] = BOX(Double, double, D),
};

const char *conversion_box_name(BasicType type) {
    return boxes[type].name;
}

/* The primitive type that `class` boxes, or TYPE_REFERENCE. */
static BasicType boxed_type(const Class *class) {
    BasicType type = 0;
    while (type < TYPE_REFERENCE && !symbol_equals(class->name, boxes[type].name))
        type++;
    return type;
}

static bool is_number(BasicType type) {
    return type != TYPE_BOOLEAN && type != TYPE_CHAR;
}

static bool widens(BasicType from, BasicType to) {
    return widen_value(&(Value){0}, from, to);
}

/* The supertypes that javac makes use of. They are told by name, since the box may not be loaded. */
static bool box_is_subtype(BasicType type, const Class *to) {
    return symbol_equals(to->name, boxes[type].name) || symbol_equals(to->name, "java/lang/Object") ||
           symbol_equals(to->name, "java/lang/Comparable") ||
           symbol_equals(to->name, "java/io/Serializable") ||
           (is_number(type) && symbol_equals(to->name, "java/lang/Number"));
}

bool conversion_is_subtype(Class *from, const Class *to) {
    return from == to ||
           (from->kind != CLASS_PRIMITIVE && to->kind != CLASS_PRIMITIVE && class_is_subtype(from, to));
}

bool conversion_exists(Class *from, const Class *to, bool is_strict) {
    BasicType source = basic_type(from), target = basic_type(to);
    if (source != TYPE_REFERENCE)
        return target == TYPE_REFERENCE ? box_is_subtype(source, to) : widens(source, target);
    if (target == TYPE_REFERENCE)
        return !is_strict || class_is_subtype(from, to);
    return boxed_type(from) == TYPE_REFERENCE ? !is_strict : widens(boxed_type(from), target);
}

static void write_widening(Writer *writer, BasicType from, BasicType to) {
    static const Opcode opcodes[TYPE_COUNT][TYPE_COUNT] = {
        [TYPE_INT] = {[TYPE_LONG] = OP_i2l, [TYPE_FLOAT] = OP_i2f, [TYPE_DOUBLE] = OP_i2d},
        [TYPE_LONG] = {[TYPE_FLOAT] = OP_l2f, [TYPE_DOUBLE] = OP_l2d},
        [TYPE_FLOAT] = {[TYPE_DOUBLE] = OP_f2d},
    };
    Opcode opcode = opcodes[MAX_OF(from, TYPE_INT)][to];
    if (opcode != OP_nop)
        write_op(writer, opcode);
}

static void write_unboxing(Writer *writer, const Class *from, BasicType target) {
    BasicType source = boxed_type(from);
    const char *owner = from->name->text;
    if (source == TYPE_REFERENCE) {
        owner = is_number(target) ? "java/lang/Number" : boxes[target].name;
        write_op_with(writer, OP_checkcast, entry_class(writer, owner));
    }
    /* Any Number gives any kind of number, but a Character only a char. */
    BasicType unboxed = source == TYPE_CHAR ? TYPE_CHAR : target;
    write_call(writer, OP_invokevirtual, owner, boxes[unboxed].accessor, boxes[unboxed].accessor_descriptor);
    write_widening(writer, unboxed, target);
}

void write_conversion(Writer *writer, Class *from, const Class *to) {
    BasicType source = basic_type(from), target = basic_type(to);
    if (source != TYPE_REFERENCE && target != TYPE_REFERENCE)
        write_widening(writer, source, target);
    else if (source != TYPE_REFERENCE)
        write_call(writer, OP_invokestatic, boxes[source].name, "valueOf", boxes[source].value_of);
    else if (target != TYPE_REFERENCE)
        write_unboxing(writer, from, target);
    else if (from != to && to != vm.known.classes[KNOWN_Object])
        write_op_with(writer, OP_checkcast, entry_class(writer, to->name->text));
}
