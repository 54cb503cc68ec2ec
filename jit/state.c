#include "jit/state.h"

#include "jit/templates.h"

#include <string.h>

#define each_holder(other, c, value_id)                                                           \
    for (Slot *other = (c)->state->slots, *end_ = other + (c)->state->top; other < end_; other++) \
        if (other->id == (value_id))

Slot *push_slot(Compiler *c, Slot slot) {
    Slot *pushed = stack_slot(c, 0);
    pushed[0] = slot;
    pushed[1] = DEAD_SLOT;
    c->state->top += kind_slots(slot.kind);
    return pushed;
}

Slot *push_register(Compiler *c, Kind kind, Register reg) {
    c->last_use[reg] = ++c->clock;
    return push_slot(c, (Slot){.kind = kind, .reg = reg, .spill = NO_SPILL, .id = ++c->next_id});
}

Slot *push_constant(Compiler *c, Kind kind, Value value) {
    if (kind == KIND_INT)
        value.j = value.i;
    else if (kind == KIND_FLOAT)
        value.bits = (uint32_t)value.i;
    return push_slot(c, (Slot){kind, NO_REGISTER, IS_CONSTANT, NO_SPILL, ++c->next_id, .value = value});
}

RegisterSet state_registers(const State *state, uint32_t count) {
    uint64_t used = 0; /* wide enough for NO_REGISTER's bit, which then falls off */
    for (uint32_t i = 0; i < count; i++)
        used |= 1ULL << state->slots[i].reg;
    return (RegisterSet)used;
}

uint16_t state_free_spill(Compiler *c, const State *state, uint32_t index) {
    if (!c->homes[index] && c->spill_count < MAX_SLOTS)
        c->homes[index] = ++c->spill_count;
    bool is_taken[NO_SPILL + 1];
    memset(is_taken, false, c->spill_count + 1);
    is_taken[REPLACED_FRAME_SPILL] = c->code->entry_bci != METHOD_ENTRY;
    for (uint32_t i = 0; i < state->top; i++)
        is_taken[state->slots[i].spill] = true;
    if (c->homes[index] && !is_taken[c->homes[index] - 1])
        return c->homes[index] - 1;
    /* The latest homes are those of the deepest slots, which are the least likely to be wanted. */
    for (uint32_t spill = c->spill_count; spill-- > 0;)
        if (!is_taken[spill])
            return spill;
    return c->spill_count++;
}

void slot_spill(Compiler *c, Slot *slot) {
    if (slot->spill != NO_SPILL || slot_is_constant(slot))
        return;
    uint32_t first = 0;
    while (c->state->slots[first].id != slot->id)
        first++;
    uint16_t spill = state_free_spill(c, c->state, first);
    emit_store_spill(c, spill, slot);
    each_holder(other, c, slot->id)
        other->spill = spill;
}

void spill_registers(Compiler *c, RegisterSet registers, uint32_t popped) {
    for (Slot *slot = c->state->slots; slot < stack_slot(c, popped); slot++)
        if (slot->reg != NO_REGISTER && (registers & REGISTER_BIT(slot->reg)))
            slot_spill(c, slot);
}

void forget_registers(Compiler *c, RegisterSet registers) {
    memos_forget_registers(c->state, registers);
    for (Slot *slot = c->state->slots; slot < stack_slot(c, 0); slot++)
        if (slot->reg != NO_REGISTER && (registers & REGISTER_BIT(slot->reg)))
            slot->reg = NO_REGISTER;
}

static Register evict_least_recent(Compiler *c, RegisterSet candidates) {
    CHECK(candidates);
    Register victim = __builtin_ctz(candidates);
    for (RegisterSet left = candidates; left; left &= left - 1)
        if (c->last_use[__builtin_ctz(left)] < c->last_use[victim])
            victim = __builtin_ctz(left);
    spill_registers(c, REGISTER_BIT(victim), 0);
    forget_registers(c, REGISTER_BIT(victim));
    return victim;
}

static Register pin(Compiler *c, Register reg) {
    c->pinned |= REGISTER_BIT(reg);
    c->last_use[reg] = ++c->clock;
    return reg;
}

static RegisterSet registers_for(Kind kind) {
    return kind_is_float(kind) ? FLOAT_REGISTERS : INTEGER_REGISTERS;
}

static Register allocate(Compiler *c, Kind kind) {
    RegisterSet candidates = registers_for(kind) & ~c->pinned;
    RegisterSet unused = candidates & ~state_registers(c->state, c->state->top);
    RegisterSet forgotten = unused & ~memos_registers(c->state);
    Register reg = unused ? __builtin_ctz(forgotten ? forgotten : unused) : evict_least_recent(c, candidates);
    memos_forget_registers(c->state, REGISTER_BIT(reg));
    return pin(c, reg);
}

Register use_register(Compiler *c, Slot *slot) {
    if (slot->reg != NO_REGISTER)
        return pin(c, slot->reg);
    Register reg = allocate(c, slot->kind);
    emit_load_register(c, reg, slot);
    each_holder(other, c, slot->id)
        other->reg = reg;
    return reg;
}

static Register take_for_writing(Compiler *c, Register reg) {
    c->temporaries |= REGISTER_BIT(reg);
    memos_forget_registers(c->state, REGISTER_BIT(reg));
    return pin(c, reg);
}

Register temporary_register(Compiler *c, Kind kind) {
    return take_for_writing(c, allocate(c, kind));
}

Register result_register(Compiler *c, Kind kind, uint32_t popped) {
    RegisterSet kept = state_registers(c->state, c->state->top - popped) | c->temporaries;
    RegisterSet freed = registers_for(kind) & c->pinned & ~kept;
    return freed ? take_for_writing(c, __builtin_ctz(freed)) : temporary_register(c, kind);
}

bool slot_dies(const Compiler *c, const Slot *slot, uint32_t popped) {
    return slot->reg != NO_REGISTER &&
           !((state_registers(c->state, c->state->top - popped) | c->temporaries) & REGISTER_BIT(slot->reg));
}

Register consume_register(Compiler *c, Slot *slot, uint32_t popped) {
    if (slot_dies(c, slot, popped))
        return take_for_writing(c, slot->reg);
    if (slot->reg != NO_REGISTER)
        pin(c, slot->reg);
    Register reg = temporary_register(c, slot->kind);
    emit_load_register(c, reg, slot);
    return reg;
}

void slot_make_distinct(Compiler *c, Slot *slot) {
    unsigned holders = 0;
    each_holder(other, c, slot->id)
        holders++;
    if (holders == 1 && (slot->reg != NO_REGISTER || !slot_is_constant(slot)))
        return;
    Register reg = allocate(c, slot->kind);
    emit_load_register(c, reg, slot);
    c->pinned &= ~REGISTER_BIT(reg);
    slot->reg = reg;
    slot->spill = NO_SPILL;
    slot->id = ++c->next_id;
}

void learn(Compiler *c, uint32_t id, uint8_t flags, const Class *type) {
    each_holder(slot, c, id) {
        if (type && !(slot->flags & IS_EXACT))
            slot->type = meta_ref(type);
        slot->flags |= flags;
    }
}

static size_t state_size(const State *state) {
    return sizeof(State) + state->top * sizeof(Slot);
}

State *state_save(Compiler *c, const State *state) {
    return memcpy(compiler_allocate(c, state_size(state)), state, state_size(state));
}

void state_restore(Compiler *c, const State *saved) {
    memcpy(c->state, saved, state_size(saved));
    c->is_reachable = true;
    release_registers(c);
}
