/* What a strip keeps, and which accesses stay in runs.
 *
 * One turn is run on terms in place of values. A term stands for a value that every turn changes by the same
 * stride, most often 0, and equal expressions get the same term. Any other value is UNKNOWN. */
#include "jit/strips.h"
#include "vm/descriptor.h"

enum { UNKNOWN, MAX_TERMS = 256, NO_SLOT = UINT16_MAX };

/* A run's strides must leave room for this many turns in an arraylet. */
enum { LEAST_TURNS_IN_ARRAYLET = 8 };

typedef struct Term {
    Opcode opcode; /* OP_sipush for any int constant, OP_iload for a local as the turn begins, OP_nop for a
                      run */
    uint8_t slot;  /* where it is kept, or 0 */
    uint32_t first, second;
    int32_t stride;
} Term;

typedef struct Symbolic {
    uint16_t term;
    uint16_t source;  /* the slot that the second copy takes it from, or NO_SLOT */
    bool is_doubtful; /* it was set in a block that a turn may skip */
} Symbolic;

typedef struct Planner {
    Strip *strip;
    const Method *method;
    Symbolic *frame, *top; /* the locals, then the stack */
    bool is_certain;       /* the current block */
    bool has_runs;
    uint8_t stored_arrays; /* a bit for each store's distance from iastore */
    uint32_t term_count;
    Term terms[MAX_TERMS];
} Planner;

static uint16_t find_term(const Planner *p, Term wanted) {
    for (uint32_t i = UNKNOWN + 1; i < p->term_count; i++)
        if (p->terms[i].opcode == wanted.opcode && p->terms[i].first == wanted.first &&
            p->terms[i].second == wanted.second)
            return i;
    return UNKNOWN;
}

static uint16_t add_term(Planner *p, Term term) {
    if (p->term_count == MAX_TERMS)
        return UNKNOWN;
    p->terms[p->term_count] = term;
    return p->term_count++;
}

static uint16_t intern(Planner *p, Term term) {
    uint16_t known = find_term(p, term);
    return known ? known : add_term(p, term);
}

static uint16_t constant_term(Planner *p, int32_t value) {
    return intern(p, (Term){OP_sipush, .first = value});
}

static bool is_fixed(const Planner *p, uint16_t term) {
    return term && !p->terms[term].stride;
}

/* ---- The frame ---- */

static Symbolic symbolic(const Planner *p, uint16_t term) {
    return (Symbolic){term, NO_SLOT, !p->is_certain};
}

static void note_use(const Planner *p, uint16_t source) {
    if (source != NO_SLOT)
        p->strip->uses[source].weight += p->is_certain ? 2 : 1;
}

/* Replaces the instruction's operands with its result. One that is taken from a hidden slot uses none. */
static void finish(Planner *p, const Instruction *instruction, uint16_t term, uint8_t hidden) {
    StackEffect effect = flow_stack_effect(p->method->holder, instruction);
    for (uint32_t i = 0; i < effect.pops; i++)
        note_use(p, hidden ? NO_SLOT : p->top[-1 - (int)i].source);
    p->top -= effect.pops;
    for (uint32_t i = 0; i < effect.pushes; i++)
        *p->top++ = symbolic(p, i ? UNKNOWN : term);
    if (hidden)
        p->top[-(int)effect.pushes].source = p->strip->first_hidden + hidden;
}

static uint8_t take_hidden_slots(const Planner *p, uint32_t count) {
    Strip *strip = p->strip;
    if (!p->is_certain || strip->hidden_count + count > MAX_HIDDEN_SLOTS)
        return 0;
    strip->hidden_count += count;
    return strip->hidden_count - count;
}

/* ---- Values that no turn changes ---- */

