/* Opening a scope: the order of its blocks, and its loops.
 *
 * Blocks are compiled in reverse postorder from the entry, so all ways into a block are known before it is
 * compiled, except those that close a loop. Handlers are never reached: exceptions leave by a side exit. */
#include "jit/state.h"

typedef struct Edge {
    Block *from, *to;
} Edge;

typedef VECTOR(Edge) EdgeList;

Block *scope_block_at(const Scope *scope, uint32_t bci) {
    return &scope->blocks[flow_block_at(method_flow(scope->method), bci)];
}

/* The successor with the highest index below `limit`, or -1. Taking them so keeps the bytecode's order. */
static int64_t next_successor(const FlowBlock *block, int64_t limit) {
    int64_t best = -1;
    for (uint32_t i = 0; i < block->successor_count; i++)
        if (block->successors[i] < limit && block->successors[i] > best)
            best = block->successors[i];
    return best;
}

/* A depth-first search, with a stack of its own. Returns the edges that close loops. */
static EdgeList order_blocks(Compiler *c, Scope *scope, uint32_t count, Block *entry) {
    enum { UNSEEN, OPEN, DONE };
    struct Visit {
        Block *block;
        int64_t limit;
    } *stack = compiler_allocate(c, count * sizeof *stack), *top = stack;
    uint8_t *marks = compiler_allocate(c, count);
    Block **first = (Block **)compiler_allocate(c, (count + 1) * sizeof(Block *)) + count;
    EdgeList back_edges = {0};
    *top++ = (struct Visit){entry, count};
    marks[entry - scope->blocks] = OPEN;
    while (top > stack) {
        Block *block = top[-1].block;
        int64_t next = top[-1].limit = next_successor(block->flow, top[-1].limit);
        if (next < 0) {
            marks[block - scope->blocks] = DONE;
            *--first = (--top)->block;
            continue;
        }
        scope->blocks[next].predecessor_count++;
        if (marks[next] == OPEN)
            vector_push(&back_edges, (Edge){block, &scope->blocks[next]});
        if (marks[next] == UNSEEN) {
            marks[next] = OPEN;
            *top++ = (struct Visit){&scope->blocks[next], count};
        }
    }
    scope->order = first;
    return back_edges;
}

static void count_uses(const Method *method, const FlowBlock *block, LoopLocal *locals) {
    uint32_t weight = 1U << 3 * MIN_OF(block->loop_depth, 5);
    block_each_instruction(instruction, method, block) {
        uint8_t flags = opcode_info[instruction.opcode].flags;
        bool writes = (flags & OP_STORE) || instruction.opcode == OP_iinc;
        if (!writes && !(flags & OP_LOAD))
            continue;
        locals[instruction.index].weight += weight << writes;
        locals[instruction.index].is_written |= writes;
    }
}

/* A loop is the blocks that reach one of its back edges without passing its header. If the entry is among
 * them, the loop has a second way in, and nothing that held at the header can be relied on. */
static void study_loop(Compiler *c, Scope *scope, uint32_t count, Block *header, const EdgeList *back_edges) {
    const Method *method = scope->method;
    bool *is_inside = compiler_allocate(c, count);
    vector_each(edge, back_edges)
        is_inside[edge->from - scope->blocks] |= edge->to == header;
    Block **end = scope->order;
    while (*end)
        end++;
    for (bool grew = true; grew;) {
        grew = false;
        for (Block **at = end; at-- > scope->order;) {
            const FlowBlock *block = (*at)->flow;
            bool *inside = &is_inside[*at - scope->blocks];
            for (uint32_t i = 0; i < block->successor_count && !*inside; i++)
                grew |= *inside =
                    is_inside[block->successors[i]] && &scope->blocks[block->successors[i]] != header;
        }
    }
    is_inside[header - scope->blocks] = true;
    header->loop_slots = method->max_locals;
    header->loop = compiler_allocate(c, method->max_locals * sizeof(LoopLocal));
    for (Block **at = scope->order; *at; at++)
        if (is_inside[*at - scope->blocks])
            count_uses(method, (*at)->flow, header->loop);
    header->has_side_entry = header != scope->order[0] && is_inside[scope->order[0] - scope->blocks];
    for (uint32_t i = 0; i < method->max_locals; i++)
        header->loop[i].is_written |= header->has_side_entry;
}

Scope *scope_open(Compiler *c, Method *method, uint32_t base, uint32_t entry_bci) {
    const Flow *flow = method_flow(method);
    Scope *scope = compiler_allocate(c, sizeof(Scope));
    *scope = (Scope){.caller = c->scope,
                     .method = method,
                     .profile = vm.options.mode == MODE_COMPILE ? NULL : method_executable(method)->profile,
                     .base = base,
                     .depth = c->scope ? c->scope->depth + 1 : 0,
                     .blocks = compiler_allocate(c, flow->block_count * sizeof(Block)),
                     .instruction = {.bci = entry_bci},
                     .live = compiler_allocate(c, method->code_length * sizeof(uint64_t)),
                     .last_record = NO_RECORD};
    unsigned returns = 0;
    for (uint32_t i = 0; i < flow->block_count; i++) {
        scope->blocks[i].flow = &flow->blocks[i];
        returns += (opcode_info[method->code[flow->blocks[i].last]].flags & OP_RETURNS) != 0;
    }
    scope->has_several_returns = returns > 1;

    EdgeList back_edges = order_blocks(c, scope, flow->block_count, scope_block_at(scope, entry_bci));
    vector_each(edge, &back_edges) {
        if (!edge->to->loop)
            study_loop(c, scope, flow->block_count, edge->to, &back_edges);
    }
    vector_free(&back_edges);

    while (c->state->top < base + method_stack_base(method))
        c->state->slots[c->state->top++] = DEAD_SLOT;
    return c->scope = scope;
}
