/* Memos: fields whose value is still at hand, so that reading one again needs no load.
 *
 * A memo lasts until something could have changed the field or made another thread's change visible: a store
 * at the same offset, a volatile or Unsafe access, a lock, a call, or a join. It keeps no register alive. The
 * value of a reference must also still be in some slot, since only those are kept up to date by the
 * collector. */
#include "jit/state.h"

void memos_forget(State *state) {
    state->memo_count = 0;
}

static void forget_one(State *state, const Memo *memo) {
    state->memos[memo - state->memos] = state->memos[--state->memo_count];
}

void memos_forget_registers(State *state, RegisterSet registers) {
    for (Memo *memo = state->memos; memo < state->memos + state->memo_count; memo++)
        if (memo->value.reg != NO_REGISTER && (registers & REGISTER_BIT(memo->value.reg)))
            memo->value.reg = NO_REGISTER;
}

RegisterSet memos_registers(const State *state) {
    uint64_t used = 0;
    for (const Memo *memo = state->memos; memo < state->memos + state->memo_count; memo++)
        used |= 1ULL << memo->value.reg;
    return (RegisterSet)used;
}

void memos_forget_offset(State *state, uint32_t offset) {
    for (uint32_t i = state->memo_count; i-- > 0;)
        if (state->memos[i].offset == offset)
            forget_one(state, &state->memos[i]);
}

void memo_add(State *state, uint32_t object, uint32_t offset, const Slot *value) {
    if (state->memo_count == MAX_MEMOS)
        forget_one(state, &state->memos[state->memo_turn++ % MAX_MEMOS]);
    Memo *memo = &state->memos[state->memo_count++];
    *memo = (Memo){object, offset, *value};
    memo->value.spill = NO_SPILL;
    if (value->kind == KIND_REFERENCE)
        memo->value.reg = NO_REGISTER;
}

const Slot *memo_find(const State *state, uint32_t object, uint32_t offset) {
    for (const Memo *memo = state->memos; memo < state->memos + state->memo_count; memo++) {
        if (memo->object != object || memo->offset != offset)
            continue;
        for (const Slot *slot = state->slots; slot < state->slots + state->top; slot++)
            if (slot->id == memo->value.id)
                return slot;
        if (memo->value.reg != NO_REGISTER || slot_is_constant(&memo->value))
            return &memo->value;
    }
    return NULL;
}