/* Gives the instruction's result a hidden slot if it can, and returns that. */
static uint8_t keep(Planner *p, const Instruction *instruction, uint16_t term, StepKind repetition) {
    Term *kept = &p->terms[term];
    StepKind kind = kept->slot ? repetition : STEP_KEEP;
    if (!kept->slot)
        kept->slot = take_hidden_slots(p, flow_stack_effect(p->method->holder, instruction).pushes);
    p->strip->steps[instruction->bci] = (Step){kept->slot ? kind : STEP_ORDINARY, kept->slot};
    return kept->slot;
}

/* A load is the same in each turn only because it is kept. Of floats and longs, which the first turn does not
 * compare, each load is a term of its own. */
static void plan_load(Planner *p, const Instruction *instruction, Term load, Kind kind) {
    uint16_t term = kind == KIND_INT || kind == KIND_REFERENCE ? intern(p, load) : add_term(p, load);
    uint8_t hidden = term ? keep(p, instruction, term, STEP_REREAD) : 0;
    finish(p, instruction, hidden ? term : UNKNOWN, hidden);
}

/* Two entries of the pool may name one field, but only by one name. */
static bool stores_field(const Planner *p, const Symbol *name) {
    strip_each_instruction(instruction, p->strip) {
        if ((instruction.opcode == OP_putfield || instruction.opcode == OP_putstatic) &&
            constant_member(p->method->holder, instruction.index).name == name)
            return true;
    }
    return false;
}

static void plan_field_load(Planner *p, const Instruction *instruction) {
    MemberRef field = constant_member(p->method->holder, instruction->index);
    uint16_t object = instruction->opcode == OP_getfield ? p->top[-1].term : UNKNOWN;
    if ((object || instruction->opcode == OP_getstatic) && !stores_field(p, field.name))
        plan_load(p, instruction, (Term){instruction->opcode, .first = object, .second = instruction->index},
                  kind_of_type(descriptor_type(field.descriptor->text[0])));
    else
        finish(p, instruction, UNKNOWN, 0);
}

/* ---- Arithmetic ---- */

/* False if the result does not move by a constant stride. It wraps round as the values do. */
static bool find_stride(Opcode opcode, const Term *left, const Term *right, int32_t *stride) {
    if (opcode == OP_imul && left->opcode == OP_sipush && right->stride)
        return find_stride(opcode, right, left, stride);
    if (opcode == OP_iadd || opcode == OP_isub)
        *stride = opcode == OP_iadd ? left->stride + right->stride : left->stride - right->stride;
    else if ((opcode == OP_imul || opcode == OP_ishl) && right->opcode == OP_sipush)
        *stride = (int32_t)(left->stride * (opcode == OP_imul ? right->first : 1U << right->first % 32));
    else
        return !left->stride && !right->stride;
    return true;
}

static uint16_t operation_term(Planner *p, Opcode opcode, uint16_t left, uint16_t right) {
    Term term = {opcode, .first = left, .second = right};
    return left && right && find_stride(opcode, &p->terms[left], &p->terms[right], &term.stride)
               ? intern(p, term)
               : UNKNOWN;
}

/* Of one operand or two. */
static void plan_operation(Planner *p, const Instruction *instruction) {
    const char *pops = opcode_info[instruction->opcode].pops;
    const Symbolic *left = p->top - flow_stack_effect(p->method->holder, instruction).pops;
    const Symbolic *right = pops[1] ? left + kind_slots(kind_of_letter(pops[0])) : left;
    uint16_t term = operation_term(p, instruction->opcode, left->term, right->term);
    finish(p, instruction, term, is_fixed(p, term) ? keep(p, instruction, term, STEP_REUSE) : 0);
}

static uint16_t pushed_constant(Planner *p, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    if (opcode >= OP_ldc) {
        const Constant *constant = &p->method->holder->constants[instruction->index];
        if (constant->tag == CONSTANT_INTEGER)
            return constant_term(p, constant->number.i);
        return constant->tag <= CONSTANT_DOUBLE ? intern(p, (Term){OP_ldc, .first = instruction->index})
                                                : UNKNOWN;
    }
    if (opcode_info[opcode].pushes[0] == 'I')
        return constant_term(p, opcode >= OP_bipush ? instruction->value : opcode - OP_iconst_0);
    return intern(p, (Term){.opcode = opcode});
}

