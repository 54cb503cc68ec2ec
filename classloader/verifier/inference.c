#include "classloader/verifier/inference.h"

/* Checks what needs no types, and marks where blocks start. Returns whether there is a jsr or a ret. */
static bool find_blocks(Verifier *verifier) {
    bool has_subroutines = false;
    uint8_t *marks = verifier->marks;
    verify_each_instruction(verifier) {
        const Instruction *instruction = &verifier->instruction;
        operands_check(verifier);
        uint32_t targets = bytecode_target_count(instruction);
        for (uint32_t i = 0; i < targets; i++) {
            uint32_t target = bytecode_target(instruction, i);
            VERIFY(verifier, verify_is_instruction(verifier, target), "Illegal target of jump or branch");
            marks[target] |= MARK_BLOCK;
        }
        if (targets || (opcode_info[instruction->opcode].flags & OP_STOPS))
            marks[instruction->bci + instruction->length] |= MARK_BLOCK;
        has_subroutines |= opcode_is_jsr(instruction->opcode) || instruction->opcode == OP_ret;
    }
    verify_read_handlers(verifier);
    for (const Handler *handler = verifier->handlers;
         handler < verifier->handlers + verifier->code.handler_count; handler++) {
        marks[handler->start] |= MARK_BLOCK;
        marks[handler->end] |= MARK_BLOCK;
        marks[handler->target] |= MARK_BLOCK;
    }
    marks[verifier->code.code.length] |= MARK_BLOCK;
    return has_subroutines;
}

static void *duplicate(Verifier *verifier, const uint32_t *words, uint32_t count) {
    uint32_t *copy = METHOD_ARRAY(verifier, uint32_t, count);
    return count ? memcpy(copy, words, count * sizeof *words) : copy;
}

static void make_pending(Inference *inference, BlockCopy *copy) {
    copy->is_pending = true;
    inference->first_pending = MIN_OF(inference->first_pending, copy->bci);
}

static BlockCopy *add_copy(Inference *inference, const TypeFrame *frame, uint32_t bci,
                           uint32_t address_count) {
    Verifier *verifier = inference->verifier;
    BlockCopy *copy = METHOD_ARRAY(verifier, BlockCopy, 1);
    *copy =
        (BlockCopy){inference->copies[bci], *frame, bci,
                    duplicate(verifier, inference->addresses, address_count), .address_count = address_count};
    copy->frame.stack = duplicate(verifier, frame->stack, frame->depth);
    Type *locals = copy->frame.locals = duplicate(verifier, frame->locals, frame->local_count);
    for (uint32_t i = 0; inference->live && i < frame->local_count; i++)
        if (type_sort(locals[i]) == SORT_RETURN_ADDRESS)
            locals[i] = TOP;
    for (uint32_t i = 0; i < address_count; i += 2)
        if (copy->addresses[i] < frame->local_count)
            locals[copy->addresses[i]] = copy->addresses[i + 1];
    inference->copies[bci] = copy;
    inference->copy_count++;
    make_pending(inference, copy);
    return copy;
}

static void merge_into(Inference *inference, BlockCopy *copy, const TypeFrame *frame) {
    Verifier *verifier = inference->verifier;
    TypeFrame *old = &copy->frame;
    verify_spend(verifier, old->local_count + old->depth);
    bool has_changed = frame->is_this_uninitialized > old->is_this_uninitialized;
    old->is_this_uninitialized |= frame->is_this_uninitialized;
    for (uint32_t i = 0; i < old->depth; i++) {
        Type merged = type_merge(verifier, old->stack[i], frame->stack[i]);
        if (merged == TOP && old->stack[i] != frame->stack[i])
            verify_fail_type(verifier, "Mismatched stack types", frame->stack[i], old->stack[i]);
        has_changed |= merged != old->stack[i];
        old->stack[i] = merged;
    }
    for (uint32_t i = 0; i < old->local_count; i++) {
        Type merged = type_merge(verifier, old->locals[i], frame_local(frame, i));
        has_changed |= merged != old->locals[i];
        old->locals[i] = merged;
    }
    if (has_changed)
        make_pending(inference, copy);
}

/* Lets `frame` flow along an edge. The first time, that decides which copy of the block the edge leads to:
 * a copy's return addresses never change, so neither do its successors. */
