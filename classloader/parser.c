/* Everything here trusts the bytes: the JDK made them, or they have passed format_check. */
#include "classloader/parser.h"

#include "classloader/format/format.h"
#include "vm/bytecode.h"
#include "vm/descriptor.h"
#include "vm/metaspace.h"
#include "vm/vm.h"

#include <stdlib.h>

typedef struct Parser {
    Class *class;
    const ParseOptions *options;
    const uint8_t *at;
    bool has_invokedynamic, has_polymorphic_owner;
} Parser;

static uint16_t next_u16(Parser *parser) {
    parser->at += 2;
    return read_u16(parser->at - 2);
}

/* An empty table is NULL. */
static bool allocate_table(void *table, size_t bytes) {
    void *memory = bytes ? metaspace_allocate(bytes) : NULL;
    memcpy(table, &memory, sizeof memory);
    return memory || !bytes;
}

static void free_table(void *table, size_t bytes) {
    if (table)
        metaspace_free(table, bytes);
}

/* The constant pool. */

static bool is_polymorphic_owner(Text name) {
    return text_equals(name, TEXT("java/lang/invoke/MethodHandle")) ||
           text_equals(name, TEXT("java/lang/invoke/VarHandle"));
}

/* Returns the number of indices that the entry takes. */
static unsigned parse_constant(Parser *parser, Constant *constant) {
    const uint8_t *at = parser->at + 1;
    constant->tag = at[-1];
    parser->at = at + format_constant_size(constant->tag);
    switch (constant->tag) {
    case CONSTANT_UTF8: {
        uint32_t offset = (uint32_t)(at - parser->class->bytes.data);
        constant->first = offset >> 16;
        constant->second = offset & UINT16_MAX;
        parser->at += read_u16(at);
        parser->has_polymorphic_owner |= is_polymorphic_owner((Text){(const char *)at + 2, read_u16(at)});
        return 1;
    }
    case CONSTANT_INTEGER:
    case CONSTANT_FLOAT:
        constant->number.bits = read_u32(at);
        return 1;
    case CONSTANT_LONG:
    case CONSTANT_DOUBLE:
        constant->number.bits = (uint64_t)read_u32(at) << 32 | read_u32(at + 4);
        return 2;
    case CONSTANT_METHOD_HANDLE:
        constant->first = at[0];
        constant->second = read_u16(at + 1);
        return 1;
    default:
        constant->first = read_u16(at);
        constant->second = parser->at - at == 4 ? read_u16(at + 2) : 0;
        parser->has_invokedynamic |= constant->tag == CONSTANT_INVOKE_DYNAMIC;
        return 1;
    }
}

static bool is_call_site(const Class *class, unsigned index) {
    static const char access_modes[] =
        " get set getVolatile setVolatile getAcquire setRelease getOpaque setOpaque"
        " compareAndSet compareAndExchange compareAndExchangeAcquire compareAndExchangeRelease"
        " weakCompareAndSet weakCompareAndSetPlain weakCompareAndSetAcquire weakCompareAndSetRelease"
        " getAndSet getAndSetAcquire getAndSetRelease getAndAdd getAndAddAcquire getAndAddRelease"
        " getAndBitwiseOr getAndBitwiseOrAcquire getAndBitwiseOrRelease"
        " getAndBitwiseAnd getAndBitwiseAndAcquire getAndBitwiseAndRelease"
        " getAndBitwiseXor getAndBitwiseXorAcquire getAndBitwiseXorRelease ";
    Text owner = constant_class_text(class, class->constants[index].first);
    if (!is_polymorphic_owner(owner))
        return false;
    const char *names =
        text_equals(owner, TEXT("java/lang/invoke/VarHandle")) ? access_modes : " invoke invokeExact ";
    Text name = constant_name_text(class, index);
    for (const char *end; (end = strchr(++names, ' ')); names = end)
        if (text_equals(name, (Text){names, (uint32_t)(end - names)}))
            return true;
    return false;
}

/* Call sites come first, so that one number names both the site and its Link. */
static void assign_slots(const Parser *parser) {
    Class *class = parser->class;
    for (unsigned i = 1; parser->has_polymorphic_owner && i < class->constant_count; i++) {
        Constant *constant = &class->constants[i];
        if (constant->tag == CONSTANT_METHOD && is_call_site(class, i)) {
            constant->is_call_site = true;
            constant->slot = class->call_site_count++;
        }
    }
    class->link_count = class->call_site_count;

    const uint32_t links =
        1 << CONSTANT_CLASS | 1 << CONSTANT_FIELD | 1 << CONSTANT_METHOD | 1 << CONSTANT_INTERFACE_METHOD;
    const uint32_t objects = 1 << CONSTANT_STRING | 1 << CONSTANT_METHOD_HANDLE | 1 << CONSTANT_METHOD_TYPE |
                             1 << CONSTANT_DYNAMIC;
    for (unsigned i = 1; i < class->constant_count; i++) {
        Constant *constant = &class->constants[i];
        if ((links >> constant->tag & 1) && !constant->is_call_site)
            constant->slot = class->link_count++;
        else if (objects >> constant->tag & 1)
            constant->slot = class->heap_constant_count++;
    }
}

