/* A class's constant pool, and the links that its symbolic references resolve to.
 *
 * Entries are immutable and shared. What an entry resolves to is kept apart, at the entry's `slot`:
 *  - classes, fields and methods in a table of Links;
 *  - strings, method types, method handles and dynamic constants (boxed) among the task's constants;
 *  - calls of MethodHandle.invoke and its kin among the task's call sites.
 * Slots of each kind are numbered from 0. A call of the last kind also owns the Link of the same number, for
 * any instruction but invokevirtual that names it. See class_state.h for the tables. */
#pragma once

#include "vm/base.h"

typedef enum __attribute__((packed)) ConstantTag {
    CONSTANT_NONE = 0, /* index 0, and the second half of a long or double */
    CONSTANT_UTF8 = 1,
    CONSTANT_INTEGER = 3,
    CONSTANT_FLOAT = 4,
    CONSTANT_LONG = 5,
    CONSTANT_DOUBLE = 6,
    CONSTANT_CLASS = 7,
    CONSTANT_STRING = 8,
    CONSTANT_FIELD = 9,
    CONSTANT_METHOD = 10,
    CONSTANT_INTERFACE_METHOD = 11,
    CONSTANT_NAME_AND_TYPE = 12,
    CONSTANT_METHOD_HANDLE = 15,
    CONSTANT_METHOD_TYPE = 16,
    CONSTANT_DYNAMIC = 17,
    CONSTANT_INVOKE_DYNAMIC = 18,
    CONSTANT_MODULE = 19,
    CONSTANT_PACKAGE = 20,
} ConstantTag;

typedef struct Constant {
    ConstantTag tag;
    bool is_call_site; /* a method that is linked through MethodHandleNatives.linkMethod */
    uint16_t slot;
    uint16_t first, second; /* the entry's operands, in class file order; of UTF8, where its text lies */
    union {
        Value number;
        Symbol *symbol; /* of a UTF8 entry; read it with constant_utf8 */
    };
} Constant;

/* The parts of a field, method, dynamic constant or invokedynamic entry. */
typedef struct MemberRef {
    uint16_t owner; /* index of the class entry, or of the bootstrap method */
    Symbol *name, *descriptor;
} MemberRef;

/* Leaves. The symbols are borrowed from the class. */
Symbol *constant_utf8(const Class *class, unsigned index);
Symbol *constant_class_name(const Class *class, unsigned index);
MemberRef constant_member(const Class *class, unsigned index);

/* What a method handle constant does with its member. */
typedef enum ReferenceKind {
    REF_GET_FIELD = 1,
    REF_GET_STATIC,
    REF_PUT_FIELD,
    REF_PUT_STATIC,
    REF_INVOKE_VIRTUAL,
    REF_INVOKE_STATIC,
    REF_INVOKE_SPECIAL,
    REF_NEW_INVOKE_SPECIAL,
    REF_INVOKE_INTERFACE,
} ReferenceKind;

/* One entry may serve several instructions, and each has checks of its own. */
typedef enum LinkUse {
    USE_CLASS = 1 << 0,
    USE_NEW = 1 << 1,
    USE_GET_FIELD = 1 << 2,
    USE_PUT_FIELD = 1 << 3,
    USE_INITIALIZE_FIELD = 1 << 4, /* putfield within <init> */
    USE_GET_STATIC = 1 << 5,
    USE_PUT_STATIC = 1 << 6,
    USE_INITIALIZE_STATIC = 1 << 7, /* putstatic within <clinit> */
    USE_INVOKE_VIRTUAL = 1 << 8,
    USE_INVOKE_SPECIAL = 1 << 9,
    USE_INVOKE_STATIC = 1 << 10,
    USE_INVOKE_INTERFACE = 1 << 11,
} LinkUse;

/* `target` is written before the first bit of `uses`, and does not change while the class is loaded. */
typedef struct Link {
    _Atomic MetaRef target; /* a Class, Field or Method; a Class may carry LINK_SAME_LOADER */
    _Atomic uint32_t uses;  /* the LinkUses that have passed their checks */
} Link;

/* Marks a class that has the referrer's own loader and module. Whether one of its members resolves then
 * depends on the two classes' bytes alone, so compiled code can guard them all with this one word. */
enum { LINK_SAME_LOADER = 1 };

static inline void *link_target(const Link *link) {
    return meta_pointer(atomic_load_explicit(&link->target, memory_order_relaxed) &
                        ~(MetaRef)LINK_SAME_LOADER);
}

static inline bool link_allows(const Link *link, LinkUse use) {
    return atomic_load_explicit(&link->uses, memory_order_acquire) & use;
}
