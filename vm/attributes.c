#include "vm/attributes.h"

static const struct {
    Text name;
    uint8_t since;
} kinds[] = {
#define X(name, since) {{#name, sizeof #name - 1}, since},
    ATTRIBUTE_KINDS(X)
#undef X
};

static AttributeKind kind_named(Text name) {
    AttributeKind kind = 0;
    while (kind < ATTRIBUTE_UNKNOWN && !text_equals(kinds[kind].name, name))
        kind++;
    return kind;
}

AttributeKind attribute_kind(Text name, unsigned major_version) {
    AttributeKind kind = kind_named(name);
    return kind != ATTRIBUTE_UNKNOWN && major_version >= kinds[kind].since ? kind : ATTRIBUTE_UNKNOWN;
}

Bytes class_find_attribute(const Class *class, const uint8_t *table, const char *name) {
    if (!table)
        return (Bytes){0};
    Text wanted = text_of(name);
    attribute_each(attribute, table) {
        if (!text_equals(constant_text(class, attribute.name), wanted))
            continue;
        AttributeKind kind = kind_named(wanted);
        if (kind == ATTRIBUTE_UNKNOWN || class->major_version >= kinds[kind].since)
            return attribute.body;
    }
    return (Bytes){0};
}

/* There may be several tables, in any order. An exact match wins, and else the last of the nearest. */
int method_line_number(const Method *method, uint32_t bci) {
    if (!method->code_attributes || bci >= method->code_length)
        return -1;
    if (method->original_bci)
        bci = method->original_bci[bci];
    int line = -1;
    uint32_t nearest = 0;
    attribute_each(attribute, method->code_attributes) {
        if (!text_equals(constant_text(method->holder, attribute.name), TEXT("LineNumberTable")))
            continue;
        for (uint32_t at = 2; at < attribute.body.length; at += 4) {
            uint32_t start = read_u16(attribute.body.data + at);
            if (start > bci || start < nearest)
                continue;
            nearest = start;
            line = read_u16(attribute.body.data + at + 2);
            if (start == bci)
                return line;
        }
    }
    return line;
}
