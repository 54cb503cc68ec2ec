/* Compiled code, and what it says about its own frames.
 *
 * Code holds no heap address and is right for every task: what it assumes, it checks. When
 * a check fails, the activation takes a side exit: it becomes interpreted frames, and the interpreter runs
 * the instruction again. So code needs no exception handlers, and none for what its method has never done.
 *
 * A site is a place where a frame can be seen from outside. Its record of where each live value lies serves
 * as the stack map, the stack trace and the recipe for a side exit. */
#pragma once

#include "jit/x86_64/registers.h"
#include "vm/class.h"
#include "vm/vector.h"

typedef enum SiteKind {
    SITE_CALL,       /* the return from a method or a slow path */
    SITE_POLL,       /* just after a load from the polling page */
    SITE_NULL_CHECK, /* one byte into an access that may fault */
    /* Side exits. All but the first count towards compiling the method again. */
    EXIT_RARE,      /* the instruction throws, or is about to do something uncommon */
    EXIT_UNREACHED, /* it had never run */
    EXIT_RECEIVER,  /* its receiver has another class than the profile showed */
    EXIT_DIVERGED,  /* this task has another link or method handle than the one that compiled it */
    SITE_KIND_COUNT,
} SiteKind;

typedef struct Site {
    uint32_t offset;
    uint32_t record : 27; /* word offset of the innermost ScopeRecord */
    uint32_t kind : 4;
    uint32_t may_catch : 1; /* a handler or a lock stands in an exception's way */
} Site;

enum { NO_SPILL = 4095, MAX_SLOTS = 2000 };

/* A value may be in a register and the frame at once. A constant's two words follow its record. */
typedef struct SlotRecord {
    uint32_t slot : 12, spill : 12, reg : 6, is_reference : 1, is_constant : 1;
} SlotRecord;

enum { NO_RECORD = (1 << 27) - 1 };

/* One activation. That of an inlined method leads to its caller's. */
typedef struct ScopeRecord {
    uint32_t caller;
    MetaRef method;
    uint16_t bci, slots_in_use;
    uint32_t word_count;
    SlotRecord words[];
} ScopeRecord;

/* A comparison with the address of a class that can be freed, or of one of its members. All else that the
 * code knows of that class lies behind such a guard. */
typedef struct Guard {
    uint32_t end; /* of the instruction, which ends with the address */
    MetaRef class;
} Guard;

enum { METHOD_ENTRY = -1 };

typedef struct Code {
    const uint8_t *start;
    uint32_t size, frame_size;
    uint32_t hot_size;    /* of the part that is in line */
    uint32_t strip_count; /* of loops that run in strips */
    Method *method;
    int32_t entry_bci; /* METHOD_ENTRY, or the loop at which it takes over an interpreted frame */
    _Atomic uint32_t exits;
    _Atomic bool is_retired;          /* it is no longer entered, but may still be running */
    _Atomic(struct Code *) next_loop; /* of the same method */
    bool is_condemned;                /* by the sweep under way */
    VECTOR(Site) sites;               /* by offset */
    VECTOR(uint32_t) records;
    VECTOR(Guard) guards;
} Code;

/* Code that takes over a frame keeps that Frame's address in this spill slot. */
enum { REPLACED_FRAME_SPILL = 0 };

static inline const ScopeRecord *code_record(const Code *code, uint32_t offset) {
    return offset == NO_RECORD ? NULL : (const ScopeRecord *)(code->records.items + offset);
}

static inline const SlotRecord *slot_record_next(const SlotRecord *record) {
    return record + (record->is_constant ? 3 : 1);
}

#define scope_record_each(slot, scope)                                                         \
    for (const SlotRecord *slot = (scope)->words; slot < (scope)->words + (scope)->word_count; \
         slot = slot_record_next(slot))

/* NULL if there is no site exactly there. */
const Site *code_find_site(const Code *code, const uint8_t *pc);

void code_free(Code *code);
