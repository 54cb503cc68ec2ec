/* What the files of the format checks share. A check that fails does not return: it jumps out to
 * format_check, which frees all that the Checker holds. */
#pragma once

#include "classloader/format/format.h"

#include <setjmp.h>

typedef struct Reader {
    const uint8_t *at, *end;
} Reader;

/* What the text of a UTF8 entry may have to be. */
typedef enum Syntax {
    SYNTAX_CLASS_NAME, /* or an array's descriptor */
    SYNTAX_FIELD_NAME,
    SYNTAX_METHOD_NAME,
    SYNTAX_FIELD_DESCRIPTOR,
    SYNTAX_METHOD_DESCRIPTOR,
} Syntax;

typedef struct PoolEntry {
    const uint8_t *operands;
    ConstantTag tag;
    /* Many entries can name one long text, so what is learnt about it is kept. */
    uint8_t proven_syntaxes;
    bool is_void;             /* of a proven method descriptor */
    uint32_t parameter_slots; /* likewise */
    uint64_t hash;            /* 0 until needed */
} PoolEntry;

/* Finds duplicates. Each key has a few bits of marks, at first none. */
typedef struct MarkedKey {
    uint64_t key;
    uint32_t generation, marks;
} MarkedKey;

typedef struct KeySet {
    MarkedKey *slots;
    uint32_t capacity, count, generation;
} KeySet;

typedef struct Checker {
    Reader file;
    Text name; /* for messages */
    ParseError *error;
    jmp_buf escape;
    uint16_t version, access;
    PoolEntry *pool;
    uint32_t pool_count;
    uint32_t bootstraps_needed; /* one more than the highest index in the pool */
    bool has_module_constants;
    KeySet members, scratch;
} Checker;

/* Throws ClassFormatError, and adds the name of the class. */
_Noreturn void format_fail(Checker *checker, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void format_fail_truncated(Checker *checker, const Reader *reader);

#define REQUIRE(checker, condition, ...) (LIKELY(condition) ? (void)0 : format_fail(checker, __VA_ARGS__))

static inline const uint8_t *take(Checker *checker, Reader *reader, size_t bytes) {
    if (UNLIKELY(bytes > (size_t)(reader->end - reader->at)))
        format_fail_truncated(checker, reader);
    reader->at += bytes;
    return reader->at - bytes;
}

static inline uint16_t take_u16(Checker *checker, Reader *reader) {
    return read_u16(take(checker, reader, 2));
}

static inline bool pool_has(const Checker *checker, unsigned index, ConstantTag tag) {
    return index < checker->pool_count && checker->pool[index].tag == tag;
}

/* Reads the index of an entry with this tag. `role` says what it is for. */
static inline uint16_t take_index(Checker *checker, Reader *reader, ConstantTag tag, const char *role) {
    uint16_t index = take_u16(checker, reader);
    REQUIRE(checker, pool_has(checker, index, tag), "Invalid constant pool index %u for %s", index, role);
    return index;
}

/* The same, but it may be 0. */
static inline uint16_t take_optional_index(Checker *checker, Reader *reader, ConstantTag tag,
                                           const char *role) {
    Reader ahead = *reader;
    return take_u16(checker, &ahead) ? take_index(checker, reader, tag, role) : take_u16(checker, reader);
}

static inline uint16_t pool_operand(const Checker *checker, unsigned index, unsigned number) {
    return read_u16(checker->pool[index].operands + 2 * number);
}

static inline Text pool_text(const Checker *checker, unsigned index) {
    return (Text){(const char *)checker->pool[index].operands + 2, pool_operand(checker, index, 0)};
}

static inline Text pool_class_name(const Checker *checker, unsigned index) {
    return pool_text(checker, pool_operand(checker, index, 0));
}

/* key_set.c */
void key_set_clear(KeySet *set);
uint32_t *key_set_marks(KeySet *set, uint64_t key); /* valid until the next call */
bool key_set_add(KeySet *set, uint64_t key);        /* false if it was there */

/* syntax.c */
bool syntax_is_utf8(Text text, unsigned version);
void syntax_check(Checker *checker, unsigned index, Syntax syntax);
void syntax_check_method(Checker *checker, unsigned name, unsigned descriptor);
uint16_t syntax_take(Checker *checker, Reader *reader, Syntax syntax); /* reads a UTF8 index and checks it */

/* pool.c */
void format_read_pool(Checker *checker);
void format_check_pool(Checker *checker);

/* format.c */
void format_check_class_flags(Checker *checker, uint16_t flags);

/* attributes.c */
typedef enum Place {
    IN_CLASS = 1 << 0,
    IN_INSTANCE_FIELD = 1 << 1,
    IN_STATIC_FIELD = 1 << 2,
    IN_METHOD = 1 << 3,
    IN_CODE = 1 << 4,
    IN_RECORD_COMPONENT = 1 << 5,
} Place;

/* What a table of attributes belongs to. */
typedef struct Owner {
    Place place;
    uint16_t descriptor;              /* of a field */
    uint32_t argument_slots;          /* of a method */
    uint32_t code_length, max_locals; /* of code */
} Owner;

/* Returns a bit for each AttributeKind in the table. */
uint32_t attributes_check(Checker *checker, Reader *reader, const Owner *owner);
