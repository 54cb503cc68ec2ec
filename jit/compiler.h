/* The compiler's state during its one pass over a method.
 *
 * It runs the bytecode abstractly. For each slot of the frame it tracks where the value is (a register, the
 * native frame, both, or nowhere for a constant) and what is known of it. Loads, stores and shuffles only
 * move these notes about; the other instructions emit a template that works on the values where they are. An
 * inlined method is a further scope on top of the same slots, starting at its arguments. */
#pragma once

#include "jit/runtime.h"
#include "vm/executable.h"
#include "vm/flow.h"
#include "vm/vm.h"

enum {
    IS_CONSTANT = 1 << 0,
    IS_NOT_NULL = 1 << 1,
    IS_EXACT = 1 << 2,  /* `type` is its very class */
    IS_HINTED = 1 << 3, /* `value` is what it is in the compiling task: a guess that code must check */
};

/* Slots with one `id` hold one value, and agree in all else. */
typedef struct Slot {
    Kind kind; /* KIND_NONE if dead */
    Register reg;
    uint8_t flags;
    uint16_t spill;
    uint32_t id;
    MetaRef type; /* a class that it is an instance of unless null, or 0 */
    Value value;  /* a constant int is sign-extended, and a constant float zero-extended */
} Slot;

/* Templates and method handle calls push a few more values than the bytecode does. */
enum { SPARE_SLOTS = 8 };

/* The value that a field is known to have. See memos.c. */
typedef struct Memo {
    uint32_t object, offset; /* the object's id */
    Slot value;
} Memo;

enum { MAX_GUARDS = 14, MAX_MEMOS = 8 };

typedef struct State {
    uint32_t top;
    uint32_t guard_count;
    uint32_t guards[MAX_GUARDS]; /* offsets in the task table whose check has passed on every way here */
    bool is_interrupted;         /* the turn of a strip may have met a safepoint; see strips.h */
    uint8_t memo_count, memo_turn;
    Memo memos[MAX_MEMOS];
    Slot slots[];
} State;

/* A place where ways meet. The first to arrive sets the layout, and the others move their values to match. */
typedef struct Join {
    State *state; /* NULL while nothing has arrived */
    Label label;
    bool is_sealed; /* its code has been emitted: it heads a loop */
} Join;

/* A loop's use of each local. */
typedef struct LoopLocal {
    uint32_t weight;
    bool is_written;
} LoopLocal;

typedef struct Block {
    const FlowBlock *flow;
    Join join;
    uint32_t predecessor_count;
    LoopLocal *loop; /* if it heads one: for each of the scope's first `loop_slots` */
    uint32_t loop_slots;
    bool has_side_entry; /* that loop can be entered elsewhere too */
} Block;

typedef struct Scope {
    struct Scope *caller;
    Method *method;
    const ProfileWord *profile; /* NULL if there is none to trust */
    uint32_t base;              /* its first slot */
    unsigned depth;
    Block *blocks, **order; /* `order` ends with NULL */
    Block *block;
    Instruction instruction;
    uint64_t *live; /* see flow_live_locals */
    uint64_t held;  /* those of the first 64 locals that may hold a value */
    bool has_several_returns;
    Join returned;        /* of an inlined method */
    uint32_t last_record; /* which the next site may share */
} Scope;

typedef struct PendingSite {
    Position position;
    Site site;
} PendingSite;

typedef struct PendingGuard {
    Position end;
    const Class *class;
} PendingGuard;

typedef struct Compiler {
    Thread *thread;
    const CompiledMethod *history;
    Code *code;
    Buffer *buffer;
    Scope *scope;
    State *state;
    struct Strip *strip; /* the loop that is being compiled in strips, if any */
    bool is_reachable;
    uint32_t next_id;
    uint32_t inlined_bytes;

    RegisterSet pinned, temporaries; /* of the current instruction */
    uint32_t clock, last_use[REGISTER_COUNT];
    uint32_t spill_count;
    uint16_t homes[MAX_SLOTS]; /* the spill slot that each slot prefers, plus one */

    struct Move *moves; /* room for two a slot */
    VECTOR(PendingSite) sites;
    VECTOR(PendingGuard) guards;
    Site last_exit;
    Label last_exit_label;
    VECTOR(void *) chunks; /* see compiler_allocate */
    size_t chunk_left;
} Compiler;

