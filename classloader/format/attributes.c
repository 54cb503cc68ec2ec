/* The attributes that the specification defines. One that is unknown, or out of place, is skipped. */
#include "classloader/format/checker.h"

/* Each of these reads the whole of `body`. */
typedef void BodyCheck(Checker *checker, Reader *body, const Owner *owner);

static void skip_body(UNUSED Checker *checker, Reader *body, UNUSED const Owner *owner) {
    body->at = body->end;
}

static void check_empty(UNUSED Checker *checker, UNUSED Reader *body, UNUSED const Owner *owner) {
}

static void check_text(Checker *checker, Reader *body, UNUSED const Owner *owner) {
    take_index(checker, body, CONSTANT_UTF8, "an attribute's text");
}

static void check_class(Checker *checker, Reader *body, UNUSED const Owner *owner) {
    take_index(checker, body, CONSTANT_CLASS, "an attribute's class");
}

static void check_classes(Checker *checker, Reader *body, const Owner *owner) {
    for (unsigned count = take_u16(checker, body); count > 0; count--)
        check_class(checker, body, owner);
}

static void check_constant_value(Checker *checker, Reader *body, const Owner *owner) {
    Text type = pool_text(checker, owner->descriptor);
    char letter = type.chars[0];
    REQUIRE(checker, type.length == 1 || text_equals(type, TEXT("Ljava/lang/String;")),
            "Bad initial value for a field of type %.*s", TEXT_ARGUMENTS(type));
    ConstantTag tag = letter == 'L'   ? CONSTANT_STRING
                      : letter == 'J' ? CONSTANT_LONG
                      : letter == 'F' ? CONSTANT_FLOAT
                      : letter == 'D' ? CONSTANT_DOUBLE
                                      : CONSTANT_INTEGER;
    take_index(checker, body, tag, "a field's initial value");
}

/* Reflection reports a bad name, as MalformedParametersException. */
static void check_parameters(Checker *checker, Reader *body, UNUSED const Owner *owner) {
    take(checker, body, 4 * (size_t)*take(checker, body, 1));
}

static void check_lines(Checker *checker, Reader *body, const Owner *owner) {
    for (unsigned count = take_u16(checker, body); count > 0; count--)
        REQUIRE(checker, read_u16(take(checker, body, 4)) < owner->code_length,
                "Invalid pc in LineNumberTable");
}

enum { HAS_DESCRIPTOR = 1, HAS_SIGNATURE = 2, VARIABLE_SIZE = 10 };

/* The same variable has the same range, name and slot in both of its tables. */
static uint32_t *variable_marks(Checker *checker, const uint8_t *entry) {
    uint64_t key =
        (uint64_t)read_u32(entry) << 32 | (uint32_t)read_u16(entry + 4) << 16 | read_u16(entry + 8);
    return key_set_marks(&checker->scratch, key);
}

static void check_variable_table(Checker *checker, Reader *body, const Owner *owner, bool is_generic) {
    for (unsigned count = take_u16(checker, body); count > 0; count--) {
        const uint8_t *entry = body->at;
        uint32_t start = take_u16(checker, body), end = start + take_u16(checker, body);
        REQUIRE(checker, start < owner->code_length && end <= owner->code_length,
                "Invalid range %u to %u of a local variable", start, end);
        syntax_take(checker, body, SYNTAX_FIELD_NAME);
        bool is_wide = false;
        if (is_generic) {
            check_text(checker, body, owner);
        } else {
            char letter = pool_text(checker, syntax_take(checker, body, SYNTAX_FIELD_DESCRIPTOR)).chars[0];
            is_wide = letter == 'J' || letter == 'D';
        }
        uint32_t slot = take_u16(checker, body);
        REQUIRE(checker, slot + is_wide < owner->max_locals, "Invalid index %u of a local variable", slot);
        if (is_generic)
            continue;
        uint32_t *marks = variable_marks(checker, entry);
        REQUIRE(checker, !*marks || checker->version < JAVA_5,
                "Duplicated LocalVariableTable attribute entry");
        *marks = HAS_DESCRIPTOR;
    }
}

static void check_variables(Checker *checker, Reader *body, const Owner *owner) {
    check_variable_table(checker, body, owner, false);
}

static void check_variable_types(Checker *checker, Reader *body, const Owner *owner) {
    check_variable_table(checker, body, owner, true);
}

