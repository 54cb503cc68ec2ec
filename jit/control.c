/* Branches, switches and returns. */
#include "jit/state.h"
#include "jit/strips.h"
#include "jit/templates.h"

static bool holds(Comparison comparison, int64_t left, int64_t right) {
    bool plain = comparison < LESS ? left == right : comparison < GREATER ? left < right : left > right;
    return plain != (comparison & 1);
}

static Block *branch_target(const Scope *scope, const Instruction *branch, bool is_taken) {
    return is_taken ? scope_block_at(scope, branch->target) : scope->block + 1;
}

/* The next instruction, if it branches on comparing an int with zero. */
static bool next_tests_result(const Scope *scope, Instruction *branch) {
    const Instruction *current = &scope->instruction;
    return bytecode_decode(scope->method->code, scope->block->flow->end, current->bci + current->length,
                           branch) &&
           branch->opcode >= OP_ifeq && branch->opcode <= OP_ifle;
}

/* The result of a conditional expression will meet others at the join, so it needs its own place there. */
static void give_result_a_place(Compiler *c, uint32_t floor) {
    uint32_t slots = c->state->top > floor + 1 && stack_slot(c, 1)->kind == KIND_NONE ? 2 : 1;
    if (c->state->top > floor)
        slot_make_distinct(c, stack_slot(c, slots));
}

void translate_goto(Compiler *c, Block *target) {
    Scope *scope = c->scope;
    const Method *method = scope->method;
    uint32_t bci = target->flow->start;
    /* Returning at once keeps what is known of the result. */
    if ((opcode_info[method->code[bci]].flags & OP_RETURNS) && !(method->access & ACC_SYNCHRONIZED)) {
        translate_return(c);
        return;
    }
    if (!target->join.state && target->predecessor_count > 1)
        give_result_a_place(c, scope->base + method_stack_base(method) + strip_hidden_slots(c, scope));
    join_jump(c, &target->join, target);
}

/* What one side of a branch reveals about a value. */
typedef struct Fact {
    uint32_t id; /* 0: nothing */
    bool when_taken;
    const Class *type;
} Fact;

static void learn_on_side(Compiler *c, Fact fact, bool is_taken) {
    if (fact.id && fact.when_taken == is_taken)
        learn(c, fact.id, IS_NOT_NULL, fact.type);
}

/* If the block only pushes a simple value and goes on, pushes that and returns where it goes. */
static Block *push_arm(Compiler *c, const Block *arm) {
    const FlowBlock *flow = arm->flow;
    const uint8_t *code = c->scope->method->code;
    Instruction push;
    bytecode_decode(code, flow->end, flow->start, &push);
    bool is_alone =
        flow->last == flow->start || (flow->last == flow->start + push.length && code[flow->last] == OP_goto);
    if (!is_alone || arm->predecessor_count != 1 || !translate_simple_push(c, &push))
        return NULL;
    return &c->scope->blocks[flow->successors[0]];
}

/* `a < b ? x : y` needs no branch. A result that is returned does better with one; see return_through_test.
 */
static bool try_select(Compiler *c, const Instruction *branch, ConditionCode condition) {
    uint32_t top = c->state->top;
    Block *join = push_arm(c, branch_target(c->scope, branch, false));
    bool fits = join && join == push_arm(c, branch_target(c->scope, branch, true)) &&
                condition_is_simple(condition) &&
                !(c->scope->caller && c->scope->method->result == TYPE_BOOLEAN) &&
                !kind_is_float(c->state->slots[top].kind);
    if (!fits) {
        c->state->top = top;
        return false;
    }
    release_registers(c);
    emit_select(c, condition, c->state->slots[top].kind);
    release_registers(c);
    translate_goto(c, join);
    return true;
}

/* The flags are set, and `operands` are still on the stack. A side that has never run becomes a side exit. */
static void finish_branch(Compiler *c, const Instruction *branch, ConditionCode condition, uint32_t operands,
                          Fact fact) {
    Scope *scope = c->scope;
    uint32_t taken = scope->profile ? profile_read(scope->profile + branch->bci + PROFILE_TAKEN) : 0;
    uint32_t not_taken = scope->profile ? profile_read(scope->profile + branch->bci + PROFILE_NOT_TAKEN) : 0;
    bool goes_on_taken = taken && !not_taken;
    if (!taken != !not_taken) {
        emit_jump_if(c, goes_on_taken ? condition_negate(condition) : condition,
                     exit_label(c, EXIT_UNREACHED));
        pop(c, operands);
    } else {
        pop(c, operands);
        bool is_erratic = MIN_OF(taken, not_taken) >= (taken + not_taken) / 16;
        if (is_erratic && try_select(c, branch, condition))
            return;
        const State *before = fact.id && fact.when_taken ? state_save(c, c->state) : NULL;
        learn_on_side(c, fact, true);
        join_jump_if(c, condition, branch_target(scope, branch, true), taken >= not_taken / 2);
        if (before)
            state_restore(c, before);
    }
    learn_on_side(c, fact, goes_on_taken);
    release_registers(c);
    translate_goto(c, branch_target(scope, branch, goes_on_taken));
}