/* Returns installed code, or NULL if the cache is full. Leaf. */
Code *compile(Thread *thread, Method *method, int32_t entry_bci, const CompiledMethod *history);

/* Zeroed memory that lasts as long as the compilation. */
void *compiler_allocate(Compiler *c, size_t bytes);

/* The current instruction's profile, or NULL. */
static inline const ProfileWord *current_profile(const Compiler *c) {
    return c->scope->profile ? c->scope->profile + c->scope->instruction.bci : NULL;
}

static inline Class *current_class(const Compiler *c) {
    return c->scope->method->holder;
}

/* scope.c: a method's blocks, in the order in which they are compiled */

/* Makes a scope the current one. Its arguments are the slots from `base` up. */
Scope *scope_open(Compiler *c, Method *method, uint32_t base, uint32_t entry_bci);
Block *scope_block_at(const Scope *scope, uint32_t bci);

static inline Slot *local_slot(const Compiler *c, uint32_t index) {
    return &c->state->slots[c->scope->base + index];
}

/* translate.c and control.c: the pass itself */

void translate_scope(Compiler *c);
void translate_loop_start(Compiler *c, Block *header);
void translate_block(Compiler *c, Block *block);
void translate_instruction(Compiler *c, const Instruction *instruction);
void translate_arithmetic(Compiler *c, Opcode opcode);
/* Translates a load of a local or a constant of the instruction's own. False, with nothing done, for any
 * other. */
bool translate_simple_push(Compiler *c, const Instruction *instruction);
BasicType accessed_type(Opcode opcode); /* by a load or a store of an element */
void push_mirror(Compiler *c, Class *class);
void translate_goto(Compiler *c, Block *target);
void translate_branch(Compiler *c);
void translate_switch(Compiler *c);
void translate_return(Compiler *c);

/* If the next instruction tests the result of this one against zero, makes a single branch of the two. */
bool translate_fused_compare(Compiler *c);
bool translate_fused_instanceof(Compiler *c, Class *class);

/* fields.c */

void translate_field(Compiler *c, Opcode opcode);
LinkUse field_use(const Method *method, Opcode opcode);

/* Notes the type of a value if its descriptor names an array of primitives, which needs no resolving. */
void learn_declared_type(Compiler *c, const Slot *slot, const char *descriptor);

/* calls.c */

void translate_invoke(Compiler *c);

/* Whether a hot call of it from here would be inlined. */
bool expects_to_inline(const Compiler *c, Method *callee);

/* Opens a scope for a method whose arguments are on top of the stack, and takes its lock. */
void enter_method_scope(Compiler *c, Method *method);

/* hints.c */

/* False once other tasks' links and handles have too often differed from those that it was compiled with. */
bool trusts_guesses(const Compiler *c);

/* Notes that the reference on top of the stack is `object` in the compiling task. */
void hint_reference(Compiler *c, Object *object);

/* The templates, with any hint carried over to the result. */
void translate_get_field(Compiler *c, BasicType type, uint32_t offset);
void translate_array_load(Compiler *c, BasicType type);

/* links.c: what the code assumes of the running task */

/* The target of the current instruction's link, with the guard that this task's is the same. If it has never
 * been resolved, takes a side exit and returns NULL. */
void *use_link(Compiler *c, LinkUse use);

/* What `use_link` would give for any instruction, with nothing emitted. */
void *peek_link(const Compiler *c, Class *referrer, unsigned index, LinkUse use);

/* What the current invokespecial of `resolved` runs, or NULL if that is not known. */
Method *select_special(const Compiler *c, Method *resolved);

void require_initialized(Compiler *c, Class *class);