static bool parse_pool(Parser *parser) {
    Class *class = parser->class;
    class->constant_count = next_u16(parser);
    if (!allocate_table(&class->constants, class->constant_count * sizeof(Constant)))
        return false;
    for (unsigned i = 1; i < class->constant_count;)
        i += parse_constant(parser, &class->constants[i]);
    assign_slots(parser);
    return true;
}

/* The JDK's annotations. The format checks leave annotations alone, so these readers watch for the end. */

enum { FIELD_STABLE = 1 << 8, MAX_ANNOTATION_DEPTH = 32 };

static const uint8_t *skip_pairs(const uint8_t *at, const uint8_t *end, unsigned depth);

static const uint8_t *skip_value(const uint8_t *at, const uint8_t *end, unsigned depth) {
    if (end - at < 5 || depth > MAX_ANNOTATION_DEPTH)
        return end;
    if (*at == '@')
        return skip_pairs(at + 3, end, depth + 1);
    if (*at != '[')
        return at + (*at == 'e' ? 5 : 3);
    unsigned count = read_u16(at + 1);
    for (at += 3; count > 0 && at < end; count--)
        at = skip_value(at, end, depth + 1);
    return at;
}

static const uint8_t *skip_pairs(const uint8_t *at, const uint8_t *end, unsigned depth) {
    unsigned count = read_u16(at);
    for (at += 2; count > 0 && at < end; count--)
        at = skip_value(at + 2, end, depth);
    return at;
}

static unsigned annotation_flag(const Class *class, unsigned type) {
#define ROW(name, flag) \
    { {"L" name ";", sizeof(name) + 1}, flag }
    static const struct {
        Text descriptor;
        unsigned flag;
    } known[] = {
        ROW("jdk/internal/vm/annotation/ForceInline", METHOD_FORCE_INLINE),
        ROW("jdk/internal/vm/annotation/DontInline", METHOD_DONT_INLINE),
        ROW("jdk/internal/vm/annotation/Hidden", METHOD_HIDDEN),
        ROW("jdk/internal/vm/annotation/Stable", FIELD_STABLE),
        ROW("jdk/internal/reflect/CallerSensitive", METHOD_CALLER_SENSITIVE),
        ROW("java/lang/invoke/LambdaForm$Compiled", METHOD_LAMBDA_FORM),
    };
#undef ROW
    if (type >= class->constant_count || class->constants[type].tag != CONSTANT_UTF8)
        return 0;
    Text descriptor = constant_text(class, type);
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (text_equals(descriptor, known[i].descriptor))
            return known[i].flag;
    return 0;
}

static unsigned parse_annotations(const Parser *parser, const Attribute *attribute) {
    if (!parser->options->is_privileged ||
        !text_equals(constant_text(parser->class, attribute->name), TEXT("RuntimeVisibleAnnotations")))
        return 0;
    unsigned flags = 0;
    const uint8_t *end = attribute->body.data + attribute->body.length;
    for (const uint8_t *at = attribute->body.data + 2; end - at >= 4; at = skip_pairs(at + 2, end, 0))
        flags |= annotation_flag(parser->class, read_u16(at));
    return flags;
}

/* Fields and methods. */

static void parse_field(Parser *parser, Field *field) {
    Class *class = parser->class;
    field->access = next_u16(parser) & FIELD_MODIFIERS;
    field->name = constant_utf8(class, next_u16(parser));
    field->descriptor = constant_utf8(class, next_u16(parser));
    field->type = descriptor_type(field->descriptor->text[0]);
    field->attributes = parser->at;
    parser->at += 2;
    attribute_each(attribute, field->attributes) {
        if ((field->access & ACC_STATIC) &&
            text_equals(constant_text(class, attribute.name), TEXT("ConstantValue")))
            field->constant_value = read_u16(attribute.body.data);
        else if (parse_annotations(parser, &attribute) & FIELD_STABLE)
            field->is_stable = true;
        parser->at = attribute.body.data + attribute.body.length;
    }
}

static bool parse_fields(Parser *parser) {
    Class *class = parser->class;
    uint32_t declared = next_u16(parser);
    class->field_count = declared + parser->options->injected_fields;
    if (!allocate_table(&class->fields, class->field_count * sizeof(Field)))
        return false;
    for (uint32_t i = 0; i < class->field_count; i++) {
        class->fields[i].holder = class;
        if (i < declared)
            parse_field(parser, &class->fields[i]);
        else
            class->fields[i].is_injected = true;
    }
    return true;
}

