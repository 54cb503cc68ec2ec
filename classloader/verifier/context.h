/* What the verifier's files share: its types, its frames, and the state of one verification.
 *
 * A check that fails does not return. It jumps out to verification_run, which frees all the memory, so no
 * function here cleans up after itself. Work and memory are counted, and a class that needs absurdly much of
 * either is refused. */
#pragma once

#include "classloader/verifier/verification.h"
#include "vm/attributes.h"
#include "vm/bytecode.h"
#include "vm/table.h"

#include <setjmp.h>

/* A verification type: a Sort in the low bits, and above them what tells its members apart. Equal types have
 * equal values. A long or double takes two slots, of which the second is TOP. */
typedef uint32_t Type;

/* A sort without members is itself a Type. Up to SORT_OBJECT, these are the codes of StackMapTable. */
typedef enum Sort {
    TOP,
    INT,
    FLOAT,
    DOUBLE,
    LONG,
    NULL_TYPE,
    UNINITIALIZED_THIS,
    SORT_OBJECT,         /* a number of dimensions, and the name of the class or primitive within them */
    SORT_UNINITIALIZED,  /* the bci of its `new` */
    SORT_RETURN_ADDRESS, /* the bci that it returns to */
    VOID,
} Sort;

enum { SORT_BITS = 4, NAME_SHIFT = SORT_BITS + 8, ONE_DIMENSION = 1 << SORT_BITS };

/* The first names. Those before NAME_OBJECT are the BasicTypes, as elements of arrays. */
enum { NAME_OBJECT = TYPE_REFERENCE, NAME_THIS, NAME_COUNT_AT_START };

#define OBJECT_TYPE(name, dimensions) ((Type)(name) << NAME_SHIFT | (dimensions) << SORT_BITS | SORT_OBJECT)
#define JAVA_LANG_OBJECT OBJECT_TYPE(NAME_OBJECT, 0)
#define THIS_TYPE OBJECT_TYPE(NAME_THIS, 0)

static inline Sort type_sort(Type type) {
    return type & (ONE_DIMENSION - 1);
}

static inline Type type_at(Sort sort, uint32_t bci) {
    return bci << SORT_BITS | sort;
}

static inline uint32_t type_bci(Type type) {
    return type >> SORT_BITS;
}

static inline uint32_t type_name(Type type) {
    return type >> NAME_SHIFT;
}

static inline unsigned type_dimensions(Type type) {
    return type_sort(type) == SORT_OBJECT ? type >> SORT_BITS & MAX_DIMENSIONS : 0;
}

static inline bool type_is_wide(Type type) {
    return type == LONG || type == DOUBLE;
}

static inline bool type_is_object_or_null(Type type) {
    return type == NULL_TYPE || type_sort(type) == SORT_OBJECT;
}

static inline bool type_is_uninitialized(Type type) {
    return type == UNINITIALIZED_THIS || type_sort(type) == SORT_UNINITIALIZED;
}

/* A descriptor as types, one for each parameter however wide. A field's type is its `result`. */
typedef struct Signature {
    Type result;
    uint32_t count, slots;
    Type parameters[];
} Signature;

typedef struct TypeFrame {
    Type *locals, *stack;
    uint32_t local_count; /* those from here on are TOP, whatever `locals` holds */
    uint32_t depth;
    bool is_this_uninitialized;
} TypeFrame;

static inline Type frame_local(const TypeFrame *frame, uint32_t index) {
    return index < frame->local_count ? frame->locals[index] : TOP;
}

/* What is known about each index of the code. */
enum { MARK_INSTRUCTION = 1 << 0, MARK_TRY_START = 1 << 1, MARK_BLOCK = 1 << 2 };

typedef struct Arena {
    struct ArenaChunk *chunks;
    uint8_t *top, *end;
    size_t size;
} Arena;

typedef struct Verifier {
    Class *class;
    VerifierHost *host;
    VerifyFailure *failure;
    Verdict *verdict;
    jmp_buf escape;
    int64_t steps_left;
    bool is_inferring; /* as opposed to checking stack maps */

    Arena class_arena;
    VECTOR(Text) names;
    Table names_by_hash;
    Table asked;            /* the place of each question in the verdict, plus one */
    Type *class_types;      /* by pool index; TOP until needed */
    Signature **signatures; /* by pool index of the descriptor */

    /* The method in hand. */
    Arena method_arena;
    Method *method;
    CodeAttribute code;
    Type result;
    uint8_t *marks;
    Handler *handlers;
    Type *catch_types;
    Instruction instruction;
    TypeFrame frame;
    bool have_locals_changed; /* since the handlers last saw them */
} Verifier;