static void match_variable_types(Checker *checker, const uint8_t *table) {
    attribute_each(attribute, table) {
        if (attribute_kind(pool_text(checker, attribute.name), checker->version) !=
            ATTRIBUTE_LocalVariableTypeTable)
            continue;
        for (uint32_t at = 2; at < attribute.body.length; at += VARIABLE_SIZE) {
            uint32_t *marks = variable_marks(checker, attribute.body.data + at);
            REQUIRE(checker, *marks == HAS_DESCRIPTOR,
                    "LocalVariableTypeTable entry does not match one LocalVariableTable entry");
            *marks |= HAS_SIGNATURE;
        }
    }
}

static void check_code(Checker *checker, Reader *body, const Owner *owner) {
    const uint8_t *header = take(checker, body, 8);
    Owner code = {IN_CODE, .max_locals = read_u16(header + 2), .code_length = read_u32(header + 4)};
    REQUIRE(checker, owner->argument_slots <= code.max_locals, "Arguments can't fit into locals");
    REQUIRE(checker, code.code_length > 0 && code.code_length <= UINT16_MAX, "Invalid method Code length %u",
            code.code_length);
    take(checker, body, code.code_length);
    for (unsigned count = take_u16(checker, body); count > 0; count--) {
        const uint8_t *handler = take(checker, body, 6);
        uint32_t start = read_u16(handler), end = read_u16(handler + 2);
        REQUIRE(checker, start < end && end <= code.code_length, "Illegal exception table range");
        REQUIRE(checker, read_u16(handler + 4) < code.code_length, "Illegal exception table handler");
        take_optional_index(checker, body, CONSTANT_CLASS, "a catch type");
    }
    const uint8_t *table = body->at;
    key_set_clear(&checker->scratch);
    uint32_t found = attributes_check(checker, body, &code);
    if (checker->scratch.count > 0 && (found & 1U << ATTRIBUTE_LocalVariableTypeTable))
        match_variable_types(checker, table);
}

static void check_inner_classes(Checker *checker, Reader *body, const Owner *owner) {
    key_set_clear(&checker->scratch);
    for (unsigned count = take_u16(checker, body); count > 0; count--) {
        uint64_t inner = take_index(checker, body, CONSTANT_CLASS, "an inner class");
        uint64_t outer = take_optional_index(checker, body, CONSTANT_CLASS, "an outer class");
        uint64_t name = take_optional_index(checker, body, CONSTANT_UTF8, "the name of an inner class");
        uint16_t flags = take_u16(checker, body);
        REQUIRE(checker, inner != outer, "Class is both outer and inner class");
        REQUIRE(checker, !outer || !text_starts_with(pool_class_name(checker, outer), '['),
                "Outer class is an array class in InnerClasses attribute");
        format_check_class_flags(checker, flags);
        flags &= CLASS_MODIFIERS | VISIBILITIES | ACC_STATIC;
        bool is_new = key_set_add(&checker->scratch, inner << 48 | outer << 32 | name << 16 | flags);
        REQUIRE(checker, is_new || checker->version < JAVA_5, "Duplicate entry in InnerClasses attribute");
    }
    if (checker->version < JAVA_5)
        skip_body(checker, body, owner);
}

static void check_enclosing_method(Checker *checker, Reader *body, const Owner *owner) {
    check_class(checker, body, owner);
    take_optional_index(checker, body, CONSTANT_NAME_AND_TYPE, "an enclosing method");
}

static bool is_loadable(const Checker *checker, unsigned index) {
    ConstantTag tag = index < checker->pool_count ? checker->pool[index].tag : CONSTANT_NONE;
    return (tag >= CONSTANT_INTEGER && tag <= CONSTANT_STRING) ||
           (tag >= CONSTANT_METHOD_HANDLE && tag <= CONSTANT_DYNAMIC);
}

static void check_bootstrap_methods(Checker *checker, Reader *body, UNUSED const Owner *owner) {
    unsigned count = take_u16(checker, body);
    REQUIRE(checker, count >= checker->bootstraps_needed, "Short length on BootstrapMethods");
    for (; count > 0; count--) {
        take_index(checker, body, CONSTANT_METHOD_HANDLE, "a bootstrap method");
        for (unsigned arguments = take_u16(checker, body); arguments > 0; arguments--) {
            unsigned index = take_u16(checker, body);
            REQUIRE(checker, is_loadable(checker, index),
                    "Invalid constant pool index %u for a bootstrap argument", index);
        }
    }
}