/* ---- Arrays ---- */

static bool stride_fits(const Planner *p, const Instruction *access, int32_t stride) {
    const ProfileWord *profile = p->strip->scope->profile;
    bool is_contiguous = profile && profile_read(profile + access->bci + PROFILE_SIZES) == SEEN_CONTIGUOUS;
    size_t room =
        is_contiguous ? MAX_OF(vm.options.first_n, vm.options.arraylet_size) : vm.options.arraylet_size;
    return (size_t)llabs(stride) << type_shift(accessed_type(access->opcode)) <=
           room / LEAST_TURNS_IN_ARRAYLET;
}

/* Returns the run's hidden slot, or 0. */
static uint8_t plan_run(Planner *p, const Instruction *access, uint16_t array, uint16_t index,
                        bool may_alias) {
    uint16_t term = is_fixed(p, array) && index && stride_fits(p, access, p->terms[index].stride)
                        ? intern(p, (Term){OP_nop, .first = array, .second = index})
                        : UNKNOWN;
    if (!term)
        return 0;
    Term *element = &p->terms[term];
    StepKind kind = element->slot ? STEP_IN_RUN : STEP_OPEN;
    if (!element->slot && !(element->slot = take_hidden_slots(p, kind_slots(KIND_LONG))))
        return 0;
    Run *run = &p->strip->runs[element->slot];
    *run = (Run){p->terms[index].stride, run->is_written || access->opcode >= OP_iastore, may_alias};
    p->strip->steps[access->bci] = (Step){kind, element->slot};
    p->has_runs = true;
    return element->slot;
}

static void plan_access(Planner *p, const Instruction *access) {
    Opcode opcode = access->opcode;
    Symbolic *array = p->top - flow_stack_effect(p->method->holder, access).pops, *index = array + 1;
    bool may_alias = opcode >= OP_iastore || (p->stored_arrays >> (opcode - OP_iaload) & 1);
    if (!may_alias && is_fixed(p, array->term) && is_fixed(p, index->term)) {
        plan_load(p, access, (Term){opcode, .first = array->term, .second = index->term},
                  kind_of_type(accessed_type(opcode)));
        return;
    }
    uint8_t run = plan_run(p, access, array->term, index->term, may_alias);
    if (run && opcode == OP_aastore)
        note_use(p, array->source); /* for the check of the type */
    if (run)
        array->source = p->strip->first_hidden + run;
    finish(p, access, UNKNOWN, 0);
}

/* ---- The turn ---- */

static void plan_shuffle(Planner *p, const OpcodeInfo *info) {
    Symbolic popped[4];
    p->top -= strlen(info->pops);
    memcpy(popped, p->top, strlen(info->pops) * sizeof *popped);
    for (const char *name = info->pushes; *name; name++)
        *p->top++ = (Symbolic){popped[*name - 'a'].term, popped[*name - 'a'].source, !p->is_certain};
}

static void set_local(const Planner *p, uint32_t index, uint16_t term) {
    p->frame[index] = symbolic(p, term);
    note_use(p, index);
}

