/* Reading the attributes of a class file that has passed the format checks. Thread-safe leaves.
 *
 * An attribute means something only from the version of the format that brought it in. In an older file it
 * has not been checked, and `class_find_attribute` does not find it. */
#pragma once

#include "vm/text.h"

/* The major versions of the class file format. */
enum {
    JAVA_1 = 45,
    JAVA_1_4 = 48,
    JAVA_5 = 49,
    JAVA_6 = 50,
    JAVA_7 = 51,
    JAVA_8 = 52,
    JAVA_9 = 53,
    JAVA_11 = 55,
    JAVA_12 = 56,
    JAVA_16 = 60,
    JAVA_17 = 61,
};

/* clang-format off */

/* X(Name, the first version that has it) */
#define ATTRIBUTE_KINDS(X) \
    X(Code, JAVA_1) X(LineNumberTable, JAVA_1) X(StackMapTable, JAVA_6) \
    X(LocalVariableTable, JAVA_1) X(LocalVariableTypeTable, JAVA_5) \
    X(ConstantValue, JAVA_1) X(Exceptions, JAVA_1) X(MethodParameters, JAVA_1) \
    X(Signature, JAVA_5) X(Synthetic, JAVA_1) X(Deprecated, JAVA_1) \
    X(SourceFile, JAVA_1) X(SourceDebugExtension, JAVA_1) \
    X(InnerClasses, JAVA_1) X(EnclosingMethod, JAVA_5) X(BootstrapMethods, JAVA_7) \
    X(NestHost, JAVA_11) X(NestMembers, JAVA_11) X(Record, JAVA_16) X(PermittedSubclasses, JAVA_17) \
    X(RuntimeVisibleAnnotations, JAVA_5) X(RuntimeInvisibleAnnotations, JAVA_5) \
    X(RuntimeVisibleParameterAnnotations, JAVA_5) X(RuntimeInvisibleParameterAnnotations, JAVA_5) \
    X(RuntimeVisibleTypeAnnotations, JAVA_5) X(RuntimeInvisibleTypeAnnotations, JAVA_5) \
    X(AnnotationDefault, JAVA_5)

typedef enum __attribute__((packed)) AttributeKind {
#define X(name, since) ATTRIBUTE_##name,
    ATTRIBUTE_KINDS(X)
#undef X
    ATTRIBUTE_UNKNOWN
} AttributeKind;

/* clang-format on */

/* ATTRIBUTE_UNKNOWN also for one that a file of this version cannot have. */
AttributeKind attribute_kind(Text name, unsigned major_version);

typedef struct Attribute {
    uint16_t name; /* pool index */
    Bytes body;
    uint32_t remaining;
} Attribute;

static inline bool attribute_next(Attribute *attribute) {
    if (attribute->remaining == 0)
        return false;
    const uint8_t *at = attribute->body.data + attribute->body.length;
    *attribute = (Attribute){read_u16(at), {at + 6, read_u32(at + 2)}, attribute->remaining - 1};
    return true;
}

/* Runs over a table, which starts at its count. */
#define attribute_each(attribute, table)                                             \
    for (Attribute attribute = {.body = {(table), 2}, .remaining = read_u16(table)}; \
         attribute_next(&attribute);)

/* A Code attribute, taken apart. */
typedef struct CodeAttribute {
    uint16_t max_stack, max_locals, handler_count;
    Bytes code;
    const uint8_t *handlers, *attributes;
} CodeAttribute;

static inline CodeAttribute attribute_read_code(const uint8_t *body) {
    Bytes code = {body + 8, read_u32(body + 4)};
    const uint8_t *table = code.data + code.length;
    uint16_t count = read_u16(table);
    return (CodeAttribute){read_u16(body), read_u16(body + 2), count, code, table + 2, table + 2 + 8 * count};
}

static inline Handler attribute_read_handler(const CodeAttribute *code, uint32_t index) {
    const uint8_t *at = code->handlers + 8 * index;
    return (Handler){read_u16(at), read_u16(at + 2), read_u16(at + 4), read_u16(at + 6)};
}
