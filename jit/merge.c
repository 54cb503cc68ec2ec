/* Where ways meet: joins, loop headers, and the moves that make a state match another. */
#include "jit/state.h"
#include "jit/strips.h"
#include "jit/templates.h"

/* Parallel moves */

static bool move_reads(const Move *move, const Move *writer) {
    if (move->from.reg != NO_REGISTER)
        return move->from.reg == writer->reg;
    return writer->reg == NO_REGISTER && !slot_is_constant(&move->from) && move->from.spill == writer->spill;
}

static bool is_blocked(const Move *move, const Move *moves, uint32_t count) {
    for (const Move *other = moves; other < moves + count; other++)
        if (other != move && move_reads(other, move))
            return true;
    return false;
}

/* Only cycles are left. Saving what the first move overwrites turns its cycle into a chain. */
static void break_cycle(Compiler *c, Move *moves, uint32_t count) {
    bool is_saved = false;
    for (Move *other = moves + 1; other < moves + count; other++) {
        if (!move_reads(other, moves))
            continue;
        if (!is_saved)
            emit_load_register(c, SCRATCH, &other->from);
        is_saved = true;
        other->from.reg = SCRATCH;
    }
}

void emit_parallel_moves(Compiler *c, Move *moves, uint32_t count) {
    while (count) {
        uint32_t before = count;
        for (uint32_t i = 0; i < count;) {
            if (is_blocked(&moves[i], moves, count)) {
                i++;
                continue;
            }
            if (moves[i].reg != NO_REGISTER)
                emit_load_register(c, moves[i].reg, &moves[i].from);
            else
                emit_store_spill(c, moves[i].spill, &moves[i].from);
            moves[i] = moves[--count];
        }
        if (count == before)
            break_cycle(c, moves, count);
    }
}

/* The index of the first slot that holds the same value. */
static uint32_t first_holder(const State *state, uint32_t index) {
    uint32_t first = 0;
    while (state->slots[first].id != state->slots[index].id)
        first++;
    return first;
}

/* `moves` has room for two a slot. */
static uint32_t find_moves(const State *from, const State *to, Move *moves) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < to->top; i++) {
        const Slot *have = &from->slots[i], *want = &to->slots[i];
        bool needs_register = want->reg != NO_REGISTER && want->reg != have->reg;
        bool needs_spill = want->spill != NO_SPILL && want->spill != have->spill;
        if ((!needs_register && !needs_spill) || first_holder(to, i) != i)
            continue;
        if (needs_register)
            moves[count++] = (Move){*have, want->reg, NO_SPILL};
        if (needs_spill)
            moves[count++] = (Move){*have, NO_REGISTER, want->spill};
    }
    return count;
}

static void emit_transition(Compiler *c, const State *from, const State *to) {
    emit_parallel_moves(c, c->moves, find_moves(from, to, c->moves));
}

/* Joins */

/* Gives slot `index` a value and a place of its own, in `preferred` if that is free. */
static void give_own_place(Compiler *c, State *state, uint32_t index, Register preferred) {
    Slot *slot = &state->slots[index];
    slot->id = ++c->next_id;
    slot->reg = NO_REGISTER;
    slot->spill = NO_SPILL;
    RegisterSet unused = (kind_is_float(slot->kind) ? FLOAT_REGISTERS : INTEGER_REGISTERS) &
                         ~state_registers(state, state->top);
    if (unused)
        slot->reg = preferred != NO_REGISTER && (unused & REGISTER_BIT(preferred)) ? preferred
                                                                                   : __builtin_ctz(unused);
    else
        slot->spill = state_free_spill(c, state, index);
}

static bool same_constant(const Slot *a, const Slot *b) {
    return (a->flags & b->flags & IS_CONSTANT) && a->value.bits == b->value.bits;
}

/* Whether a slot's place in the join cannot take the arriving value: it has none, or shares it wrongly. */
static bool needs_own_place(const State *join, const State *arriving, uint32_t index) {
    const Slot *slot = &join->slots[index], *other = &arriving->slots[index];
    if (slot->kind == KIND_NONE)
        return false;
    if (slot->reg == NO_REGISTER && slot->spill == NO_SPILL)
        return !same_constant(slot, other);
    const Slot *first = &arriving->slots[first_holder(join, index)];
    return first->id != other->id && !same_constant(first, other);
}

