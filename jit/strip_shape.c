/* Which loops can run in strips. */
#include "jit/intrinsics.h"
#include "jit/strips.h"

enum { LEAST_TURNS = 8, LONGEST_BODY = 800 /* bytes of bytecode */, DEEPEST_CALL = 3 };

/* Code that was entered at an inner loop's header sees the outer loop close there too. */
static bool closes_loop(const Block *from, const Block *header) {
    return from->flow->loop_depth >= header->flow->loop_depth;
}

static bool leads_round(const Strip *strip, const Block *block, const Block *header) {
    for (uint32_t i = 0; i < block->flow->successor_count; i++) {
        const Block *next = &strip->scope->blocks[block->flow->successors[i]];
        if (next == header ? closes_loop(block, header) : strip_holds(strip, next))
            return true;
    }
    return false;
}

/* False if the loop holds another, or something has already jumped into its middle. */
static bool find_blocks(Compiler *c, Block **header, Strip *strip) {
    Block **end = header;
    while (*end)
        end++;
    Block **first = (Block **)compiler_allocate(c, (end - header + 1) * sizeof(Block *)) + (end - header);
    uint32_t size = 0;
    while (end-- > header) {
        if (!leads_round(strip, *end, *header))
            continue;
        size += (*end)->flow->end - (*end)->flow->start;
        if (size > LONGEST_BODY || (end != header && ((*end)->loop || (*end)->join.state)))
            return false;
        strip->is_inside[*end - strip->scope->blocks] = true;
        *--first = *end;
    }
    strip->blocks = first;
    return *first == *header;
}

/* A block is certain if no edge of the loop jumps over it. The hidden slots cannot be taken out from under
 * operands, so this is false if any are on the stack where the loop begins or is left. */
static bool follow_edges(Strip *strip) {
    Block **furthest = strip->blocks;
    for (Block **at = strip->blocks; *at; at++) {
        strip->is_certain[*at - strip->scope->blocks] = furthest <= at;
        for (uint32_t i = 0; i < (*at)->flow->successor_count; i++) {
            Block *next = &strip->scope->blocks[(*at)->flow->successors[i]], **target = at + 1;
            if (next->flow->stack_depth && (next == strip->blocks[0] || !strip_holds(strip, next)))
                return false;
            while (*target && *target != next)
                target++;
            furthest = strip_holds(strip, next) ? MAX_OF(furthest, target) : furthest;
        }
    }
    return true;
}

static bool runs_long(const Strip *strip) {
    const Scope *scope = strip->scope;
    uint64_t turns = 0, endings = 0;
    if (!scope->profile)
        return true;
    for (Block **at = strip->blocks; *at; at++) {
        const FlowBlock *flow = (*at)->flow;
        const OpcodeInfo *last = &opcode_info[scope->method->code[flow->last]];
        if (last->format != FORMAT_BRANCH || (last->flags & OP_STOPS))
            continue;
        for (uint32_t side = 0; side < flow->successor_count; side++) {
            uint32_t count =
                profile_read(scope->profile + flow->last + (side ? PROFILE_NOT_TAKEN : PROFILE_TAKEN));
            if (strip->is_inside[flow->successors[side]])
                turns = MAX_OF(turns, count);
            else
                endings += count;
        }
    }
    return turns >= LEAST_TURNS * MAX_OF(endings, 1);
}

static bool is_plain(const Compiler *c, const Method *method, const Instruction *instruction, unsigned depth);

/* A block that ends by throwing leaves the compiled code, whatever else it does. */
static bool is_plain_method(const Compiler *c, Method *method, unsigned depth) {
    if (has_intrinsic(method) && is_pure_intrinsic(method))
        return true;
    if (depth > DEEPEST_CALL || (method->access & ACC_SYNCHRONIZED) || !expects_to_inline(c, method))
        return false;
    const Flow *flow = method_flow(method);
    for (const FlowBlock *block = flow->blocks; block < flow->blocks + flow->block_count; block++) {
        block_each_instruction(instruction, method, block) {
            if (method->code[block->last] != OP_athrow &&
                (block->loop_depth || !is_plain(c, method, &instruction, depth)))
                return false;
        }
    }
    return true;
}

static bool is_plain_call(const Compiler *c, const Method *method, const Instruction *call, unsigned depth) {
    bool is_static = call->opcode == OP_invokestatic;
    if (method->holder->constants[call->index].is_call_site)
        return false;
    Method *callee =
        peek_link(c, method->holder, call->index, is_static ? USE_INVOKE_STATIC : USE_INVOKE_VIRTUAL);
    bool is_bound = callee && (is_static || (callee->access & (ACC_PRIVATE | ACC_FINAL)) ||
                               (callee->holder->access & ACC_FINAL));
    return is_bound && callee->kind == METHOD_ORDINARY && is_plain_method(c, callee, depth + 1);
}

/* It neither allocates nor synchronises, and stores only if it is the loop's own, at depth 0. */
static bool is_plain(const Compiler *c, const Method *method, const Instruction *instruction,
                     unsigned depth) {
    Opcode opcode = instruction->opcode;
    switch (opcode) {
    case OP_iastore ... OP_sastore:
        return depth == 0;
    case OP_getstatic ... OP_putfield: {
        const Field *field = peek_link(c, method->holder, instruction->index, field_use(method, opcode));
        return field && !(field->access & ACC_VOLATILE) &&
               (depth == 0 || opcode == OP_getstatic || opcode == OP_getfield);
    }
    case OP_invokestatic:
    case OP_invokevirtual:
        return is_plain_call(c, method, instruction, depth);
    case OP_invokespecial:
    case OP_invokeinterface ... OP_anewarray:
    case OP_monitorenter ... OP_multianewarray:
        return false;
    default:
        return true;
    }
}

bool strip_find_shape(Compiler *c, Block **header, Strip *strip) {
    Scope *scope = strip->scope = c->scope;
    uint32_t block_count = method_flow(scope->method)->block_count;
    if ((*header)->has_side_entry ||
        scope->base + method_frame_slots(scope->method) + MAX_HIDDEN_SLOTS + SPARE_SLOTS > MAX_SLOTS)
        return false;
    strip->is_inside = compiler_allocate(c, block_count);
    strip->is_certain = compiler_allocate(c, block_count);
    if (!find_blocks(c, header, strip) || !follow_edges(strip) || !runs_long(strip))
        return false;
    strip_each_instruction(instruction, strip) {
        if (!is_plain(c, scope->method, &instruction, 0))
            return false;
    }
    return true;
}