static void plan_instruction(Planner *p, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    const OpcodeInfo *info = &opcode_info[opcode];
    if (info->flags & OP_LOAD) {
        finish(p, instruction, p->frame[instruction->index].term, 0);
        p->top[-(int)kind_slots(kind_of_letter(info->pushes[0]))].source = instruction->index;
    } else if (info->flags & OP_STORE) {
        finish(p, instruction, UNKNOWN, 0);
        set_local(p, instruction->index, p->top->term);
    } else if (opcode == OP_iinc) {
        uint16_t before = p->frame[instruction->index].term;
        set_local(p, instruction->index,
                  operation_term(p, OP_iadd, before, constant_term(p, instruction->value)));
    } else if (info->flags & OP_SHUFFLE) {
        plan_shuffle(p, info);
    } else if (opcode >= OP_aconst_null && opcode <= OP_ldc2_w) {
        finish(p, instruction, pushed_constant(p, instruction), 0);
    } else if ((opcode >= OP_iaload && opcode <= OP_saload) ||
               (opcode >= OP_iastore && opcode <= OP_sastore)) {
        plan_access(p, instruction);
    } else if ((opcode >= OP_iadd && opcode <= OP_i2s) || opcode == OP_arraylength) {
        plan_operation(p, instruction);
    } else if (opcode == OP_getstatic || opcode == OP_getfield) {
        plan_field_load(p, instruction);
    } else {
        finish(p, instruction, opcode == OP_checkcast ? p->top[-1].term : UNKNOWN, 0);
    }
}

/* What a block that may be skipped has set is known only within it. */
static void plan_block(Planner *p, const Block *block) {
    const Strip *strip = p->strip;
    p->is_certain = strip->is_certain[block - strip->scope->blocks];
    p->top = p->frame + p->method->max_locals + block->flow->stack_depth;
    block_each_instruction(instruction, p->method, block->flow)
        plan_instruction(p, &instruction);
    for (Symbolic *value = p->frame; value < p->frame + method_frame_slots(p->method); value++)
        if (value->is_doubtful)
            *value = (Symbolic){UNKNOWN, NO_SLOT, false};
}

/* A local has a stride if nothing changes it but increments that every turn makes. */
static void find_first_terms(Planner *p, Compiler *c) {
    Strip *strip = p->strip;
    int32_t *strides = compiler_allocate(c, p->method->max_locals * sizeof *strides);
    bool *is_erratic = compiler_allocate(c, p->method->max_locals);
    for (Block **block = strip->blocks; *block; block++) {
        block_each_instruction(instruction, p->method, (*block)->flow) {
            Opcode opcode = instruction.opcode;
            if (opcode >= OP_iastore && opcode <= OP_sastore)
                p->stored_arrays |= 1 << (opcode - OP_iastore);
            if (opcode != OP_iinc && !(opcode_info[opcode].flags & OP_STORE))
                continue;
            strip->uses[instruction.index].is_written = true;
            strides[instruction.index] += opcode == OP_iinc ? instruction.value : 0;
            is_erratic[instruction.index] |=
                opcode != OP_iinc || !strip->is_certain[*block - strip->scope->blocks];
        }
    }
    for (uint32_t i = 0; i < p->method->max_locals; i++)
        if (!is_erratic[i] && strip->blocks[0]->flow->locals[i] != KIND_NONE)
            p->frame[i].term = add_term(p, (Term){OP_iload, .first = i, .stride = strides[i]});
}

bool strip_plan(Compiler *c, Strip *strip) {
    const Method *method = strip->scope->method;
    Planner *p = compiler_allocate(c, sizeof *p);
    p->strip = strip;
    p->method = method;
    p->frame = compiler_allocate(c, method_frame_slots(method) * sizeof(Symbolic));
    p->term_count = UNKNOWN + 1;
    strip->steps = compiler_allocate(c, method->code_length * sizeof(Step));
    strip->first_hidden = method_stack_base(method);
    strip->hidden_count = TURNS_SLOT + 1;
    strip->uses = compiler_allocate(c, (strip->first_hidden + MAX_HIDDEN_SLOTS) * sizeof(LoopLocal));
    strip->uses[strip->first_hidden + TURNS_SLOT] = (LoopLocal){.weight = 8, .is_written = true};
    find_first_terms(p, c);
    for (Block **block = strip->blocks; *block; block++)
        plan_block(p, *block);
    return p->has_runs;
}
