/* Which return addresses are live. Forgetting the dead ones lets the copies of a block merge again as soon as
 * control has left a subroutine, whether by `ret`, by a jump or by an exception. */
#include "classloader/verifier/inference.h"

static RetLocals written_locals(const Inference *inference, const Instruction *instruction) {
    const OpcodeInfo *info = &opcode_info[instruction->opcode];
    if (!(info->flags & OP_STORE))
        return 0;
    bool is_wide = info->pops[0] == 'J' || info->pops[0] == 'D';
    return inference->bit_of_local[instruction->index] |
           inference->bit_of_local[instruction->index + is_wide];
}

/* A jsr is taken to go both to its target and to its return point, and a ret nowhere. What a subroutine must
 * keep for its caller is added by `subroutines_live_addresses`. */
static RetLocals live_before(Inference *inference, const Instruction *instruction) {
    Verifier *verifier = inference->verifier;
    const RetLocals *live = inference->live;
    RetLocals after = 0;
    if (!(opcode_info[instruction->opcode].flags & OP_STOPS) || opcode_is_jsr(instruction->opcode))
        after = live[instruction->bci + instruction->length];
    for (uint32_t i = bytecode_target_count(instruction); i-- > 0;)
        after |= live[bytecode_target(instruction, i)];
    RetLocals before = instruction->opcode == OP_ret ? inference->bit_of_local[instruction->index]
                                                     : after & ~written_locals(inference, instruction);
    verify_spend(verifier, instruction->length + verifier->code.handler_count);
    for (uint32_t i = 0; i < verifier->code.handler_count; i++)
        if (handler_covers(&verifier->handlers[i], instruction->bci))
            before |= live[verifier->handlers[i].target];
    return before;
}

void subroutines_analyze(Inference *inference) {
    Verifier *verifier = inference->verifier;
    const CodeAttribute *code = &verifier->code;
    const Instruction *instruction = &verifier->instruction;
    inference->bit_of_local = METHOD_ARRAY(verifier, RetLocals, code->max_locals);
    inference->live = METHOD_ARRAY(verifier, RetLocals, code->code.length + 1);
    inference->addresses = METHOD_ARRAY(verifier, uint32_t, 2 * (code->max_locals + code->max_stack));

    unsigned count = 0;
    verify_each_instruction(verifier) {
        if (instruction->opcode == OP_ret && !inference->bit_of_local[instruction->index])
            inference->bit_of_local[instruction->index] = (RetLocals)1 << count++ % 64;
    }
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t bci = code->code.length; bci-- > 0;) {
            if (!verify_is_instruction(verifier, bci))
                continue;
            RetLocals live = live_before(inference, verify_decode(verifier, bci));
            has_changed |= live != inference->live[bci];
            inference->live[bci] = live;
            if (written_locals(inference, instruction))
                verifier->marks[bci + instruction->length] |= MARK_BLOCK;
        }
    }
}

static bool is_live_address(const Inference *inference, const TypeFrame *frame, uint32_t local,
                            RetLocals live) {
    return type_sort(frame->locals[local]) == SORT_RETURN_ADDRESS && (inference->bit_of_local[local] & live);
}

uint32_t subroutines_live_addresses(Inference *inference, const TypeFrame *frame, uint32_t bci) {
    uint32_t *end = inference->addresses;
    RetLocals live = inference->live[bci], before;
    for (uint32_t i = 0; i < frame->depth; i++) {
        if (type_sort(frame->stack[i]) == SORT_RETURN_ADDRESS) {
            live |= inference->live[type_bci(frame->stack[i])];
            *end++ = inference->verifier->code.max_locals + i;
            *end++ = frame->stack[i];
        }
    }
    /* Whatever is live where a live address returns to is live here. */
    do {
        before = live;
        verify_spend(inference->verifier, frame->local_count + frame->depth);
        for (uint32_t i = 0; i < frame->local_count; i++)
            if (is_live_address(inference, frame, i, live))
                live |= inference->live[type_bci(frame->locals[i])];
    } while (live != before);
    for (uint32_t i = 0; i < frame->local_count; i++) {
        if (is_live_address(inference, frame, i, live)) {
            *end++ = i;
            *end++ = frame->locals[i];
        }
    }
    return (uint32_t)(end - inference->addresses);
}

void subroutines_check_call(const Inference *inference, const BlockCopy *copy) {
    Verifier *verifier = inference->verifier;
    for (uint32_t i = 1; i < copy->address_count; i += 2) {
        uint32_t bci = type_bci(copy->addresses[i]) - 1;
        while (!verify_is_instruction(verifier, bci))
            bci--;
        Instruction call;
        bytecode_decode(verifier->code.code.data, verifier->code.code.length, bci, &call);
        bool is_in_local = copy->addresses[i - 1] < verifier->code.max_locals;
        VERIFY(verifier, !is_in_local || call.target != verifier->instruction.target,
               "Recursive call to jsr entry");
    }
}