/* Widens the join's layout to fit the current state. Ways that have already arrived get a detour. */
static void widen_layout(Compiler *c, Join *join) {
    const State *before = NULL;
    for (uint32_t i = 0; i < join->state->top; i++) {
        if (!needs_own_place(join->state, c->state, i))
            continue;
        before = before ? before : state_save(c, join->state);
        give_own_place(c, join->state, i, c->state->slots[i].reg);
    }
    if (!before)
        return;
    OUT_OF_LINE(c->buffer) {
        label_bind(c->buffer, join->label);
        emit_transition(c, before, join->state);
        join->label = label_new(c->buffer);
        emit_jump(c, join->label);
    }
}

static void keep_common_facts(State *join, const State *arriving) {
    for (uint32_t i = 0; i < join->top; i++) {
        Slot *slot = &join->slots[i];
        if (slot->kind == KIND_NONE)
            continue;
        uint32_t first = first_holder(join, i);
        if (first != i) {
            *slot = join->slots[first];
            continue;
        }
        const Slot *other = &arriving->slots[i];
        slot->flags &= other->flags;
        if (slot->value.bits != other->value.bits)
            slot->flags &= ~(IS_CONSTANT | IS_HINTED);
        if (slot->type != other->type) {
            slot->type = 0;
            slot->flags &= ~IS_EXACT;
        }
        if (slot->reg != NO_REGISTER && slot->spill != other->spill)
            slot->spill = NO_SPILL;
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < join->guard_count; i++) {
        bool is_common = false;
        for (uint32_t j = 0; j < arriving->guard_count; j++)
            is_common |= join->guards[i] == arriving->guards[j];
        if (is_common)
            join->guards[kept++] = join->guards[i];
    }
    join->guard_count = kept;
}

static void arrive(Compiler *c, Join *join, const Block *block) {
    if (!join->state) {
        join->state = state_save(c, c->state);
        join->label = label_new(c->buffer);
        if (block && strip_hidden_slots(c, c->scope) && !strip_holds(c->strip, block))
            join->state->top -= c->strip->hidden_count;
        for (uint32_t i = 0; block && i < c->scope->method->max_locals; i++)
            if (block->flow->locals[i] == KIND_NONE)
                join->state->slots[c->scope->base + i] = DEAD_SLOT;
    } else if (!join->is_sealed) {
        memos_forget(join->state);
        join->state->is_interrupted |= c->state->is_interrupted;
        widen_layout(c, join);
        keep_common_facts(join->state, c->state);
    }
}

void join_jump(Compiler *c, Join *join, const Block *block) {
    arrive(c, join, block);
    emit_transition(c, c->state, join->state);
    emit_jump(c, join->label);
    c->is_reachable = false;
}

static bool needs_moves(const Compiler *c, const Join *join) {
    return find_moves(c->state, join->state, c->moves) > 0;
}

Label join_label(Compiler *c, Block *block) {
    Join *join = &block->join;
    arrive(c, join, block);
    if (!needs_moves(c, join))
        return join->label;
    Label detour = 0;
    OUT_OF_LINE(c->buffer) {
        detour = label_here(c->buffer);
        emit_transition(c, c->state, join->state);
        emit_jump(c, join->label);
    }
    return detour;
}

void join_jump_if(Compiler *c, ConditionCode condition, Block *block, bool is_likely) {
    Join *join = &block->join;
    if (is_likely) {
        arrive(c, join, block);
        if (needs_moves(c, join)) {
            Label skip = label_new(c->buffer);
            emit_jump_if(c, condition_negate(condition), skip);
            emit_transition(c, c->state, join->state);
            emit_jump(c, join->label);
            label_bind(c->buffer, skip);
            return;
        }
    }
    emit_jump_if(c, condition, join_label(c, block));
}

void join_enter(Compiler *c, Join *join) {
    if (!join->state)
        return;
    label_bind(c->buffer, join->label);
    state_restore(c, join->state);
}

/* Loops */

static uint32_t loop_weight(const Compiler *c, const Block *header, uint32_t index) {
    const Scope *scope = c->scope;
    if (index < scope->base)
        return 0;
    return index - scope->base < header->loop_slots ? header->loop[index - scope->base].weight : 0;
}

static bool loop_changes(const Compiler *c, const Block *header, uint32_t index) {
    const Scope *scope = c->scope;
    if (index < scope->base || index - scope->base == method_lock_slot(scope->method))
        return false;
    return index - scope->base >= header->loop_slots || header->loop[index - scope->base].is_written;
}

