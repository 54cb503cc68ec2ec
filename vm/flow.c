#include "vm/flow.h"

#include "vm/descriptor.h"
#include "vm/executable.h"
#include "vm/vector.h"

#include <string.h>

#define block_each(instruction, method, from, block) \
    for (Instruction instruction = {.bci = (from)};  \
         bytecode_decode((method)->code, (block)->end, instruction.bci + instruction.length, &instruction);)

uint32_t flow_block_at(const Flow *flow, uint32_t bci) {
    uint32_t low = 0, high = flow->block_count;
    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;
        if (flow->blocks[middle].start <= bci)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Blocks */

/* Marks where blocks start, and returns a bound on the number of jumps. */
static uint32_t mark_block_starts(const Method *method, bool *starts) {
    uint32_t jumps = 0;
    starts[0] = true;
    bytecode_each(instruction, method) {
        uint32_t targets = bytecode_target_count(&instruction);
        for (uint32_t i = 0; i < targets; i++)
            starts[bytecode_target(&instruction, i)] = true;
        if (targets || (opcode_info[instruction.opcode].flags & OP_STOPS))
            starts[instruction.bci + instruction.length] = true;
        jumps += targets;
    }
    for (const Handler *handler = method->handlers; handler < method->handlers + method->handler_count;
         handler++)
        starts[handler->start] = starts[handler->end] = starts[handler->target] = true;
    return jumps;
}

static Flow *split_into_blocks(const Method *method) {
    bool *starts = memory_allocate(method->code_length + 1);
    uint32_t jumps = mark_block_starts(method, starts), count = 0;
    for (uint32_t bci = 0; bci < method->code_length; bci++)
        count += starts[bci];

    Flow *flow = memory_allocate(sizeof(Flow) + count * sizeof(FlowBlock));
    flow->edges = memory_allocate((jumps + count) * sizeof(uint32_t));
    flow->local_kinds = memory_allocate((size_t)count * method->max_locals + 1);
    uint64_t assigned = method->argument_slots < 64 ? (1ULL << method->argument_slots) - 1 : UINT64_MAX;
    bytecode_each(instruction, method) {
        if (((opcode_info[instruction.opcode].flags & OP_STORE) || instruction.opcode == OP_iinc) &&
            instruction.index < 64) {
            flow->reassigned_locals |= assigned & 1ULL << instruction.index;
            assigned |= 1ULL << instruction.index;
        }
        flow->block_count += starts[instruction.bci];
        FlowBlock *block = &flow->blocks[flow->block_count - 1];
        if (starts[instruction.bci]) {
            block->start = instruction.bci;
            block->locals = flow->local_kinds + (size_t)(flow->block_count - 1) * method->max_locals;
        }
        block->last = instruction.bci;
        block->end = instruction.bci + instruction.length;
    }
    free(starts);
    return flow;
}

static void connect_blocks(const Method *method, Flow *flow) {
    uint32_t *edge = flow->edges;
    uint32_t *loop_ends = memory_allocate(flow->block_count * sizeof(uint32_t));
    for (uint32_t index = 0; index < flow->block_count; index++) {
        FlowBlock *block = &flow->blocks[index];
        Instruction last;
        bytecode_decode(method->code, block->end, block->last, &last);
        block->successors = edge;
        for (uint32_t i = 0; i < bytecode_target_count(&last); i++, edge++) {
            *edge = flow_block_at(flow, bytecode_target(&last, i));
            if (*edge <= index)
                loop_ends[*edge] = index + 1;
        }
        if (!(opcode_info[last.opcode].flags & OP_STOPS) && index + 1 < flow->block_count)
            *edge++ = index + 1;
        block->successor_count = edge - block->successors;
    }
    for (uint32_t header = 0; header < flow->block_count; header++)
        for (uint32_t index = header; index < loop_ends[header]; index++)
            flow->blocks[index].loop_depth += flow->blocks[index].loop_depth < UINT8_MAX;
    free(loop_ends);
}

/* The operand stack */

static Kind *push_kind(Kind *top, Kind kind) {
    if (kind != KIND_NONE)
        *top++ = kind;
    if (kind_slots(kind) == 2)
        *top++ = KIND_NONE;
    return top;
}

static Kind kind_of_descriptor(const char *descriptor) {
    return kind_of_type(descriptor_type(*descriptor));
}

static Kind kind_of_constant(const Class *class, unsigned index) {
    ConstantTag tag = class->constants[index].tag;
    if (tag == CONSTANT_DYNAMIC)
        return kind_of_descriptor(constant_member(class, index).descriptor->text);
    return tag <= CONSTANT_DOUBLE ? KIND_INT + (tag - CONSTANT_INTEGER) : KIND_REFERENCE;
}

/* The kind that an instruction pushes, and the slots that it pops. It is no shuffle. */
static Kind find_effect(const Class *class, const Instruction *instruction, uint32_t *pops) {
    Opcode opcode = instruction->opcode;
    const OpcodeInfo *info = &opcode_info[opcode];
    *pops = 0;
    if (info->pops[0] != '*' && info->pushes[0] != '*') {
        for (const char *letter = info->pops; *letter; letter++)
            *pops += kind_slots(kind_of_letter(*letter));
        return info->pushes[0] ? kind_of_letter(info->pushes[0]) : KIND_NONE;
    }
    if (opcode <= OP_ldc2_w)
        return kind_of_constant(class, instruction->index);
    if (opcode == OP_multianewarray) {
        *pops = instruction->value;
        return KIND_REFERENCE;
    }
    const char *descriptor = constant_member(class, instruction->index).descriptor->text;
    if (info->flags & OP_INVOKES) {
        *pops = descriptor_parameter_slots(descriptor) +
                (opcode != OP_invokestatic && opcode != OP_invokedynamic);
        return kind_of_descriptor(descriptor_result(descriptor));
    }
    bool stores = !info->pushes[0];
    *pops = (opcode >= OP_getfield) + (stores ? kind_slots(kind_of_descriptor(descriptor)) : 0);
    return stores ? KIND_NONE : kind_of_descriptor(descriptor);
}

StackEffect flow_stack_effect(const Class *class, const Instruction *instruction) {
    const OpcodeInfo *info = &opcode_info[instruction->opcode];
    if (info->flags & OP_SHUFFLE)
        return (StackEffect){strlen(info->pops), strlen(info->pushes)};
    uint32_t pops, pushes = kind_slots(find_effect(class, instruction, &pops));
    return (StackEffect){pops, pushes};
}

static Kind *apply_stack_effect(const Class *class, const Instruction *instruction, Kind *top) {
    const OpcodeInfo *info = &opcode_info[instruction->opcode];
    if (!(info->flags & OP_SHUFFLE)) {
        uint32_t pops;
        Kind pushed = find_effect(class, instruction, &pops);
        return push_kind(top - pops, pushed);
    }
    Kind popped[4];
    size_t count = strlen(info->pops);
    top -= count;
    memcpy(popped, top, count);
    for (const char *slot = info->pushes; *slot; slot++)
        *top++ = popped[*slot - 'a'];
    return top;
}

static bool handler_covers(const Handler *handler, const FlowBlock *block) {
    return handler->start <= block->start && block->start < handler->end;
}

typedef VECTOR(FlowBlock *) BlockList;

static void reach_block(FlowBlock *block, const Kind *stack, size_t depth, BlockList *pending) {
    if (block->stack)
        return;
    block->stack = depth ? memcpy(memory_allocate(depth), stack, depth) : block->locals;
    block->stack_depth = depth;
    vector_push(pending, block);
}

static void find_stack_kinds(const Method *method, Flow *flow) {
    Kind *stack = memory_allocate(method->max_stack + 2U);
    BlockList pending = {0};
    reach_block(&flow->blocks[0], stack, 0, &pending);
    while (pending.count) {
        FlowBlock *block = vector_pop(&pending);
        Kind *top = mempcpy(stack, block->stack, block->stack_depth);
        block_each(instruction, method, block->start, block)
            top = apply_stack_effect(method->holder, &instruction, top);
        for (uint32_t i = 0; i < block->successor_count; i++)
            reach_block(&flow->blocks[block->successors[i]], stack, top - stack, &pending);
        for (uint32_t i = 0; i < method->handler_count; i++)
            if (handler_covers(&method->handlers[i], block))
                reach_block(&flow->blocks[flow_block_at(flow, method->handlers[i].target)],
                            (Kind[]){KIND_REFERENCE}, 1, &pending);
    }
    vector_free(&pending);
    free(stack);
}

/* Locals */

/* Live kinds never disagree, so they join by OR. */
static void join_kinds(Kind *restrict into, const Kind *restrict from, size_t count) {
    for (size_t i = 0; i < count; i++)
        into[i] |= from[i];
}

static void join_successors(const Flow *flow, const FlowBlock *block, Kind *locals, size_t count) {
    for (uint32_t i = 0; i < block->successor_count; i++)
        join_kinds(locals, flow->blocks[block->successors[i]].locals, count);
}

static void join_handlers(const Method *method, const Flow *flow, const FlowBlock *block, Kind *locals,
                          size_t count) {
    for (uint32_t i = 0; i < method->handler_count; i++)
        if (handler_covers(&method->handlers[i], block))
            join_kinds(locals, flow->blocks[flow_block_at(flow, method->handlers[i].target)].locals, count);
}

static bool reads_local(const Instruction *instruction) {
    return (opcode_info[instruction->opcode].flags & OP_LOAD) || instruction->opcode == OP_iinc;
}

/* The kinds of the locals before the instruction at `bci`: each one's first use from there on decides. */
static void find_locals_at(const Method *method, const Flow *flow, const FlowBlock *block, uint32_t bci,
                           Kind *locals) {
    enum { DECIDED = 0x80 };
    memset(locals, KIND_NONE, method->max_locals);
    join_successors(flow, block, locals, method->max_locals);
    block_each(instruction, method, bci, block) {
        const OpcodeInfo *info = &opcode_info[instruction.opcode];
        if (!(reads_local(&instruction) || (info->flags & OP_STORE)) || (locals[instruction.index] & DECIDED))
            continue;
        Kind read = instruction.opcode == OP_iinc ? KIND_INT : kind_of_letter(info->pushes[0]);
        locals[instruction.index] = (info->flags & OP_STORE ? KIND_NONE : read) | DECIDED;
    }
    for (uint32_t i = 0; i < method->max_locals; i++)
        locals[i] &= ~DECIDED;
    join_handlers(method, flow, block, locals, method->max_locals);
}

static void find_local_kinds(const Method *method, Flow *flow) {
    Kind *locals = memory_allocate(method->max_locals + 1U);
    bool goes_back = method->handler_count > 0;
    for (uint32_t index = 0; index < flow->block_count; index++)
        goes_back |= flow->blocks[index].loop_depth > 0;
    bool changed;
    do {
        changed = false;
        for (FlowBlock *block = flow->blocks + flow->block_count; block-- > flow->blocks;) {
            if (!block->stack)
                continue;
            find_locals_at(method, flow, block, block->start, locals);
            changed |= memcmp(block->locals, locals, method->max_locals) != 0;
            memcpy(block->locals, locals, method->max_locals);
        }
    } while (changed && goes_back);
    free(locals);
}

const Flow *method_flow(const Method *method) {
    Executable *executable = method_executable(method);
    Flow *flow = atomic_load_explicit(&executable->flow, memory_order_acquire);
    if (flow)
        return flow;
    Flow *fresh = split_into_blocks(method);
    connect_blocks(method, fresh);
    find_stack_kinds(method, fresh);
    find_local_kinds(method, fresh);
    if (atomic_compare_exchange_strong(&executable->flow, &flow, fresh))
        return fresh;
    flow_free(fresh);
    return flow;
}

void flow_free(Flow *flow) {
    if (!flow)
        return;
    for (uint32_t i = 0; i < flow->block_count; i++)
        if (flow->blocks[i].stack_depth)
            free(flow->blocks[i].stack);
    free(flow->local_kinds);
    free(flow->edges);
    free(flow);
}

uint32_t flow_frame_kinds(const Method *method, uint32_t bci, Kind *kinds) {
    const Flow *flow = method_flow(method);
    const FlowBlock *block = &flow->blocks[flow_block_at(flow, bci)];
    find_locals_at(method, flow, block, bci, kinds);
    kinds[method_lock_slot(method)] = method->access & ACC_SYNCHRONIZED ? KIND_REFERENCE : KIND_NONE;
    Kind *top = mempcpy(kinds + method_stack_base(method), block->stack, block->stack_depth);
    block_each(instruction, method, block->start, block) {
        if (instruction.bci == bci)
            break;
        top = apply_stack_effect(method->holder, &instruction, top);
    }
    return top - kinds;
}

static uint64_t mask_of_kinds(const Kind *kinds, size_t count) {
    uint64_t mask = 0;
    for (size_t i = 0; i < count; i++)
        mask |= (uint64_t)(kinds[i] != KIND_NONE) << i;
    return mask;
}

void flow_live_locals(const Method *method, const FlowBlock *block, uint64_t *live) {
    const Flow *flow = method_flow(method);
    size_t count = MIN_OF(method->max_locals, 64U);
    Kind after[64] = {0}, in_handlers[64] = {0};
    join_successors(flow, block, after, count);
    join_handlers(method, flow, block, in_handlers, count);
    uint64_t mask = mask_of_kinds(after, count), always = mask_of_kinds(in_handlers, count);

    /* Going forward, leave in each entry what the way back needs: the previous instruction and the access. */
    enum { READS = 1 << 6, WRITES = 1 << 7, PREVIOUS_SHIFT = 8 };
    uint64_t previous = 0;
    block_each(instruction, method, block->start, block) {
        bool writes = opcode_info[instruction.opcode].flags & OP_STORE;
        uint64_t access = (reads_local(&instruction) ? READS : writes ? WRITES : 0) | instruction.index;
        bool counts = (writes || reads_local(&instruction)) && instruction.index < 64;
        live[instruction.bci] = previous << PREVIOUS_SHIFT | (counts ? access : 0);
        previous = instruction.bci;
    }
    for (uint64_t bci = block->last;;) {
        uint64_t note = live[bci], bit = 1ULL << (note & 63);
        mask = note & READS ? mask | bit : note & WRITES ? mask & ~bit : mask;
        live[bci] = mask | always;
        if (bci == block->start)
            break;
        bci = note >> PREVIOUS_SHIFT;
    }
}
