/* Writes out the copies of a method's blocks as new code. A jsr pushes null in place of its return address,
 * and both it and ret become jumps. Code that cannot be reached has no copy, and is dropped. */
#include "classloader/verifier/inference.h"

typedef struct Inliner {
    Verifier *verifier;
    BlockCopy **order; /* ends with NULL */
    bool needs_wide_jumps;
    Rewrite *rewrite; /* NULL while only measuring */
    uint32_t length;
    uint32_t original_bci;
} Inliner;

static void emit(Inliner *inliner, uint32_t value, unsigned bytes) {
    for (; bytes > 0; bytes--, inliner->length++) {
        if (inliner->rewrite) {
            inliner->rewrite->code[inliner->length] = (uint8_t)(value >> 8 * (bytes - 1));
            inliner->rewrite->original_bci[inliner->length] = (uint16_t)inliner->original_bci;
        }
    }
}

static void emit_jump(Inliner *inliner, Opcode opcode, const BlockCopy *target) {
    enum { BRANCH_OVER_GOTO_W = 8 };
    if (inliner->needs_wide_jumps && opcode != OP_goto) {
        /* Conditions come in pairs of opposites. */
        emit(inliner, opcode >= OP_ifnull ? opcode ^ 1 : OP_ifeq + ((opcode - OP_ifeq) ^ 1), 1);
        emit(inliner, BRANCH_OVER_GOTO_W, 2);
    }
    uint32_t offset = target->new_start - inliner->length;
    emit(inliner, inliner->needs_wide_jumps ? OP_goto_w : opcode, 1);
    emit(inliner, offset, inliner->needs_wide_jumps ? 4 : 2);
}

static void emit_switch(Inliner *inliner, const Instruction *instruction, BlockCopy **targets) {
    uint32_t start = inliner->length;
    bool is_table = instruction->opcode == OP_tableswitch;
    emit(inliner, instruction->opcode, 1);
    emit(inliner, 0, 3 - start % 4);
    emit(inliner, targets[0]->new_start - start, 4);
    emit(inliner, instruction->value, 4);
    if (is_table)
        emit(inliner, instruction->value + instruction->case_count - 1, 4);
    for (uint32_t i = 0; i < instruction->case_count; i++) {
        if (!is_table)
            emit(inliner, bytecode_switch_case(instruction, i).key, 4);
        emit(inliner, targets[i + 1]->new_start - start, 4);
    }
}

/* Returns where control goes next without a jump of the instruction's own, if it is the last of its block. */
static const BlockCopy *emit_instruction(Inliner *inliner, const Instruction *instruction,
                                         BlockCopy **successors) {
    Opcode opcode = instruction->opcode;
    if (opcode_is_jsr(opcode)) {
        emit(inliner, OP_aconst_null, 1);
    } else if (opcode == OP_tableswitch || opcode == OP_lookupswitch) {
        emit_switch(inliner, instruction, successors);
        return NULL;
    } else if (opcode_info[opcode].format == FORMAT_BRANCH && opcode != OP_goto) {
        emit_jump(inliner, opcode, successors[0]);
        return successors[1];
    } else if (opcode != OP_goto && opcode != OP_goto_w && opcode != OP_ret) {
        for (uint32_t i = 0; i < instruction->length; i++)
            emit(inliner, inliner->verifier->code.code.data[instruction->bci + i], 1);
    }
    return successors[0];
}

static void emit_code(Inliner *inliner) {
    Verifier *verifier = inliner->verifier;
    inliner->length = 0;
    for (BlockCopy **place = inliner->order; *place; place++) {
        BlockCopy *copy = *place;
        const BlockCopy *next;
        copy->new_start = inliner->length;
        uint32_t bci = copy->bci;
        do {
            inliner->original_bci = bci;
            next = emit_instruction(inliner, verify_decode(verifier, bci), copy->successors);
            bci += verifier->instruction.length;
        } while (!(verifier->marks[bci] & MARK_BLOCK));
        if (next && next != place[1])
            emit_jump(inliner, OP_goto, next);
        copy->new_end = inliner->length;
        VERIFY(verifier, inliner->length <= UINT16_MAX,
               "Method is too large: with its subroutines inlined it passes 65535 bytes");
    }
}

/* Handlers keep their order, and each gets an entry for every run of copies that it sends to one place. */
static void emit_handlers(Inliner *inliner, uint32_t copy_count) {
    Verifier *verifier = inliner->verifier;
    Rewrite *rewrite = inliner->rewrite;
    uint32_t capacity = 0;
    for (uint32_t i = 0; i < verifier->code.handler_count; i++) {
        Handler *run = NULL;
        verify_spend(verifier, copy_count);
        for (BlockCopy **place = inliner->order; *place; place++) {
            const BlockCopy *copy = *place, *catcher = copy->catchers ? copy->catchers[i] : NULL;
            if (!catcher || copy->new_start == copy->new_end)
                continue;
            if (run && run->end == copy->new_start && run->target == catcher->new_start) {
                run->end = copy->new_end;
                continue;
            }
            VERIFY(verifier, rewrite->handler_count < UINT16_MAX,
                   "Method is too large: with its subroutines inlined it has too many handlers");
            if (rewrite->handler_count == capacity)
                rewrite->handlers =
                    memory_resize(rewrite->handlers, (capacity = 2 * capacity + 4) * sizeof(Handler));
            run = &rewrite->handlers[rewrite->handler_count++];
            *run = (Handler){copy->new_start, copy->new_end, catcher->new_start,
                             verifier->handlers[i].catch_type};
        }
    }
}

/* The copies for one call of a subroutine lie together, just before the place that it returns to. */
static uint64_t position(const BlockCopy *copy) {
    uint64_t outermost = 0, all = 0;
    for (uint32_t i = 1; i < copy->address_count; i += 2) {
        outermost =
            outermost ? MIN_OF(outermost, type_bci(copy->addresses[i])) : type_bci(copy->addresses[i]);
        all += type_bci(copy->addresses[i]);
    }
    return (outermost ? 2 * outermost - 1 : 2ULL * copy->bci) << 40 | (all & 0xFFFFFF) << 16 | copy->bci;
}

static int compare_copies(const void *left, const void *right) {
    uint64_t a = position(*(BlockCopy *const *)left), b = position(*(BlockCopy *const *)right);
    return (a > b) - (a < b);
}

void inliner_run(Inference *inference) {
    Verifier *verifier = inference->verifier;
    Inliner inliner = {verifier, .order = METHOD_ARRAY(verifier, BlockCopy *, inference->copy_count + 1)};
    BlockCopy **end = inliner.order;
    for (uint32_t bci = 0; bci < verifier->code.code.length; bci++)
        for (BlockCopy *copy = inference->copies[bci]; copy; copy = copy->next)
            *end++ = copy;
    qsort(inliner.order, inference->copy_count, sizeof(BlockCopy *), compare_copies);

    emit_code(&inliner);
    if (inliner.length > INT16_MAX) {
        inliner.needs_wide_jumps = true;
        emit_code(&inliner);
    }
    Rewrite rewrite = {verifier->method, memory_allocate(inliner.length),
                       memory_allocate(inliner.length * sizeof(uint16_t)), .code_length = inliner.length};
    vector_push(&verifier->verdict->rewrites, rewrite);
    inliner.rewrite = &verifier->verdict->rewrites.items[verifier->verdict->rewrites.count - 1];
    emit_code(&inliner);
    emit_handlers(&inliner, inference->copy_count);
}
