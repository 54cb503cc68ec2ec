/* Compiling a loop in strips. */
#include "jit/strips.h"

#include "jit/state.h"
#include "jit/templates.h"

enum { LONGEST_STRIP = 1024 }; /* turns without a poll */

static Slot *hidden_slot(const Compiler *c, uint32_t index) {
    return &c->state->slots[c->strip->scope->base + c->strip->first_hidden + index];
}

/* The count is changed where it lies, so no copy in the frame may outlast that. */
static Register turns_to_change(Compiler *c) {
    Slot *turns = hidden_slot(c, TURNS_SLOT);
    Register reg = use_register(c, turns);
    turns->spill = NO_SPILL;
    return reg;
}

void strip_interrupt(Compiler *c) {
    if (!c->strip)
        return;
    const Slot *turns = hidden_slot(c, TURNS_SLOT),
               none = {KIND_INT, NO_REGISTER, IS_CONSTANT, .spill = NO_SPILL};
    if (turns->reg != NO_REGISTER)
        emit_load_register(c, turns->reg, &none);
    if (turns->spill != NO_SPILL)
        emit_store_spill(c, turns->spill, &none);
    c->state->is_interrupted = true;
    memos_forget(c->state); /* one may be of a reference that only a hidden slot holds */
}

static bool has_hidden_values(const Compiler *c) {
    return c->strip && c->strip->scope == c->scope && !c->strip->is_first_turn && !c->state->is_interrupted;
}

Slot *strip_run(const Compiler *c) {
    Step step = has_hidden_values(c) ? c->strip->steps[c->scope->instruction.bci] : (Step){0};
    return step.kind >= STEP_OPEN ? hidden_slot(c, step.slot) : NULL;
}

/* Later turns take the kept value for this load too, and the runs must have been opened with the same. */
static void compare_with_kept(Compiler *c, Slot *kept) {
    if (stack_slot(c, 1)->id == kept->id)
        return;
    release_registers(c);
    Register turns = turns_to_change(c);
    emit_end_strip_if(c, emit_compare(c, stack_slot(c, 1), kept, NOT_EQUAL, 0), turns);
}

static void translate_first_step(Compiler *c, const Instruction *instruction, Step step) {
    Slot *hidden = hidden_slot(c, step.slot);
    if (step.kind == STEP_OPEN) {
        Register run = emit_open_run(c, accessed_type(instruction->opcode), &c->strip->runs[step.slot],
                                     turns_to_change(c));
        *hidden = *push_register(c, KIND_LONG, run);
        pop(c, kind_slots(KIND_LONG));
        release_registers(c);
    }
    translate_instruction(c, instruction);
    if (c->is_reachable && step.kind == STEP_KEEP)
        *hidden = *stack_slot(c, flow_stack_effect(current_class(c), instruction).pushes);
    else if (c->is_reachable && step.kind == STEP_REREAD)
        compare_with_kept(c, hidden);
}

void translate_step(Compiler *c, const Instruction *instruction) {
    Step step = c->strip->steps[instruction->bci];
    if (c->strip->is_first_turn) {
        translate_first_step(c, instruction, step);
    } else if (has_hidden_values(c) && step.kind >= STEP_KEEP && step.kind <= STEP_REREAD) {
        pop(c, flow_stack_effect(current_class(c), instruction).pops);
        push_slot(c, *hidden_slot(c, step.slot));
    } else {
        translate_instruction(c, instruction);
    }
}

/* Goes on where the turn ends, and returns whether any does. */
static bool translate_turn(Compiler *c) {
    Block *header = c->strip->blocks[0];
    header->join = (Join){0};
    c->state->is_interrupted = false;
    translate_block(c, header);
    for (Block **block = c->strip->blocks + 1; *block; block++) {
        join_enter(c, &(*block)->join);
        (*block)->join = (Join){0};
        if (c->is_reachable)
            translate_block(c, *block);
    }
    join_enter(c, &header->join);
    return c->is_reachable;
}

static void hide_slots(Compiler *c) {
    slot_make_distinct(c, push_constant(c, KIND_INT, (Value){.i = LONGEST_STRIP}));
    *stack_slot(c, 1) =
        (Slot){KIND_INT, stack_slot(c, 1)->reg, .spill = NO_SPILL, .id = stack_slot(c, 1)->id};
    for (uint32_t i = TURNS_SLOT + 1; i < c->strip->hidden_count; i++)
        c->state->slots[c->state->top++] = DEAD_SLOT;
}

/* `strip_start` is the header as the first turn has it. */
static void translate_later_turns(Compiler *c, Block *strip_start, uint32_t inlined_bytes) {
    Strip *strip = c->strip;
    join_jump_if(c, emit_compare_with_zero(c, hidden_slot(c, TURNS_SLOT), EQUAL), strip_start, false);
    release_registers(c);
    Block turn_start = {strip_start->flow, .loop = strip->uses,
                        .loop_slots = strip->first_hidden + strip->hidden_count};
    join_seal_loop(c, &turn_start);
    strip->is_first_turn = false;
    c->inlined_bytes = inlined_bytes; /* so that the same calls are inlined */
    if (!translate_turn(c))
        return;
    join_jump_if(c, emit_count_turn(c, turns_to_change(c)), &turn_start, true);
    join_jump(c, &strip_start->join, NULL);
}

bool translate_strips(Compiler *c, Block **header) {
    Strip *strip = compiler_allocate(c, sizeof *strip);
    if (c->strip || !strip_find_shape(c, header, strip) || !strip_plan(c, strip))
        return false;
    translate_loop_start(c, *header);
    Block strip_start = **header;
    uint32_t inlined_bytes = c->inlined_bytes;
    c->strip = strip;
    strip->is_first_turn = true;
    hide_slots(c);
    if (translate_turn(c))
        translate_later_turns(c, &strip_start, inlined_bytes);
    c->strip = NULL;
    c->code->strip_count++;
    (*header)->join = strip_start.join;
    return true;
}