static void flow(Inference *inference, BlockCopy **edge, const TypeFrame *frame, uint32_t bci) {
    Verifier *verifier = inference->verifier;
    if (!*edge) {
        VERIFY(verifier, bci < verifier->code.code.length, "Falling off the end of the code");
        BlockCopy *copy = inference->copies[bci];
        VERIFY(verifier, !copy || copy->frame.depth == frame->depth, "Inconsistent stack height");
        uint32_t count = inference->live ? subroutines_live_addresses(inference, frame, bci) : 0;
        for (; copy && !*edge; copy = copy->next) {
            verify_spend(verifier, 1 + count);
            if (copy->address_count == count &&
                (!count || !memcmp(copy->addresses, inference->addresses, count * sizeof(uint32_t))))
                *edge = copy;
        }
        if (!*edge) {
            *edge = add_copy(inference, frame, bci, count);
            return;
        }
    }
    merge_into(inference, *edge, frame);
}

static void flow_to_handlers(Inference *inference, BlockCopy *copy) {
    Verifier *verifier = inference->verifier;
    verifier->have_locals_changed = false;
    verify_spend(verifier, verifier->code.handler_count);
    for (uint32_t i = 0; i < verifier->code.handler_count; i++) {
        if (!handler_covers(&verifier->handlers[i], copy->bci))
            continue;
        VERIFY(verifier, verifier->code.max_stack > 0, "Operand stack overflow");
        if (!copy->catchers)
            copy->catchers = METHOD_ARRAY(verifier, BlockCopy *, verifier->code.handler_count);
        TypeFrame frame = frame_for_handler(verifier, i);
        flow(inference, &copy->catchers[i], &frame, verifier->handlers[i].target);
    }
}

static void flow_to_successors(Inference *inference, BlockCopy *copy) {
    Verifier *verifier = inference->verifier;
    const Instruction *last = &verifier->instruction;
    uint32_t jumps = bytecode_target_count(last);
    if (opcode_is_jsr(last->opcode))
        subroutines_check_call(inference, copy);
    if (!copy->successors)
        copy->successors = METHOD_ARRAY(verifier, BlockCopy *, jumps + 1);
    for (uint32_t i = 0; i < jumps; i++)
        flow(inference, &copy->successors[i], &verifier->frame, bytecode_target(last, i));
    if (last->opcode == OP_ret) {
        Type address = frame_local(&verifier->frame, last->index);
        VERIFY(verifier, type_sort(address) == SORT_RETURN_ADDRESS,
               "Register %u does not contain a return address", last->index);
        flow(inference, &copy->successors[0], &verifier->frame, type_bci(address));
    } else if (!(opcode_info[last->opcode].flags & OP_STOPS)) {
        flow(inference, &copy->successors[jumps], &verifier->frame, last->bci + last->length);
    }
}

static void run_copy(Inference *inference, BlockCopy *copy) {
    Verifier *verifier = inference->verifier;
    copy->is_pending = false;
    frame_load(verifier, &copy->frame);
    uint32_t bci = copy->bci;
    do {
        const Instruction *instruction = verify_decode(verifier, bci);
        verify_spend(verifier, 8);
        if (verifier->have_locals_changed)
            flow_to_handlers(inference, copy);
        effects_apply(verifier);
        /* A constructor may throw when it has done its work, or only a part of it. */
        if (instruction->opcode == OP_invokespecial && verifier->have_locals_changed)
            flow_to_handlers(inference, copy);
        bci += instruction->length;
    } while (!(verifier->marks[bci] & MARK_BLOCK));
    flow_to_successors(inference, copy);
}

void inference_verify(Verifier *verifier) {
    uint32_t length = verifier->code.code.length;
    Inference inference = {verifier, .copies = METHOD_ARRAY(verifier, BlockCopy *, length)};
    if (find_blocks(verifier))
        subroutines_analyze(&inference);
    add_copy(&inference, &verifier->frame, 0, 0);
    /* Sweeping in the order of the code settles most methods in one or two rounds. */
    while (inference.first_pending < length) {
        uint32_t start = inference.first_pending;
        inference.first_pending = length;
        verify_spend(verifier, length - start);
        for (uint32_t bci = start; bci < length; bci++)
            for (BlockCopy *copy = inference.copies[bci]; copy; copy = copy->next)
                if (copy->is_pending)
                    run_copy(&inference, copy);
    }
    if (inference.live)
        inliner_run(&inference);
}