/* verification.c */
_Noreturn void verify_fail(Verifier *verifier, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void verify_fail_format(Verifier *verifier, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void verify_fail_type(Verifier *verifier, const char *problem, Type found, Type wanted);
void verify_read_handlers(Verifier *verifier);
void *verify_allocate(Verifier *verifier, Arena *arena, size_t bytes); /* zeroed */

#define VERIFY(verifier, condition, ...) (LIKELY(condition) ? (void)0 : verify_fail(verifier, __VA_ARGS__))
#define METHOD_ARRAY(verifier, Element, count) \
    ((Element *)verify_allocate(verifier, &(verifier)->method_arena, (size_t)(count) * sizeof(Element)))

static inline void verify_spend(Verifier *verifier, size_t steps) {
    verifier->steps_left -= (int64_t)steps;
    VERIFY(verifier, verifier->steps_left > 0, "Class is too complex: verifying it takes too many steps");
}

static inline bool verify_is_instruction(const Verifier *verifier, uint32_t bci) {
    return bci < verifier->code.code.length && (verifier->marks[bci] & MARK_INSTRUCTION);
}

/* Makes the instruction at `bci` the current one. */
static inline const Instruction *verify_decode(Verifier *verifier, uint32_t bci) {
    verifier->instruction.bci = bci;
    VERIFY(verifier,
           bytecode_decode(verifier->code.code.data, verifier->code.code.length, bci, &verifier->instruction),
           "Bad instruction");
    return &verifier->instruction;
}

#define verify_each_instruction(verifier)                                              \
    for (uint32_t next_bci = 0;                                                        \
         next_bci < (verifier)->code.code.length && verify_decode(verifier, next_bci); \
         next_bci += (verifier)->instruction.length)

static inline bool handler_covers(const Handler *handler, uint32_t bci) {
    return handler->start <= bci && bci < handler->end;
}

/* types.c */
void types_start(Verifier *verifier);
Type type_named(Verifier *verifier, Text name);
Type type_of_class(Verifier *verifier, unsigned index);
const Signature *signature_parse(Verifier *verifier, Text descriptor);
const Signature *signature_of_member(Verifier *verifier, unsigned index);
bool type_is_assignable_slow(Verifier *verifier, Type from, Type to);
Type type_merge(Verifier *verifier, Type a, Type b);
bool type_shares_package(Verifier *verifier, const Class *super);
void type_describe(const Verifier *verifier, Type type, char *buffer, size_t size);

static inline bool type_is_assignable(Verifier *verifier, Type from, Type to) {
    return from == to || to == TOP || type_is_assignable_slow(verifier, from, to);
}

/* operands.c: the checks of the current instruction that need no types. Not its jumps. */
void operands_check(Verifier *verifier);

/* effects.c: what the current instruction does to the current frame. */
void effects_apply(Verifier *verifier);
void frame_push(Verifier *verifier, Type type);
Type frame_pop(Verifier *verifier, Type wanted);
Type frame_pop_reference(Verifier *verifier); /* initialised or not */
void frame_replace(Verifier *verifier, Type from, Type to);
void frame_load(Verifier *verifier, const TypeFrame *frame);

/* The current locals, with the exception that this handler catches. */
static inline TypeFrame frame_for_handler(const Verifier *verifier, uint32_t handler) {
    TypeFrame frame = verifier->frame;
    frame.stack = &verifier->catch_types[handler];
    frame.depth = 1;
    return frame;
}

/* members.c: the effects of the instructions that name a field or a method. */
void members_access_field(Verifier *verifier);
void members_invoke(Verifier *verifier);
bool members_is_constructor_call(const Verifier *verifier);
const Class *members_find_superclass(const Verifier *verifier, Type type); /* by name; NULL if it is none */

/* The two ways to verify the method in hand. The current frame is that of its entry. */
void stack_map_verify(Verifier *verifier);
void inference_verify(Verifier *verifier);