void translate_branch(Compiler *c) {
    const Instruction *branch = &c->scope->instruction;
    Opcode opcode = branch->opcode;
    uint32_t operands = opcode_info[opcode].pops[1] ? 2 : 1;
    Comparison comparison = opcode >= OP_ifnull ? opcode - OP_ifnull : (opcode - OP_ifeq) % (NOT_GREATER + 1);
    Slot zero = {.flags = IS_CONSTANT}, *left = stack_slot(c, operands),
         *right = operands == 2 ? stack_slot(c, 1) : &zero;

    bool are_constant = slot_is_constant(left) && slot_is_constant(right);
    bool differ = slot_is_constant(right) && (left->flags & IS_NOT_NULL);
    if (are_constant || differ || left->id == right->id) {
        bool is_taken =
            are_constant ? holds(comparison, left->value.j, right->value.j) : holds(comparison, differ, 0);
        pop(c, operands);
        translate_goto(c, branch_target(c->scope, branch, is_taken));
        return;
    }
    ConditionCode condition = operands == 2 ? emit_compare(c, left, right, comparison, 0)
                                            : emit_compare_with_zero(c, left, comparison);
    Fact fact = {opcode >= OP_ifnull ? left->id : 0, opcode == OP_ifnonnull, NULL};
    finish_branch(c, branch, condition, operands, fact);
}

bool translate_fused_compare(Compiler *c) {
    Instruction branch;
    if (!next_tests_result(c->scope, &branch))
        return false;
    Opcode opcode = c->scope->instruction.opcode;
    uint32_t slots = kind_slots(kind_of_letter(opcode_info[opcode].pops[0]));
    ConditionCode condition =
        emit_compare(c, stack_slot(c, 2 * slots), stack_slot(c, slots), branch.opcode - OP_ifeq,
                     opcode == OP_fcmpg || opcode == OP_dcmpg ? 1 : -1);
    finish_branch(c, &branch, condition, 2 * slots, (Fact){0});
    return true;
}

bool translate_fused_instanceof(Compiler *c, Class *class) {
    Instruction branch;
    if (!next_tests_result(c->scope, &branch) || branch.opcode > OP_ifne)
        return false;
    Slot *object = stack_slot(c, 1);
    ConditionCode is_instance = emit_instance_test(c, object, class);
    bool when_taken = branch.opcode == OP_ifne;
    finish_branch(c, &branch, when_taken ? is_instance : condition_negate(is_instance), 1,
                  (Fact){object->id, when_taken, class});
    return true;
}

void translate_switch(Compiler *c) {
    Scope *scope = c->scope;
    const Instruction *instruction = &scope->instruction;
    const uint32_t *successors = scope->block->flow->successors;
    Slot *key = stack_slot(c, 1);
    if (slot_is_constant(key)) {
        uint32_t chosen = 0;
        for (uint32_t i = 0; i < instruction->case_count; i++)
            chosen = bytecode_switch_case(instruction, i).key == key->value.i ? 1 + i : chosen;
        pop(c, 1);
        translate_goto(c, &scope->blocks[successors[chosen]]);
        return;
    }
    Register reg = use_register(c, key);
    pop(c, 1);
    Label *by_block = compiler_allocate(c, method_flow(scope->method)->block_count * sizeof(Label));
    Label *targets = compiler_allocate(c, (1 + instruction->case_count) * sizeof(Label));
    for (uint32_t i = 0; i <= instruction->case_count; i++) {
        if (!by_block[successors[i]])
            by_block[successors[i]] = join_label(c, &scope->blocks[successors[i]]);
        targets[i] = by_block[successors[i]];
    }
    emit_switch(c, reg, instruction, targets);
}

/* Code that no Java compiler wrote may return more bits than its type has. */
static void narrow_result(Compiler *c, BasicType type) {
    if (type == TYPE_BOOLEAN)
        push_constant(c, KIND_INT, (Value){.i = 1});
    translate_arithmetic(c, type == TYPE_BOOLEAN ? OP_iand
                            : type == TYPE_BYTE  ? OP_i2b
                            : type == TYPE_CHAR  ? OP_i2c
                                                 : OP_i2s);
    release_registers(c);
}

/* An inlined method that returns a constant to a test can jump straight to where the test would go. */
static bool return_through_test(Compiler *c, const Slot *result) {
    Scope *scope = c->scope;
    Instruction branch;
    if (result->kind != KIND_INT || !slot_is_constant(result) || !next_tests_result(scope->caller, &branch))
        return false;
    c->scope = scope->caller;
    Block *target = branch_target(c->scope, &branch, holds(branch.opcode - OP_ifeq, result->value.j, 0));
    join_jump(c, &target->join, target);
    c->scope = scope;
    return true;
}

void translate_return(Compiler *c) {
    Scope *scope = c->scope;
    Method *method = scope->method;
    if (method->access & ACC_SYNCHRONIZED) {
        push_slot(c, *local_slot(c, method_lock_slot(method)));
        emit_monitor_exit(c);
        release_registers(c);
    }
    if (method->result < TYPE_INT && method->holder->origin != ORIGIN_BOOT)
        narrow_result(c, method->result);
    Kind kind = kind_of_type(method->result);
    if (!scope->caller) {
        emit_method_return(c, kind);
        return;
    }
    Slot result = kind == KIND_NONE ? DEAD_SLOT : *stack_slot(c, kind_slots(kind));
    c->state->top = scope->base;
    if (return_through_test(c, &result))
        return;
    push_slot(c, result);
    if (scope->has_several_returns && !scope->returned.state)
        give_result_a_place(c, scope->base);
    join_jump(c, &scope->returned, NULL);
}
