#include "vm/handle.h"

#include "vm/thread.h"

#include <stdlib.h>

enum { BLOCK_SLOTS = 126 };

/* Blocks below the stack's current one are full. Those above it are kept for reuse. */
typedef struct HandleBlock {
    struct HandleBlock *below, *above;
    Object *slots[BLOCK_SLOTS];
} HandleBlock;

static void move_up(HandleStack *handles) {
    HandleBlock *block = handles->block ? handles->block->above : NULL;
    if (!block) {
        block = memory_allocate(sizeof *block);
        block->below = handles->block;
        if (block->below)
            block->below->above = block;
    }
    *handles = (HandleStack){.top = block->slots, .end = block->slots + BLOCK_SLOTS, .block = block};
}

void handles_create(HandleStack *handles) {
    *handles = (HandleStack){0};
    move_up(handles);
}

Handle handle_new(Thread *thread, void *object) {
    HandleStack *handles = &thread->handles;
    if (UNLIKELY(handles->top == handles->end))
        move_up(handles);
    *handles->top = object;
    return (Handle){handles->top++};
}

HandleScope handle_scope_open(Thread *thread) {
    return thread->handles;
}

void handle_scope_close(Thread *thread, HandleScope scope) {
    thread->handles = scope;
}

void handles_visit_roots(const HandleStack *handles, RootVisitor *visitor) {
    for (HandleBlock *block = handles->block; block; block = block->below) {
        Object **end = block == handles->block ? handles->top : block->slots + BLOCK_SLOTS;
        for (Object **slot = block->slots; slot < end; slot++)
            visitor->visit(visitor, slot);
    }
}

void handles_release(HandleStack *handles) {
    HandleBlock *block = handles->block;
    while (block && block->above)
        block = block->above;
    while (block) {
        HandleBlock *below = block->below;
        free(block);
        block = below;
    }
    *handles = (HandleStack){0};
}