static void check_record(Checker *checker, Reader *body, UNUSED const Owner *owner) {
    for (unsigned count = take_u16(checker, body); count > 0; count--) {
        syntax_take(checker, body, SYNTAX_FIELD_NAME);
        syntax_take(checker, body, SYNTAX_FIELD_DESCRIPTOR);
        attributes_check(checker, body, &(Owner){.place = IN_RECORD_COMPONENT});
    }
}

enum {
    IN_DECLARATION = IN_CLASS | IN_INSTANCE_FIELD | IN_STATIC_FIELD | IN_METHOD,
    IN_ANNOTATED = IN_DECLARATION | IN_RECORD_COMPONENT,
};

static const struct {
    BodyCheck *check;
    uint8_t places;
    bool may_repeat;
} rules[ATTRIBUTE_UNKNOWN + 1] = {
    [ATTRIBUTE_Code] = {check_code, IN_METHOD, false},
    [ATTRIBUTE_LineNumberTable] = {check_lines, IN_CODE, true},
    [ATTRIBUTE_StackMapTable] = {skip_body, IN_CODE, false},
    [ATTRIBUTE_LocalVariableTable] = {check_variables, IN_CODE, true},
    [ATTRIBUTE_LocalVariableTypeTable] = {check_variable_types, IN_CODE, true},
    [ATTRIBUTE_ConstantValue] = {check_constant_value, IN_STATIC_FIELD, false},
    [ATTRIBUTE_Exceptions] = {check_classes, IN_METHOD, true},
    [ATTRIBUTE_MethodParameters] = {check_parameters, IN_METHOD, false},
    [ATTRIBUTE_Signature] = {check_text, IN_ANNOTATED, false},
    [ATTRIBUTE_Synthetic] = {check_empty, IN_DECLARATION, true},
    [ATTRIBUTE_Deprecated] = {check_empty, IN_DECLARATION, true},
    [ATTRIBUTE_SourceFile] = {check_text, IN_CLASS, false},
    [ATTRIBUTE_SourceDebugExtension] = {skip_body, IN_CLASS, false},
    [ATTRIBUTE_InnerClasses] = {check_inner_classes, IN_CLASS, false},
    [ATTRIBUTE_EnclosingMethod] = {check_enclosing_method, IN_CLASS, false},
    [ATTRIBUTE_BootstrapMethods] = {check_bootstrap_methods, IN_CLASS, false},
    [ATTRIBUTE_NestHost] = {check_class, IN_CLASS, false},
    [ATTRIBUTE_NestMembers] = {check_classes, IN_CLASS, false},
    [ATTRIBUTE_Record] = {check_record, IN_CLASS, false},
    [ATTRIBUTE_PermittedSubclasses] = {check_classes, IN_CLASS, false},
    [ATTRIBUTE_RuntimeVisibleAnnotations] = {skip_body, IN_ANNOTATED, false},
    [ATTRIBUTE_RuntimeInvisibleAnnotations] = {skip_body, IN_ANNOTATED, false},
    [ATTRIBUTE_RuntimeVisibleParameterAnnotations] = {skip_body, IN_METHOD, false},
    [ATTRIBUTE_RuntimeInvisibleParameterAnnotations] = {skip_body, IN_METHOD, false},
    [ATTRIBUTE_RuntimeVisibleTypeAnnotations] = {skip_body, IN_ANNOTATED, false},
    [ATTRIBUTE_RuntimeInvisibleTypeAnnotations] = {skip_body, IN_ANNOTATED, false},
    [ATTRIBUTE_AnnotationDefault] = {skip_body, IN_METHOD, false},
};

uint32_t attributes_check(Checker *checker, Reader *reader, const Owner *owner) {
    uint32_t found = 0;
    for (unsigned count = take_u16(checker, reader); count > 0; count--) {
        Text name =
            pool_text(checker, take_index(checker, reader, CONSTANT_UTF8, "the name of an attribute"));
        uint32_t length = read_u32(take(checker, reader, 4));
        const uint8_t *start = take(checker, reader, length);
        AttributeKind kind = attribute_kind(name, checker->version);
        if (!(rules[kind].places & owner->place))
            continue;
        REQUIRE(checker, rules[kind].may_repeat || !(found & 1U << kind), "Multiple '%.*s' attributes",
                TEXT_ARGUMENTS(name));
        found |= 1U << kind;
        Reader body = {start, start + length};
        rules[kind].check(checker, &body, owner);
        REQUIRE(checker, body.at == body.end, "Wrong %.*s attribute length %u", TEXT_ARGUMENTS(name), length);
    }
    return found;
}