/* Marks the ids of the values that the loop uses most, as many as may have registers. */
static uint32_t choose_loop_values(const Compiler *c, const Block *header, const State *state,
                                   uint32_t *chosen) {
    uint32_t count = 0;
    int room[] = {LOOP_INTEGER_REGISTERS, LOOP_FLOAT_REGISTERS};
    for (;;) {
        const Slot *best = NULL;
        uint32_t best_weight = 0;
        for (uint32_t i = c->scope->base; i < state->top; i++) {
            const Slot *slot = &state->slots[i];
            uint32_t weight = loop_weight(c, header, i);
            if (weight <= best_weight || slot->kind == KIND_NONE || slot_is_constant(slot) ||
                !room[kind_is_float(slot->kind)])
                continue;
            bool is_chosen = false;
            for (uint32_t j = 0; j < count; j++)
                is_chosen |= chosen[j] == slot->id;
            if (!is_chosen) {
                best = slot;
                best_weight = weight;
            }
        }
        if (!best)
            return count;
        room[kind_is_float(best->kind)]--;
        chosen[count++] = best->id;
    }
}

static void place_value(State *state, uint32_t id, Register reg) {
    for (uint32_t i = 0; i < state->top; i++)
        if (state->slots[i].id == id)
            state->slots[i].reg = reg;
}

/* A value keeps the register that it comes in, where it can. */
static void assign_loop_registers(const Compiler *c, const Block *header, State *state) {
    uint32_t chosen[REGISTER_COUNT], count = choose_loop_values(c, header, state, chosen);
    for (int must_place = 0; must_place <= 1; must_place++) {
        for (uint32_t n = 0; n < count; n++) {
            uint32_t i = 0;
            while (state->slots[i].id != chosen[n])
                i++;
            RegisterSet all = kind_is_float(state->slots[i].kind) ? FLOAT_REGISTERS : INTEGER_REGISTERS;
            RegisterSet unused = all & ~state_registers(state, state->top);
            Register current = c->state->slots[i].reg;
            if (state->slots[i].reg != NO_REGISTER)
                continue;
            if (current != NO_REGISTER && (unused & REGISTER_BIT(current)))
                place_value(state, chosen[n], current);
            else if (must_place)
                place_value(state, chosen[n], __builtin_ctz(unused));
        }
    }
}

void join_invent(Compiler *c, Block *header) {
    const Scope *scope = c->scope;
    const FlowBlock *flow = header->flow;
    uint32_t stack_base = method_stack_base(scope->method);
    state_restore(c, scope->order[0]->join.state);
    c->state->top = scope->base + stack_base + flow->stack_depth;
    for (uint32_t i = 0; i < stack_base + flow->stack_depth; i++)
        if (i != method_lock_slot(scope->method))
            *local_slot(c, i) = DEAD_SLOT;
    for (uint32_t i = 0; i < stack_base + flow->stack_depth; i++) {
        if (i == method_lock_slot(scope->method))
            continue;
        local_slot(c, i)->kind = i < stack_base ? flow->locals[i] : flow->stack[i - stack_base];
        if (local_slot(c, i)->kind != KIND_NONE)
            give_own_place(c, c->state, scope->base + i, NO_REGISTER);
    }
    arrive(c, &header->join, header);
}

/* What the loop leaves alone keeps its facts and is stored once, so that its register is free for the taking.
 * What it changes gets a place of its own. */
void join_seal_loop(Compiler *c, Block *header) {
    for (uint32_t i = 0; i < c->state->top; i++)
        if (c->state->slots[i].kind != KIND_NONE && !loop_changes(c, header, i))
            slot_spill(c, &c->state->slots[i]);

    State *state = state_save(c, c->state);
    memos_forget(state);
    if (header->has_side_entry)
        state->guard_count = 0;
    for (uint32_t i = 0; i < state->top; i++) {
        Slot *slot = &state->slots[i];
        slot->reg = NO_REGISTER;
        if (header->has_side_entry && !slot_is_constant(slot))
            *slot = (Slot){slot->kind, NO_REGISTER, 0, slot->spill, slot->id, .type = 0};
        if (slot->kind != KIND_NONE && loop_changes(c, header, i))
            *slot = (Slot){.kind = slot->kind, .reg = NO_REGISTER, .spill = NO_SPILL, .id = ++c->next_id};
    }
    assign_loop_registers(c, header, state);
    for (uint32_t i = 0; i < state->top; i++) {
        Slot *slot = &state->slots[i];
        if (slot->kind != KIND_NONE && loop_changes(c, header, i) && slot->reg == NO_REGISTER)
            slot->spill = state_free_spill(c, state, i);
    }

    emit_transition(c, c->state, state);
    emit_loop_alignment(c);
    header->join = (Join){state, label_here(c->buffer), true};
    state_restore(c, state);
}