static void parse_code(const Parser *parser, Method *method, const uint8_t *body) {
    CodeAttribute code = attribute_read_code(body);
    method->code = code.code.data;
    method->code_length = code.code.length;
    method->max_stack = code.max_stack;
    method->max_locals = code.max_locals;
    method->code_attributes = code.attributes;
    method->handler_count = code.handler_count;
    if (code.handler_count)
        method->handlers = memory_allocate(code.handler_count * sizeof(Handler));
    for (uint32_t i = 0; i < code.handler_count; i++)
        method->handlers[i] = attribute_read_handler(&code, i);

    /* The count stops at a malformed instruction, but then the verifier refuses the class. */
    method->first_call_site = parser->class->call_site_count;
    if (parser->has_invokedynamic && memchr(method->code, OP_invokedynamic, method->code_length))
        bytecode_each(instruction, method) {
            parser->class->call_site_count += instruction.opcode == OP_invokedynamic;
        }
}

static void parse_method(Parser *parser, Method *method) {
    Class *class = parser->class;
    uint16_t access = next_u16(parser);
    atomic_init(&method->entry, vm.interpreter_entry);
    method->holder = class;
    method->name = constant_utf8(class, next_u16(parser));
    method->descriptor = constant_utf8(class, next_u16(parser));
    method->access = format_method_access(access, text_of_symbol(method->name), class->major_version);
    method->vtable_index = NO_VTABLE_INDEX;
    method->annotations = class->is_hidden ? METHOD_HIDDEN : 0;

    const char *type = method->descriptor->text + 1;
    method->argument_slots = !(method->access & ACC_STATIC);
    for (; *type != ')'; type = descriptor_skip(type))
        method->argument_slots += *type == 'J' || *type == 'D' ? 2 : 1;
    method->result = descriptor_type(type[1]);

    method->attributes = parser->at;
    parser->at += 2;
    attribute_each(attribute, method->attributes) {
        if (text_equals(constant_text(class, attribute.name), TEXT("Code")))
            parse_code(parser, method, attribute.body.data);
        else
            method->annotations |= parse_annotations(parser, &attribute) & ~FIELD_STABLE;
        parser->at = attribute.body.data + attribute.body.length;
    }
}

static bool parse_methods(Parser *parser) {
    Class *class = parser->class;
    uint32_t count = next_u16(parser);
    if (!allocate_table(&class->methods, count * sizeof(Method)))
        return false;
    class->method_count = count;
    for (uint32_t i = 0; i < count; i++)
        parse_method(parser, &class->methods[i]);
    return true;
}

static bool parse_class(Parser *parser) {
    Class *class = parser->class;
    class->minor_version = next_u16(parser);
    class->major_version = next_u16(parser);
    if (!parse_pool(parser))
        return false;
    class->access = format_class_access(next_u16(parser), class->major_version);
    class->this_index = next_u16(parser);
    class->name = symbol_retain(constant_class_name(class, class->this_index));
    class->supertypes = parser->at;
    class->interface_count = read_u16(class->supertypes + 2);
    parser->at += 4 + 2 * class->interface_count;
    if (!parse_fields(parser) || !parse_methods(parser))
        return false;
    class->attributes = parser->at;
    return true;
}

bool parser_parse(Class *draft, Bytes bytes, const ParseOptions *options, ParseError *error) {
    if (!options->is_well_formed && !format_check(bytes, options, error))
        return false;
    *draft = (Class){.bytes = bytes, .is_hidden = options->is_hidden};
    Parser parser = {.class = draft, .options = options, .at = bytes.data + 4};
    if (parse_class(&parser))
        return true;
    parser_release(draft);
    *error = (ParseError){KNOWN_OutOfMemoryError, "Metaspace"};
    return false;
}

void parser_move(Class *class, const Class *draft) {
    memcpy(class, draft, offsetof(Class, vtable));
    for (uint32_t i = 0; i < class->field_count; i++)
        class->fields[i].holder = class;
    for (uint32_t i = 0; i < class->method_count; i++)
        class->methods[i].holder = class;
}

void parser_release(Class *class) {
    for (uint32_t i = 0; i < class->method_count; i++)
        free(class->methods[i].handlers);
    for (uint32_t i = 0; class->constants && i < class->constant_count; i++)
        if (class->constants[i].tag == CONSTANT_UTF8 && class->constants[i].symbol)
            symbol_release(class->constants[i].symbol);
    if (class->name)
        symbol_release(class->name);
    free_table(class->methods, class->method_count * sizeof(Method));
    free_table(class->fields, class->field_count * sizeof(Field));
    free_table(class->constants, class->constant_count * sizeof(Constant));
}

size_t parser_footprint(const Class *class) {
    size_t bytes = class->constant_count * sizeof(Constant) + class->field_count * sizeof(Field) +
                   class->method_count * sizeof(Method);
    /* As parsed, so that the answer is the same after the verifier has copied subroutines. */
    for (uint32_t i = 0; i < class->method_count; i++) {
        const Method *method = &class->methods[i];
        if (method->handler_count)
            bytes += attribute_read_code(class_find_attribute(class, method->attributes, "Code").data)
                         .handler_count *
                     sizeof(Handler);
    }
    return bytes;
}

Symbol *parser_super_name(const Class *class) {
    unsigned index = read_u16(class->supertypes);
    return index ? constant_class_name(class, index) : NULL;
}

Symbol *parser_interface_name(const Class *class, uint32_t index) {
    return constant_class_name(class, read_u16(class->supertypes + 4 + 2 * index));
}
