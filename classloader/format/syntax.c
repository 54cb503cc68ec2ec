/* The spelling of text in the pool: modified UTF-8, names and descriptors. */
#include "classloader/format/checker.h"

static bool is_plain_ascii(const char *eight) {
    uint64_t word;
    memcpy(&word, eight, sizeof word);
    return !((word | (word - 0x0101010101010101U)) & 0x8080808080808080U);
}

bool syntax_is_utf8(Text text, unsigned version) {
    const uint8_t *at = (const uint8_t *)text.chars, *end = at + text.length;
    while (end - at >= 8 && is_plain_ascii((const char *)at))
        at += 8;
    while (at < end) {
        unsigned first = *at++;
        if (first > 0 && first < 0x80)
            continue;
        int following = first >> 5 == 6 ? 1 : first >> 4 == 14 ? 2 : 0;
        if (following == 0 || end - at < following)
            return false;
        unsigned code = first & (0x3F >> following);
        for (int i = 0; i < following; i++, at++) {
            if (*at >> 6 != 2)
                return false;
            code = code << 6 | (*at & 0x3F);
        }
        bool is_shortest = following == 1 ? code == 0 || code >= 0x80 : code >= 0x800;
        if (!is_shortest && version >= JAVA_1_4)
            return false;
    }
    return true;
}

/* Before Java 5, names were made of Java identifiers. Any character beyond ASCII is taken for a letter. */
static bool is_old_name(Text name, Syntax syntax) {
    for (uint32_t i = 0; i < name.length; i++) {
        uint8_t c = name.chars[i];
        bool is_letter = ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || c == '$' || c >= 0x80;
        bool is_digit = c >= '0' && c <= '9';
        bool is_separator = c == '/' && syntax == SYNTAX_CLASS_NAME && (i == 0 || name.chars[i - 1] != '/');
        if (!is_letter && !(is_digit && i > 0) && !is_separator)
            return false;
    }
    return name.length > 0;
}

static bool is_name(Text name, Syntax syntax, unsigned version) {
    if (version < JAVA_5)
        return is_old_name(name, syntax);
    for (uint32_t i = 0; i < name.length; i++) {
        char c = name.chars[i];
        if (c > '[')
            continue;
        if (c == '.' || c == ';' || c == '[' || ((c == '<' || c == '>') && syntax == SYNTAX_METHOD_NAME))
            return false;
        if (c == '/' &&
            (syntax != SYNTAX_CLASS_NAME || i == 0 || i + 1 == name.length || name.chars[i + 1] == '/'))
            return false;
    }
    return name.length > 0;
}

/* Steps over a field descriptor. NULL if none starts here. */
static const char *skip_type(const char *at, const char *end, unsigned version) {
    const char *start = at;
    while (at < end && *at == '[')
        at++;
    if (at == end || at - start > MAX_DIMENSIONS)
        return NULL;
    if (*at != 'L')
        return strchr("ZBCSIFJD", *at) ? at + 1 : NULL;
    const char *semicolon = memchr(at, ';', end - at);
    if (!semicolon || !is_name((Text){at + 1, (uint32_t)(semicolon - at - 1)}, SYNTAX_CLASS_NAME, version))
        return NULL;
    return semicolon + 1;
}

static bool is_method_descriptor(Text text, unsigned version, PoolEntry *entry) {
    if (!text_starts_with(text, '('))
        return false;
    const char *at = text.chars + 1, *end = text.chars + text.length;
    for (; at && at < end && *at != ')'; at = skip_type(at, end, version))
        entry->parameter_slots += *at == 'J' || *at == 'D' ? 2 : 1;
    if (!at || at == end)
        return false;
    entry->is_void = end - at == 2 && at[1] == 'V';
    return entry->is_void || skip_type(at + 1, end, version) == end;
}

static bool has_syntax(Checker *checker, unsigned index, Syntax syntax) {
    Text text = pool_text(checker, index);
    const char *end = text.chars + text.length;
    if (syntax == SYNTAX_METHOD_DESCRIPTOR)
        return is_method_descriptor(text, checker->version, &checker->pool[index]);
    if (syntax == SYNTAX_FIELD_DESCRIPTOR || (syntax == SYNTAX_CLASS_NAME && text_starts_with(text, '[')))
        return skip_type(text.chars, end, checker->version) == end;
    if (syntax == SYNTAX_METHOD_NAME && text_starts_with(text, '<'))
        return text_equals(text, TEXT("<init>")) || text_equals(text, TEXT("<clinit>"));
    return is_name(text, syntax, checker->version);
}

void syntax_check(Checker *checker, unsigned index, Syntax syntax) {
    static const char *const names[] = {"class name", "field name", "method name", "field signature",
                                        "method signature"};
    PoolEntry *entry = &checker->pool[index];
    if (entry->proven_syntaxes & 1 << syntax)
        return;
    REQUIRE(checker, has_syntax(checker, index, syntax), "Illegal %s \"%.*s\"", names[syntax],
            TEXT_ARGUMENTS(pool_text(checker, index)));
    entry->proven_syntaxes |= 1 << syntax;
}

void syntax_check_method(Checker *checker, unsigned name, unsigned descriptor) {
    syntax_check(checker, name, SYNTAX_METHOD_NAME);
    syntax_check(checker, descriptor, SYNTAX_METHOD_DESCRIPTOR);
    Text text = pool_text(checker, name);
    if (!text_starts_with(text, '<'))
        return;
    const PoolEntry *entry = &checker->pool[descriptor];
    bool may_have_parameters = checker->version < JAVA_7 || text_equals(text, TEXT("<init>"));
    REQUIRE(checker, entry->is_void && (may_have_parameters || entry->parameter_slots == 0),
            "Method \"%.*s\" has illegal signature \"%.*s\"", TEXT_ARGUMENTS(text),
            TEXT_ARGUMENTS(pool_text(checker, descriptor)));
}

uint16_t syntax_take(Checker *checker, Reader *reader, Syntax syntax) {
    uint16_t index = take_index(checker, reader, CONSTANT_UTF8,
                                syntax < SYNTAX_FIELD_DESCRIPTOR ? "a name" : "a signature");
    syntax_check(checker, index, syntax);
    return index;
}
