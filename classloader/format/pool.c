/* The constant pool: its entries one by one, and then what they say about each other. */
#include "classloader/format/checker.h"

static unsigned first_version_with(unsigned tag) {
    return tag >= CONSTANT_MODULE          ? JAVA_9
           : tag == CONSTANT_DYNAMIC       ? JAVA_11
           : tag >= CONSTANT_METHOD_HANDLE ? JAVA_7
                                           : JAVA_1;
}

void format_read_pool(Checker *checker) {
    Reader *file = &checker->file;
    uint32_t count = checker->pool_count = take_u16(checker, file);
    REQUIRE(checker, count > 0, "Illegal constant pool size 0");
    checker->pool = memory_allocate(count * sizeof(PoolEntry));
    for (uint32_t i = 1; i < count; i++) {
        PoolEntry *entry = &checker->pool[i];
        unsigned tag = *take(checker, file, 1), size = format_constant_size(tag);
        REQUIRE(checker, size > 0, "Unknown constant tag %u", tag);
        REQUIRE(checker, checker->version >= first_version_with(tag),
                "Class file version does not support constant tag %u", tag);
        entry->tag = tag;
        entry->operands = take(checker, file, size);
        if (tag == CONSTANT_UTF8) {
            take(checker, file, read_u16(entry->operands));
            REQUIRE(checker, syntax_is_utf8(pool_text(checker, i), checker->version),
                    "Illegal UTF8 string in constant pool");
        } else if (tag == CONSTANT_LONG || tag == CONSTANT_DOUBLE) {
            i++;
            REQUIRE(checker, i < count, "Invalid constant pool entry %u", i - 1);
        } else if (tag >= CONSTANT_MODULE) {
            checker->has_module_constants = true;
        }
    }
}

static unsigned operand(Checker *checker, unsigned index, unsigned number, ConstantTag tag) {
    unsigned target = pool_operand(checker, index, number);
    REQUIRE(checker, pool_has(checker, target, tag), "Invalid constant pool index %u", target);
    return target;
}

static void check_name_and_type(Checker *checker, unsigned index) {
    unsigned name = operand(checker, index, 0, CONSTANT_UTF8);
    unsigned descriptor = operand(checker, index, 1, CONSTANT_UTF8);
    if (text_starts_with(pool_text(checker, descriptor), '(')) {
        syntax_check_method(checker, name, descriptor);
    } else {
        syntax_check(checker, name, SYNTAX_FIELD_NAME);
        syntax_check(checker, descriptor, SYNTAX_FIELD_DESCRIPTOR);
    }
}

static Text member_name(Checker *checker, unsigned index) {
    return pool_text(checker,
                     operand(checker, operand(checker, index, 1, CONSTANT_NAME_AND_TYPE), 0, CONSTANT_UTF8));
}

static void check_member(Checker *checker, unsigned index) {
    ConstantTag tag = checker->pool[index].tag;
    if (tag == CONSTANT_DYNAMIC || tag == CONSTANT_INVOKE_DYNAMIC)
        checker->bootstraps_needed = MAX_OF(checker->bootstraps_needed, pool_operand(checker, index, 0) + 1U);
    else
        operand(checker, index, 0, CONSTANT_CLASS);
    unsigned name_and_type = operand(checker, index, 1, CONSTANT_NAME_AND_TYPE);
    bool is_field = tag == CONSTANT_FIELD || tag == CONSTANT_DYNAMIC;
    syntax_check(checker, operand(checker, name_and_type, 1, CONSTANT_UTF8),
                 is_field ? SYNTAX_FIELD_DESCRIPTOR : SYNTAX_METHOD_DESCRIPTOR);
    REQUIRE(checker, tag != CONSTANT_METHOD || !text_equals(member_name(checker, index), TEXT("<clinit>")),
            "Bad method name at constant pool index %u", index);
}

static bool handle_may_name(const Checker *checker, unsigned kind, unsigned member) {
    switch (kind) {
    case REF_GET_FIELD ... REF_PUT_STATIC:
        return pool_has(checker, member, CONSTANT_FIELD);
    case REF_INVOKE_STATIC:
    case REF_INVOKE_SPECIAL:
        return pool_has(checker, member, CONSTANT_METHOD) ||
               (checker->version >= JAVA_8 && pool_has(checker, member, CONSTANT_INTERFACE_METHOD));
    case REF_INVOKE_VIRTUAL:
    case REF_NEW_INVOKE_SPECIAL:
        return pool_has(checker, member, CONSTANT_METHOD);
    case REF_INVOKE_INTERFACE:
        return pool_has(checker, member, CONSTANT_INTERFACE_METHOD);
    default:
        return false;
    }
}

static void check_method_handle(Checker *checker, unsigned index) {
    const uint8_t *operands = checker->pool[index].operands;
    unsigned kind = operands[0], member = read_u16(operands + 1);
    REQUIRE(checker, handle_may_name(checker, kind, member), "Bad method handle at constant pool index %u",
            index);
    if (kind < REF_INVOKE_VIRTUAL || kind == REF_INVOKE_INTERFACE)
        return;
    bool is_constructor = text_equals(member_name(checker, member), TEXT("<init>"));
    REQUIRE(checker, is_constructor == (kind == REF_NEW_INVOKE_SPECIAL),
            "Bad method name at constant pool index %u", member);
}

void format_check_pool(Checker *checker) {
    for (unsigned i = 1; i < checker->pool_count; i++) {
        switch (checker->pool[i].tag) {
        case CONSTANT_CLASS:
            syntax_check(checker, operand(checker, i, 0, CONSTANT_UTF8), SYNTAX_CLASS_NAME);
            break;
        case CONSTANT_STRING:
            operand(checker, i, 0, CONSTANT_UTF8);
            break;
        case CONSTANT_METHOD_TYPE:
            syntax_check(checker, operand(checker, i, 0, CONSTANT_UTF8), SYNTAX_METHOD_DESCRIPTOR);
            break;
        case CONSTANT_NAME_AND_TYPE:
            check_name_and_type(checker, i);
            break;
        case CONSTANT_FIELD:
        case CONSTANT_METHOD:
        case CONSTANT_INTERFACE_METHOD:
        case CONSTANT_DYNAMIC:
        case CONSTANT_INVOKE_DYNAMIC:
            check_member(checker, i);
            break;
        case CONSTANT_METHOD_HANDLE:
            check_method_handle(checker, i);
            break;
        default:
            break;
        }
    }
}
